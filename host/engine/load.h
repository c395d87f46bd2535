/* Gives steps their runs: read on demand, filtered, converted to a kind that the step takes, and
 * with the times that earlier steps have corrected. One thread at a time works on a run, except
 * that writers, which change nothing, may share one. */
#ifndef HOST_LOAD_H
#define HOST_LOAD_H

#include "engine/filter.h"

/* The kinds that `run` is, or can be converted to. */
uint32_t run_available_kinds(const study *self, const study_run *run);
/* The richest of `kinds`: spectra, then peaks, then a trace. 0 for none. */
coe_kind richest_kind(uint32_t kinds);
/* The kind in which `plugin` would get `run`; 0 if there is none. */
coe_kind run_kind_for(const study *self, const study_run *run, const coe_plugin *plugin);
/* The step that turns the one kind into the other where that is needed, or NULL. */
pipeline_step *find_converter(const study *self, coe_kind from, coe_kind to);

/* The one test of whether a step applies to a run. */
typedef enum {
    STEP_TAKES_RUN,
    STEP_PASSES_RUN, /* which is none of its business */
    STEP_REFUSES_RUN /* which is a mistake in the pipeline */
} step_verdict;
step_verdict step_on_run(const study *self, const pipeline_step *step, const study_run *run);
/* Fails, as a misuse, saying which plugins take such a run. */
COE_MUST_USE coe_status run_fail_unfit(coe_call *call, const study *self, const study_run *run,
                                       const coe_plugin *plugin);

/* Whether a conversion is kept for the next step that needs it. */
typedef enum { RUN_ONCE, RUN_CACHE } run_caching;

/* `run` as `kind`, which is one of its available kinds, with its original times. */
COE_MUST_USE coe_status run_load_as(coe_call *call, const study *self, study_run *run,
                                    coe_kind kind, run_caching caching, run_data **data);

/* Passes `run` through the filters among the steps from `first` to before `end`, up to one that
 * refuses it. For spectra that are not in memory, this happens when they are next read. */
COE_MUST_USE coe_status run_pass_filters(coe_call *call, const study *self, study_run *run,
                                         guint first, guint end);

/* Gives `stream` passes of the run's scans until it has made something. */
COE_MUST_USE coe_status run_stream_rest(coe_call *call, const study_run *run, filter_stream *stream,
                                        run_data **made);

#endif
