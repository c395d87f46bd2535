/* Which runs a step fits, which of them is the reference, and what the others get. */
#ifndef HOST_REFERENCE_H
#define HOST_REFERENCE_H

#include "engine/study.h"

/* Whether aligners fit a warp to the run; --fit-on leaves some out. */
bool run_is_fitted(const study *self, const study_run *run);
/* Orders pointers to study_run by injection if all of `runs` have that, and otherwise by name. */
void runs_sort_by_injection(GPtrArray *runs);

/* The named run, or the one chosen before, if it is among `candidates` (study_run); otherwise the
 * most central of them that is no blank. NULL if there is none. */
study_run *reference_among(const study *self, const GPtrArray *candidates);
/* Moves all aligned runs onto the times of a named reference. */
void reference_rebase(coe_call *call, study *self);

/* Gives the runs that were not fitted, and blanks that could not be, the warps of their
 * neighbours in injection order. */
void interpolate_warps(study *self);

#endif
