/* Spectra made small enough to store with a result. */
#ifndef HOST_THIN_H
#define HOST_THIN_H

#include "data/run_data.h"

/* A copy of spectra, with at most about `points` of their strongest MS1 points. */
COE_MUST_USE coe_status thin_spectra(coe_call *call, const run_data *self, size_t points,
                                     run_data **thinned);

#endif
