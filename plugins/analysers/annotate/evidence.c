/* What the runs say of a pair of ions. */
#include "families.h"

#include <coelute/kit/stats.h>

enum { PROBES = 12 };

/* Of a log ratio between runs: what the ions of one compound scatter by at best, and what they may
 * scatter by without being correlated. */
static const double least_scatter = 0.1, tolerated_scatter = 0.3;
static const double least_correlation = 0.6;
/* The usual error of a true pair, as a share of the tolerance. */
static const double usual_error = 0.2;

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

typedef struct {
    size_t run;
    const coe_peak *own, *partner; /* that may be NULL */
} probe;

/* Runs from all through the ion's group. Their peaks lie far apart, and are fetched together. */
static size_t take_probes(const coe_result *result, const ion_pair *pair, probe probes[PROBES]) {
    coe_group group = result->groups[pair->ion];
    size_t count = MIN(group.count, PROBES);
    for (size_t i = 0; i < count; i++) {
        coe_member member = group.members[group.count > PROBES ? i * group.count / PROBES : i];
        probes[i] = (probe){member.run, &result->runs[member.run]->peaks[member.peak],
                            coe_peak_in_run(result, pair->partner, member.run)};
        __builtin_prefetch(probes[i].own);
        __builtin_prefetch(probes[i].partner);
    }
    return count;
}

void weigh_pair(const ion_table *table, const relation *kind, misfit offset, double tolerance,
                ion_pair *pair) {
    const ion_state *ion = &table->ions[pair->ion];
    const coe_abundances *abundances = &table->abundances;
    bool measured = abundances->any != NULL && coe_has_abundances(abundances, pair->ion) &&
                    coe_has_abundances(abundances, pair->partner);
    double gaps[PROBES];
    size_t shared = 0;
    double own_sum = 0;
    double partner_sum = 0;
    double error_sum = 0;
    moments sums = {0};
    probe probed[PROBES];
    size_t probes = take_probes(table->result, pair, probed);
    for (size_t i = 0; i < probes; i++) {
        const coe_peak *own = probed[i].own;
        const coe_peak *partner = probed[i].partner;
        if (partner != NULL && own->intensity > 0 && partner->intensity > 0) {
            gaps[shared++] = fabs(own->rt + offset.rt - partner->rt) / ion->stretch;
            own_sum += own->intensity;
            partner_sum += partner->intensity;
            error_sum += own->intensity * (misplacement(kind, own->mz, partner->mz) - offset.mz);
        }
        if (measured) {
            add_abundances(&sums, coe_abundance(abundances, pair->ion, probed[i].run),
                           coe_abundance(abundances, pair->partner, probed[i].run));
        } else if (partner != NULL && probes > 1) {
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
