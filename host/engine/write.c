/* Calls the writers, side by side. */
#include "base/progress.h"
#include "engine/engine.h"
#include "engine/result.h"
#include "engine/study_file.h"

typedef struct {
    study *study;
    const coe_result *whole;
    const GPtrArray *steps;
    engine_purpose purpose;
} writing;

/* Writers of ABI 1.0 were never called twice at once, so a plugin's steps follow each other. */
static coe_status write_with(coe_call *call, const writing *job, guint first) {
    const coe_plugin *plugin = ((const pipeline_step *)job->steps->pdata[first])->settings->plugin;
    for (guint i = 0; plugin->writer != NULL && i < job->steps->len; i++) {
        pipeline_step *step = job->steps->pdata[i];
        if (step->settings->plugin != plugin) {
            continue;
        }
        if (i < first) {
            break;
        }
        gint64 start = g_get_monotonic_time();
        host_call inner = result_call(call, job->study, step, NULL);
        COE_TRY(call_return_named(call, &inner, plugin->writer->write(&inner.api, job->whole)));
        step->ran = true;
        step->seconds += seconds_since(start);
    }
    return COE_OK;
}

static coe_status write_one(coe_call *call, void *context, size_t index) {
    const writing *job = context;
    if (index < job->steps->len) {
        COE_TRY(write_with(call, job, (guint)index));
    } else if (job->purpose == ENGINE_MAKES_RESULT) {
        COE_TRY(study_file_write(call, job->study));
    }
    progress_advance();
    return COE_OK;
}

coe_status run_writers(coe_call *call, study *self, const GPtrArray *steps,
                       engine_purpose purpose) {
    writing job = {self, result_update(self), steps, purpose};
    progress_begin("writing", steps->len + 1);
    return coe_parallel_for(call, steps->len + 1, write_one, &job);
}
