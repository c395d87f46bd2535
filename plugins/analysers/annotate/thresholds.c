/* How good a pair must be, by the decoys' scores. */
#include "families.h"

#include <coelute/kit/stats.h>

/* So few pairs may top a relation's decoys by luck. */
enum { FEWEST_PAIRS = 3 };

static int by_relation_and_score(const void *a, const void *b) {
    const ion_pair *first = a;
    const ion_pair *second = b;
    return first->relation != second->relation
               ? first->relation - second->relation
               : (first->score < second->score) - (first->score > second->score);
}

/* What each decoy's pair counts for. At low resolution a decoy's distance may happen to be a real
 * one; it then finds far more than the others, and counts for nothing. */
static void weigh_decoys(const ion_pair *pairs, size_t count, double *weights) {
    double counts[DECOY_END] = {0};
    for (size_t i = 0; i < count; i++) {
        counts[pairs[i].decoy]++;
    }
    double sorted[MASS_DECOYS];
    memcpy(sorted, counts + 1, sizeof sorted);
    double most = 3 * coe_median(sorted, MASS_DECOYS) + 5;
    double kept = 0;
    for (int k = 1; k <= MASS_DECOYS; k++) {
        kept += counts[k] <= most;
    }
    for (int k = 1; k <= MASS_DECOYS; k++) {
        weights[k] = counts[k] <= most ? 1 / kept : 0;
    }
}

static double threshold_of(const ion_pair *pairs, size_t count, double false_share) {
    double weights[DECOY_END] = {0};
    weigh_decoys(pairs, count, weights);
    double threshold = INFINITY;
    double found = 0;
    double by_chance = 0;
    double mistimed = 0;
    for (size_t i = 0; i < count; i++) {
        found += pairs[i].decoy == 0;
        by_chance += weights[pairs[i].decoy];
        mistimed += pairs[i].decoy == TIME_DECOY;
        bool last_of_tie = i + 1 == count || pairs[i + 1].score < pairs[i].score;
        if (last_of_tie && found >= FEWEST_PAIRS &&
            fmax(by_chance, mistimed) <= false_share * found) {
            threshold = pairs[i].score;
        }
    }
    return by_chance + mistimed > 0 ? threshold : -INFINITY;
}

double *score_thresholds(const GArray *pairs, size_t relation_count, double false_share) {
    g_autoptr(GArray) sorted = g_array_new(FALSE, FALSE, sizeof(ion_pair));
    for (size_t i = 0; i < pairs->len; i++) {
        const ion_pair *pair = &g_array_index(pairs, ion_pair, i);
        if (!isnan(pair->score)) {
            g_array_append_vals(sorted, pair, 1);
        }
    }
    g_array_sort(sorted, by_relation_and_score);
    double *thresholds = g_new(double, relation_count);
    for (size_t k = 0, end = 0; k < relation_count; k++) {
        size_t first = end;
        while (end < sorted->len && g_array_index(sorted, ion_pair, end).relation == k) {
            end++;
        }
        thresholds[k] = end > first ? threshold_of(&g_array_index(sorted, ion_pair, first),
                                                   end - first, false_share)
                                    : INFINITY;
    }
    return thresholds;
}
