/* The report's own check of an alignment. A landmark is an m/z at which one peak stands out from
 * the whole run. It is recognised in other runs by that alone, never by its time, so the check
 * is the same for every method and cannot favour the warp that it tests. */
#ifndef REPORT_LANDMARKS_H
#define REPORT_LANDMARKS_H

#include "study.h"

/* landmarks.c: fills in `self->landmarks` from the model run's spectra or peaks. */
coe_status choose_landmarks(coe_call *call, study *self, const coe_run *model);

/* sightings.c: seeks each of `landmarks` in the spectra or peaks of `run`. With a warp, and
 * spectra, each sighting also gets its trace. */
coe_status sight_landmarks(coe_call *call, const study *self, const GArray *landmarks,
                           const coe_run *run, const coe_warp *warp, sighting *sightings);

/* order.c: whether the run's sightings are mostly the model's compounds, and so of any use. */
bool elute_in_order(const study *self, run_view *view);

#endif
