/* What the files of the first stage share. */
#ifndef AUTO_SEED_H
#define AUTO_SEED_H

#include "alignment.h"

/* pilot.c: of the runs that are `eligible`, one that matches others well; `count` if there is none.
 */
COE_MUST_USE coe_status choose_seed(coe_call *call, const alignment *self, const bool *eligible,
                                    size_t *seed);
/* How many times its scatter a match may be off on one axis, before it is surely chance. */
double reach_of(const pair_fit *fit, const top_peaks *target);

/* join_runs.c: the top peaks of an aligned run, on the common scales. */
top_peaks corrected_top_peaks(const run_state *run);

#endif
