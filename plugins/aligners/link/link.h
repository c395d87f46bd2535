/* Links peaks on the current time axis: lists merge in pairs by optimal assignment, and then each
 * run is assigned again to the groups of all the others. */
#ifndef COELUTE_LINK_H
#define COELUTE_LINK_H

#include <coelute/internal/transitions.h>

typedef struct {
    coe_grouping *grouping;
    coe_metric metric;
    const size_t *runs; /* those to be linked: usable, and not fixed */
    size_t run_count;
    const double *products; /* see coe_products_of */
} link_job;

/* What joining two groups is worth. Being quadratic in time, it keeps isomers in order. The second
 * factor lets an ion that many runs hold win against a stray peak that lies a little nearer. */
static inline double link_gain(double distance, double size_a, double size_b) {
    return (1.001 - distance) * (1 + 0.25 * log(size_a * size_b));
}

/* Leaves the grouping settled. */
COE_MUST_USE coe_status link_merge(coe_call *call, const link_job *job);
COE_MUST_USE coe_status link_refine(coe_call *call, const link_job *job);

#endif
