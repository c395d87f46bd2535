/* Gives steps their runs: read on demand, filtered, converted to a kind that the step takes, and
 * with the times that earlier steps have corrected. One thread at a time works on a run, except
 * that writers, which change nothing, may share one. */
#ifndef HOST_LOAD_H
#define HOST_LOAD_H

#include "engine/study.h"

/* The kinds that `run` is, or can be converted to. */
uint32_t run_available_kinds(const study *self, const study_run *run);
/* The richest of `kinds`: spectra, then peaks, then a trace. 0 for none. */
coe_kind richest_kind(uint32_t kinds);
/* The kind in which `plugin` would get `run`; 0 if there is none. */
coe_kind run_kind_for(const study *self, const study_run *run, const coe_plugin *plugin);
/* Fails, as a misuse, saying which plugins take such a run. */
COE_MUST_USE coe_status run_fail_unfit(coe_call *call, const study *self, const study_run *run,
                                       const coe_plugin *plugin);

/* `run` as `kind`, which is within its reach, with its original times. If `remember`, a conversion
 * is kept for the next time. */
COE_MUST_USE coe_status run_load_as(coe_call *call, study *self, study_run *run, coe_kind kind,
                                    bool remember, run_data **data);
/* The spectra that a run's file holds. */
COE_MUST_USE coe_status run_reread(coe_call *call, const study *self, const study_run *run,
                                   run_data **data);
/* What `plugin` is to see of `data`: named, and warped by `warp`. */
run_data *run_view_for(const study_run *run, run_data *data, coe_warp warp,
                       const coe_plugin *plugin);

/* Passes `run` through a filter. For spectra that are not in memory, this happens when they are
 * next read. */
COE_MUST_USE coe_status run_filter(coe_call *call, study *self, study_run *run,
                                   pipeline_step *step);

#endif
