/* An ion's partners are sought in the run where it is strongest, so that the work for one ion does
 * not grow with the study. What is found there is then weighed in the other runs. */
#include "families.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

enum { IONS_PER_TASK = 1024, PROBES = 12, NEIGHBOURS_A_SIDE = 1000, FARTHEST_DECOY = 32 };

/* Of a log ratio between runs: what the ions of one compound scatter by at best, and what they may
 * scatter by without being correlated. */
static const double least_scatter = 0.1, tolerated_scatter = 0.3;
static const double least_correlation = 0.6;
/* The usual error of a true pair, as a share of the tolerance. */
static const double usual_error = 0.2;
/* In tolerances: just beyond the true pairs, where the chemistry is still much the same. */
static const double decoy_lag = 2.5;

typedef struct {
    const ion_table *table;
    const pair_search *search;
    /* By the whole Da between a partner and its place: 0 for none, else the `decoy` plus 1. */
    uint8_t kind_at[2 * FARTHEST_DECOY + 1];
    GArray **found; /* by task */
} search_job;

/* An ion with the relations that it can be in. */
typedef struct {
    uint32_t index;
    const coe_peak *peak;
    uint16_t *relations;
    size_t relation_count;
    double lag; /* of the decoy that is being sought; otherwise 0 */
    size_t crowd;
} seeker;

/* What makes a decoy wrong. */
typedef struct {
    double mz, rt;
} misfit;

/* Weighted moments of the two ions' log abundances. */
typedef struct {
    double count, weight, x, y, xx, yy, xy;
} moments;

static void add_abundances(moments *sums, double own, double partner) {
    if (own > 0 && partner > 0) {
        double weight = sqrt(fmin(own, partner)); /* small areas are mostly noise */
        double x = log(own);
        double y = log(partner);
        *sums = (moments){sums->count + 1,           sums->weight + weight,
                          sums->x + weight * x,      sums->y + weight * y,
                          sums->xx + weight * x * x, sums->yy + weight * y * y,
                          sums->xy + weight * x * y};
    }
}

/* How much steadier the ratio is than that of unrelated ions; NaN if it rules the pair out. In
 * replicates nothing varies, and it says nothing either way. */
static double correlation_score(const moments *sums) {
    if (sums->count < 2) {
        return 0;
    }
    double scale = sums->count / (sums->count - 1) / sums->weight;
    double apart =
        scale * (sums->xx + sums->yy - (sums->x * sums->x + sums->y * sums->y) / sums->weight);
    double ratio = fmax(apart - 2 * scale * (sums->xy - sums->x * sums->y / sums->weight), 0);
    if (sums->count >= 4 && ratio > tolerated_scatter * tolerated_scatter &&
        ratio > (1 - least_correlation) * apart) {
        return NAN;
    }
    double floor = least_scatter * least_scatter;
    return 0.5 * fmin(sums->count - 1, 6) * log((apart + floor) / (ratio + floor));
}

/* The log density of a heavy-tailed error, up to a constant. */
static double error_score(double error, double tolerance, double runs) {
    double usual = usual_error * tolerance / sqrt(fmin(runs, 4));
    return 0.5 * log(fmin(runs, 4)) - 1.5 * log1p(error * error / (usual * usual));
}

static double beyond_slack(double error, const relation *kind) {
    return error < 0 ? error : fmax(error - kind->slack, 0);
}

static double misplacement(const relation *kind, const coe_peak *own, const coe_peak *partner) {
    return partner->mz - (kind->slope * own->mz + kind->shift);
}

/* Runs in which only the partner was picked, but the ion was measured all the same. */
static void add_filled(const ion_table *table, const ion_pair *pair, moments *sums) {
    coe_group group = table->result->groups[pair->partner];
    size_t probes = MIN(group.count, PROBES);
    for (size_t i = 0; i < probes; i++) {
        size_t run = group.members[i * group.count / probes].run;
        if (coe_peak_in_run(table->result, pair->ion, run) == NULL) {
            add_abundances(sums, coe_abundance(&table->abundances, pair->ion, run),
                           coe_abundance(&table->abundances, pair->partner, run));
        }
    }
}

