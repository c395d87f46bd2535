/* A run's spectra after its first reading: whole, or scan by scan. */
#ifndef HOST_SCANS_H
#define HOST_SCANS_H

#include "engine/study.h"

static inline bool run_has_scans(const study_run *run) { return run->raw.file != NULL; }

/* The spectra as their file holds them. */
COE_MUST_USE coe_status run_reread(coe_call *call, const study_run *run, run_keeping keeping,
                                   run_data **data);
/* The same, after the filters of spectra that the run has passed. */
COE_MUST_USE coe_status run_reread_filtered(coe_call *call, const study_run *run,
                                            run_keeping keeping, run_data **data);
/* One pass of those to `feed`, which has begun: from memory if they are there, else straight from
 * the file if that can be done. */
COE_MUST_USE coe_status run_feed_scans(coe_call *call, const study_run *run, scan_feed *feed);

#endif
