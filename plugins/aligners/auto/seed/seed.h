/* What the files of the first stage share. */
#ifndef AUTO_SEED_H
#define AUTO_SEED_H

#include "alignment.h"

/* pilot.c: sets the m/z tolerance from a few runs, if any two have ions in common. */
COE_MUST_USE coe_status estimate_mz_tolerance(coe_call *call, alignment *self);
/* Once there are first warps: widens it for a run whose masses are far less accurate. */
COE_MUST_USE coe_status widen_mz_tolerance(coe_call *call, alignment *self, bool *widened);
/* Of the runs that are `eligible`, one that matches others well; `count` if there is none.
 */
COE_MUST_USE coe_status choose_seed(coe_call *call, const alignment *self, const bool *eligible,
                                    size_t *seed);
/* How many times its scatter a match may be off on one axis, before it is surely chance. */
double reach_of(const pair_fit *fit, const top_peaks *target);

typedef struct {
    const coe_peak *peaks;
    size_t count;
} peak_list;

/* lost_stretches.c: mends the warp of a `fit` of the `top` peaks of `run` to those of `target`. */
void refit_lost_stretches(pair_fit *fit, const top_peaks *top, peak_list run, peak_list target,
                          pair_options options);

/* join_runs.c: the top peaks of an aligned run, on the common scales. */
top_peaks corrected_top_peaks(const run_state *run);

#endif