/* Sets the ratio and the score. */
static void weigh(const ion_table *table, const relation *kind, misfit offset, double tolerance,
                  ion_pair *pair) {
    const ion_state *ion = &table->ions[pair->ion];
    const coe_abundances *abundances = &table->abundances;
    bool measured = abundances->any != NULL && coe_has_abundances(abundances, pair->ion) &&
                    coe_has_abundances(abundances, pair->partner);
    coe_group group = table->result->groups[pair->ion];
    size_t probes = MIN(group.count, PROBES);
    double gaps[PROBES];
    size_t shared = 0;
    double own_sum = 0;
    double partner_sum = 0;
    double error_sum = 0;
    moments sums = {0};
    for (size_t i = 0; i < probes; i++) {
        coe_member member = group.members[i * group.count / probes];
        const coe_peak *own = &table->result->runs[member.run]->peaks[member.peak];
        const coe_peak *partner = coe_peak_in_run(table->result, pair->partner, member.run);
        if (partner != NULL && own->intensity > 0 && partner->intensity > 0) {
            gaps[shared++] = fabs(own->rt + offset.rt - partner->rt) / ion->stretch;
            own_sum += own->intensity;
            partner_sum += partner->intensity;
            error_sum += own->intensity * (misplacement(kind, own, partner) - offset.mz);
        }
        if (measured) {
            add_abundances(&sums, coe_abundance(abundances, pair->ion, member.run),
                           coe_abundance(abundances, pair->partner, member.run));
        } else if (partner != NULL) {
            add_abundances(&sums, own->intensity, partner->intensity);
        }
    }
    if (measured) {
        add_filled(table, pair, &sums);
    }
    double gap = coe_median(gaps, shared);
    double runs = (double)shared;
    pair->ratio = (float)(own_sum / partner_sum);
    pair->score =
        (float)(error_score(beyond_slack(error_sum / own_sum, kind), tolerance, runs) +
                error_score(gap, table->rt_tolerance, fmin(runs, 1)) + 0.5 * fmin(runs - 1, 4) +
                3 * log(runs / (double)probes) + correlation_score(&sums) - log(pair->crowd + 1.0));
    pair->score = gap <= table->rt_tolerance ? pair->score : NAN;
}

static bool may_be_partner(const search_job *job, uint32_t index, uint32_t other) {
    const ion_table *table = job->table;
    const ion_state *own = &table->ions[index];
    const ion_state *partner = &table->ions[other];
    bool stronger =
        partner->strength > own->strength || (partner->strength == own->strength && other < index);
    return other != index && partner->strength > 0 && (stronger || !job->search->only_stronger) &&
           (partner->isotope <= 0 || !job->search->only_lightest) &&
           coe_labels_agree(table->described[index].polarity, table->described[other].polarity);
}

static void try_partner(const search_job *job, seeker *own, uint32_t other, const coe_peak *partner,
                        GArray *found) {
    const ion_table *table = job->table;
    double tolerance =
        coe_tolerance_at(table->mz_tolerance, error_mass(MAX(own->peak->mz, partner->mz)));
    double farthest = own->lag == 0 ? FARTHEST_DECOY : 0.5;
    for (size_t k = 0; k < own->relation_count; k++) {
        const relation *kind = &job->search->relations[own->relations[k]];
        double distance = misplacement(kind, own->peak, partner);
        if (!(fabs(distance) < farthest)) {
            continue;
        }
        int place = (int)(distance + FARTHEST_DECOY + 0.5);
        double offset = place - FARTHEST_DECOY;
        double error = fabs(beyond_slack(distance - offset, kind));
        if (job->kind_at[place] == 0 || error > tolerance ||
            !coe_labels_agree(table->ions[other].charge, kind->partner_charge) ||
            strcmp(table->described[own->index].series, table->described[other].series) != 0) {
            continue;
        }
        double gap = fabs(own->peak->rt + own->lag - partner->rt) / table->ions[own->index].stretch;
        ion_pair pair = {.ion = own->index,
                         .partner = other,
                         .relation = own->relations[k],
                         .decoy = own->lag == 0  ? job->kind_at[place] - 1
                                  : own->lag < 0 ? EARLY_DECOY
                                                 : LATE_DECOY,
                         .mz_error = (float)error,
                         .rt_gap = (float)gap,
                         .crowd = (float)own->crowd};
        weigh(table, kind, (misfit){offset, own->lag}, tolerance, &pair);
        if (isfinite(pair.score)) {
            g_array_append_val(found, pair);
        }
    }
}

static size_t first_not_before(const coe_result_run *run, const run_order *order, double rt) {
    size_t at = 0;
    for (size_t left = run->peak_count; left > 0; left /= 2) {
        at += run->peaks[order->peaks[at + left / 2]].rt < rt ? left - left / 2 : 0;
    }
    return at;
}

