/* How far apart the peaks of one ion lie in different runs, and whether runs share any at all. Both
 * come from counting partners in nested windows, against decoys with wrong masses or times. */
#ifndef COELUTE_KIT_TOLERANCES_H
#define COELUTE_KIT_TOLERANCES_H

#include <coelute/aligner.h>

/* Half-widths. NaN in either means that it is to be estimated. */
typedef struct coe_window {
    coe_tolerance mz;
    double rt;
} coe_window;

/* `given`, with what it lacks estimated from two runs of peaks. Giving one of the estimates again
 * does not change the other. */
coe_window coe_estimate_window(const coe_run *a, const coe_run *b, coe_window given);

/* Whether more peaks have a partner within `window` than chance explains. */
bool coe_runs_share_peaks(const coe_run *a, const coe_run *b, coe_window window);

/* Does both for a cohort of peak lists. Completes `window`, and reports its estimates for the
 * parameters `mz-tolerance` and `rt-tolerance`. Sets `usable` for each run, and gives up on those
 * that are not, with coe_set_unaligned. Fixed runs are always usable. */
COE_MUST_USE coe_status coe_screen_cohort(coe_call *call, const coe_cohort *cohort,
                                          coe_window *window, bool *usable);

#endif
