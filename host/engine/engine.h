/* Runs a resolved pipeline, from reading its inputs to committing its outputs. Each stage below
 * has a file of its own; engine.c is the list of them. */
#ifndef HOST_ENGINE_H
#define HOST_ENGINE_H

#include "engine/study.h"

typedef enum {
    ENGINE_MAKES_RESULT,
    ENGINE_ADDS_FILES /* only the writers' own, beside whatever the output folder holds */
} engine_purpose;

COE_MUST_USE coe_status engine_run(coe_call *call, study *self, engine_purpose purpose);

/* read_inputs.c. Reads every file once, so that all bad ones are named together. Meanwhile each run
 * passes the first `leading` steps, which are filters, and the conversion that the next one needs.
 */
COE_MUST_USE coe_status read_inputs(coe_call *call, study *self, guint leading);

/* name_runs.c. Gives the runs their names and roles, sorts them, and warns of what looks wrong. */
COE_MUST_USE coe_status name_runs(coe_call *call, study *self);

/* raw_files.c. Finds the spectra of the runs that were not read as such: those of an earlier study,
 * and peak lists that name their raw file. */
COE_MUST_USE coe_status find_raw_files(coe_call *call, study *self, guint leading);

/* pairwise.c and cohort.c */
COE_MUST_USE coe_status align_pairwise(coe_call *call, study *self, pipeline_step *step);
COE_MUST_USE coe_status align_cohort(coe_call *call, study *self, pipeline_step *step);

/* finalize_warps.c. Gives warps and statuses their final form. */
void finalize_warps(coe_call *call, study *self);

/* analyse.c. Calls the analysers among `steps`, after one reading of the raw files for all of
 * `steps` that visit scans. */
COE_MUST_USE coe_status run_analysers(coe_call *call, study *self, const GPtrArray *steps);
/* Frees what those visitors have prepared. */
void discard_visitors(const GPtrArray *steps);

/* write.c. Calls the writers among `steps` side by side, and for a result stores the study. */
COE_MUST_USE coe_status run_writers(coe_call *call, study *self, const GPtrArray *steps,
                                    engine_purpose purpose);

/* pipeline_yaml.c and summary.c. The host's own outputs. */
#define PIPELINE_YAML_NAME "pipeline.yaml"
#define SUMMARY_NAME "summary.json"
COE_MUST_USE coe_status pipeline_yaml_write(coe_call *call, const study *self);
COE_MUST_USE coe_status summary_write(coe_call *call, const study *self, double seconds);

static inline double seconds_since(gint64 start) {
    return (double)(g_get_monotonic_time() - start) / G_USEC_PER_SEC;
}

#endif
