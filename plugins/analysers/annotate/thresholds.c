/* How good a pair must be, by the decoys' scores. */
#include "families.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

/* So few pairs may top a relation's decoys by luck. */
enum { FEWEST_PAIRS = 3 };

typedef struct {
    double cost; /* minus the score */
    int decoy;
} graded_pair;

/* What each decoy's pair counts for. At low resolution a decoy's distance may happen to be a real
 * one; it then finds far more than the others, and counts for nothing. */
static void weigh_decoys(const graded_pair *pairs, size_t count, double *weights) {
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

static double threshold_of(const graded_pair *pairs, size_t count, size_t stride,
                           double false_share) {
    g_autofree uint32_t *order = g_new(uint32_t, count);
    coe_sort_order(&pairs->cost, sizeof *pairs, count, order);
    double weights[DECOY_END] = {0};
    weigh_decoys(pairs, count, weights);
    double threshold = INFINITY;
    double found = 0;
    double by_chance = 0;
    double mistimed = 0;
    for (size_t i = 0; i < count; i++) {
        graded_pair pair = pairs[order[i]];
        found += pair.decoy == 0;
        by_chance += (double)stride * weights[pair.decoy];
        mistimed += pair.decoy == TIME_DECOY;
        bool last_of_tie = i + 1 == count || pairs[order[i + 1]].cost > pair.cost;
        if (last_of_tie && found >= FEWEST_PAIRS &&
            fmax(by_chance, mistimed) <= false_share * found) {
            threshold = -pair.cost;
        }
    }
    return by_chance + mistimed > 0 ? threshold : -INFINITY;
}

double *score_thresholds(const ion_table *table, const GArray *pairs, size_t relation_count,
                         double false_share) {
    GArray *of_relation[MOST_RELATIONS];
    for (size_t k = 0; k < relation_count; k++) {
        of_relation[k] = g_array_new(FALSE, FALSE, sizeof(graded_pair));
    }
    for (size_t i = 0; i < pairs->len; i++) {
        const ion_pair *pair = &g_array_index(pairs, ion_pair, i);
        graded_pair graded = {-pair->score, pair->decoy};
        g_array_append_vals(of_relation[pair->relation], &graded, !isnan(pair->score));
    }
    double *thresholds = g_new(double, relation_count);
    for (size_t k = 0; k < relation_count; k++) {
        g_autoptr(GArray) own = of_relation[k];
        thresholds[k] = own->len > 0 ? threshold_of(&g_array_index(own, graded_pair, 0), own->len,
                                                    decoy_stride(table), false_share)
                                     : INFINITY;
    }
    return thresholds;
}