/* Among the peaks around the seeker's time plus its lag. */
static void try_neighbours(const search_job *job, seeker *own, GArray *found) {
    const ion_table *table = job->table;
    const ion_state *ion = &table->ions[own->index];
    const coe_result_run *run = table->result->runs[ion->best.run];
    const run_order *order = &table->runs[ion->best.run];
    double rt = own->peak->rt + own->lag;
    double reach = table->rt_tolerance * ion->stretch;
    size_t middle = first_not_before(run, order, rt);
    size_t first =
        MAX(first_not_before(run, order, rt - reach), middle - MIN(middle, NEIGHBOURS_A_SIDE));
    size_t end = MIN(first_not_before(run, order, rt + reach), middle + NEIGHBOURS_A_SIDE);
    own->crowd = own->lag == 0 ? end - first : own->crowd;
    for (size_t i = first; i < end; i++) {
        if (may_be_partner(job, own->index, order->ions[i])) {
            try_partner(job, own, order->ions[i], &run->peaks[order->peaks[i]], found);
        }
    }
}

/* Where an ion has a partner, one that elutes nearby is an isomer's, and could not mislead. */
static void drop_satisfied_relations(seeker *own, const GArray *found, size_t first) {
    for (size_t i = first; i < found->len; i++) {
        const ion_pair *pair = &g_array_index(found, ion_pair, i);
        for (size_t k = 0; k < own->relation_count && pair->decoy == 0; k++) {
            if (own->relations[k] == pair->relation) {
                own->relations[k] = own->relations[--own->relation_count];
            }
        }
    }
}

static void seek(const search_job *job, seeker *own, GArray *found) {
    const ion_table *table = job->table;
    const ion_state *ion = &table->ions[own->index];
    own->peak = &table->result->runs[ion->best.run]->peaks[ion->best.peak];
    for (size_t k = 0; k < job->search->relation_count; k++) {
        const relation *kind = &job->search->relations[k];
        own->relations[own->relation_count] = (uint16_t)k;
        own->relation_count +=
            coe_labels_agree(ion->charge, kind->charge) &&
            coe_labels_agree(table->described[own->index].polarity, kind->polarity);
    }
    size_t first = found->len;
    try_neighbours(job, own, found);
    drop_satisfied_relations(own, found, first);
    for (int side = -1; side <= 1 && job->search->time_decoys; side += 2) {
        own->lag = side * decoy_lag * table->rt_tolerance * ion->stretch;
        try_neighbours(job, own, found);
    }
}

static coe_status seek_some(G_GNUC_UNUSED coe_call *call, void *context, size_t task) {
    const search_job *job = context;
    const pair_search *search = job->search;
    g_autofree uint16_t *relations = g_new(uint16_t, search->relation_count + 1);
    job->found[task] = g_array_new(FALSE, FALSE, sizeof(ion_pair));
    size_t end = MIN((task + 1) * IONS_PER_TASK, job->table->count);
    for (size_t i = task * IONS_PER_TASK; i < end; i++) {
        const ion_state *ion = &job->table->ions[i];
        if (ion->strength > 0 && (search->seekers == NULL || search->seekers[i]) &&
            (ion->isotope <= 0 || !search->only_lightest)) {
            seek(job, &(seeker){.index = (uint32_t)i, .relations = relations}, job->found[task]);
        }
    }
    return COE_OK;
}

coe_status find_pairs(coe_call *call, const ion_table *table, const pair_search *search,
                      GArray **pairs) {
    size_t tasks = (table->count + IONS_PER_TASK - 1) / IONS_PER_TASK;
    g_autofree GArray **found = g_new0(GArray *, tasks);
    search_job job = {table, search, {[FARTHEST_DECOY] = 1}, found};
    for (int k = 0; k < MASS_DECOYS; k++) {
        /* In whole Da, or masses that were rounded would suit the decoys less than the targets. */
        long offset = lround(coe_decoy_mass_offset((size_t)k / 2));
        job.kind_at[FARTHEST_DECOY + (k % 2 == 0 ? offset : -offset)] = (uint8_t)(k + 2);
    }
    coe_status status = coe_parallel_for(call, tasks, seek_some, &job);
    *pairs = g_array_new(FALSE, FALSE, sizeof(ion_pair));
    for (size_t task = 0; task < tasks; task++) {
        if (found[task] != NULL) {
            g_array_append_vals(*pairs, found[task]->data, found[task]->len);
            g_array_unref(found[task]);
        }
    }
    return status;
}
