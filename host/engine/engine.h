/* Runs a resolved pipeline, from reading its inputs to committing its outputs. Each stage below
 * has a file of its own; engine.c is the list of them. */
#ifndef HOST_ENGINE_H
#define HOST_ENGINE_H

#include "engine/study.h"

COE_MUST_USE coe_status engine_run(coe_call *call, study *self);

/* read_inputs.c. Reads every file once, so that all bad ones are named together, and does meanwhile
 * what the steps up to the first aligner need of spectra. */
COE_MUST_USE coe_status read_inputs(coe_call *call, study *self);

/* name_runs.c. Gives the runs their names and roles, sorts them, and warns of what looks wrong. */
COE_MUST_USE coe_status name_runs(coe_call *call, study *self);

/* pairwise.c and cohort.c */
COE_MUST_USE coe_status align_pairwise(coe_call *call, study *self, pipeline_step *step);
COE_MUST_USE coe_status align_cohort(coe_call *call, study *self, pipeline_step *step);

/* finalize_warps.c. Gives warps and statuses their final form. */
void finalize_warps(coe_call *call, study *self);

/* result.c. Calls the writers from step `first` on; and the services that only they may use. */
COE_MUST_USE coe_status result_write(coe_call *call, study *self, guint first);
coe_status result_load_run(coe_call *call, size_t index, coe_kind kind, const coe_run **loaded);
void result_release_run(coe_call *call, const coe_run *loaded);
coe_status result_retime_file(coe_call *call, size_t index, const char *name);

/* pipeline_yaml.c and summary.c. The host's own outputs. */
#define PIPELINE_YAML_NAME "pipeline.yaml"
#define SUMMARY_NAME "summary.json"
COE_MUST_USE coe_status pipeline_yaml_write(coe_call *call, const study *self);
COE_MUST_USE coe_status summary_write(coe_call *call, const study *self, double seconds);

static inline double seconds_since(gint64 start) {
    return (double)(g_get_monotonic_time() - start) / G_USEC_PER_SEC;
}

#endif
