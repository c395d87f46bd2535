/* Isotope series. From the lightest ion upwards, each takes the best of the lighter ones that it
 * may follow, and so is one or two places further on in that one's series. */
#include "families.h"

#include <coelute/kit/peaks.h>

enum { MOST_CHARGES = 6, MOST_HALOGEN_CHARGES = 2 };

static const double false_share = 0.01;
/* Heavy nitrogen, sulphur and oxygen make a step up to this much shorter than carbon's. Da. */
static const double step_shortfall = 0.004;
/* Bromine's two Da; those of chlorine, silicon and sulphur are a little shorter. */
static const double halogen_step = 1.99795, halogen_shortfall = 0.0022;
/* With a wider tolerance, in Da, these cannot be told from two atoms of hydrogen. */
static const double halogen_tolerance = 0.012;
/* What it adds to a pair's score that one of its ions is in a convincing pair of that charge. */
static const double series_bonus = 3;

typedef struct {
    relation all[MOST_CHARGES + MOST_HALOGEN_CHARGES];
    size_t count;
    size_t single_steps; /* those come first */
} steps;

static steps possible_steps(const ion_table *table) {
    steps list = {0};
    double tolerance = coe_tolerance_at(table->mz_tolerance, 500);
    for (int z = 1; z <= MOST_CHARGES && (z == 1 || tolerance * z * z < 1.5); z++) {
        list.all[list.count++] = (relation){1, -CARBON_STEP / z, step_shortfall / z, z, z, 0};
    }
    list.single_steps = list.count;
    for (int z = 1; z <= MOST_HALOGEN_CHARGES && tolerance * z < halogen_tolerance; z++) {
        list.all[list.count++] = (relation){1, -halogen_step / z, halogen_shortfall / z, z, z, 0};
    }
    return list;
}

/* How well the ratio suits a step from the isotope at `place`; NaN if it cannot be that. */
static double ratio_score(const ion_table *table, const steps *list, const ion_pair *pair,
                          int place) {
    if (pair->relation >= list->single_steps) { /* from one atom of sulphur to three of bromine */
        return pair->ratio > 0.02 && pair->ratio < 3.5 ? 0 : NAN;
    }
    /* Poisson's law. Other elements than carbon raise the later isotopes far above it. */
    double mass = table->described[pair->partner].mz * list->all[pair->relation].charge;
    double expected = usual_first_isotope(mass) / (place + 1);
    double most = fmax(most_first_isotope(mass) / (place + 1), place > 0 ? 1 : 0);
    double departure = log(pair->ratio / expected);
    departure = place > 0 ? fmin(departure, 0) : departure;
    return pair->ratio > 0.2 * expected && pair->ratio < most
               ? -1.5 * log1p(departure * departure / (0.4 * 0.4))
               : NAN;
}

typedef struct {
    ion_table *table;
    steps list;
    double *thresholds;
    uint8_t *convincing; /* by ion: a bit for each charge at which it is in such a pair */
} assembly;

static void judge_first_steps(assembly *job, GArray *pairs) {
    g_autoptr(GArray) firsts = g_array_copy(pairs);
    ion_pair *all = (ion_pair *)(void *)firsts->data;
    for (size_t i = 0; i < firsts->len; i++) {
        all[i].score += (float)ratio_score(job->table, &job->list, &all[i], 0);
    }
    job->thresholds = score_thresholds(job->table, firsts, job->list.count, false_share);
    for (size_t i = 0; i < firsts->len; i++) {
        if (all[i].decoy == 0 && all[i].score >= job->thresholds[all[i].relation]) {
            uint8_t bit = (uint8_t)(1 << job->list.all[all[i].relation].charge);
            job->convincing[all[i].ion] |= bit;
            job->convincing[all[i].partner] |= bit;
        }
    }
}

/* The score with which the pair's ion would follow its partner; NaN if it may not. */
static double step_score(const assembly *job, const ion_pair *pair) {
    const ion_state *lighter = &job->table->ions[pair->partner];
    int charge = job->list.all[pair->relation].charge;
    double score =
        pair->score + ratio_score(job->table, &job->list, pair, MAX(lighter->isotope, 0));
    bool backed =
        ((job->convincing[pair->ion] | job->convincing[pair->partner]) >> charge & 1) != 0;
    score += backed ? series_bonus : 0;
    bool fits = pair->decoy == 0 && coe_labels_agree(lighter->charge, charge) &&
                score >= job->thresholds[pair->relation];
    /* Every second isotope of an ion mimics half its charge. */
    return fits ? score + (lighter->isotope > 0 ? series_bonus : 0) : NAN;
}

static void follow_best(const assembly *job, const ion_pair *pairs, const ion_pair *end) {
    const ion_pair *best = NULL;
    double most = -INFINITY;
    for (const ion_pair *pair = pairs; pair < end && pair->ion == pairs->ion; pair++) {
        double score = step_score(job, pair);
        best = score > most ? pair : best;
        most = fmax(most, score);
    }
    if (best != NULL) {
        ion_state *ion = &job->table->ions[best->ion];
        ion_state *lighter = &job->table->ions[best->partner];
        lighter->isotope = MAX(lighter->isotope, 0);
        ion->isotope = lighter->isotope + (best->relation < job->list.single_steps ? 1 : 2);
        ion->charge = lighter->charge = job->list.all[best->relation].charge;
        ion->lightest = lighter->lightest;
    }
}

coe_status find_isotopes(coe_call *call, ion_table *table) {
    g_autofree uint8_t *convincing = g_new0(uint8_t, table->count);
    assembly job = {table, possible_steps(table), NULL, convincing};
    g_autoptr(GArray) pairs = NULL;
    COE_TRY(find_pairs(call, table,
                       &(pair_search){.relations = job.list.all, .relation_count = job.list.count},
                       &pairs));
    if (pairs->len == 0) {
        return COE_OK;
    }
    judge_first_steps(&job, pairs);
    const ion_pair *all = (const ion_pair *)(void *)pairs->data;
    g_autofree double *masses = g_new(double, pairs->len);
    g_autofree uint32_t *order = g_new(uint32_t, pairs->len);
    for (size_t i = 0; i < pairs->len; i++) {
        masses[i] = table->described[all[i].ion].mz;
    }
    coe_sort_order(masses, sizeof *masses, pairs->len, order);
    for (size_t i = 0; i < pairs->len; i++) {
        if (order[i] == 0 || all[order[i] - 1].ion != all[order[i]].ion) {
            follow_best(&job, all + order[i], all + pairs->len);
        }
    }
    g_free(job.thresholds);
    return COE_OK;
}
