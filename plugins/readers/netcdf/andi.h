/* The ANDI templates for netCDF: mass spectra (ASTM E2077) and chromatograms (ASTM E1947). */
#ifndef COELUTE_NETCDF_ANDI_H
#define COELUTE_NETCDF_ANDI_H

#include "dataset.h"

/* Sets `*spectra` to whether the file has those rather than a trace; fails if it has neither. */
COE_MUST_USE coe_status andi_kind(coe_call *call, const dataset *data, bool *spectra);
/* The seconds in the unit of a variable that holds times; fails on a unit that it does not know. */
COE_MUST_USE coe_status andi_time_unit(coe_call *call, const dataset *data, const variable *times,
                                       double *seconds);
/* A variable's times in seconds, with NaN for unknown ones, for the caller to free. */
COE_MUST_USE coe_status andi_times(coe_call *call, const dataset *data, const variable *from,
                                   double **times);
/* The same for a trace's `count` points. */
COE_MUST_USE coe_status andi_trace_times(coe_call *call, const dataset *data, size_t count,
                                         double **times);

COE_MUST_USE coe_status andi_read(coe_call *call, coe_source *source, coe_sink *sink);
COE_MUST_USE coe_status andi_retime(coe_call *call, coe_source *source, coe_output *output);

#endif
