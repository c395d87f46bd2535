/* Fuzzes one of the host's parsers, which FUZZ_PARSER names. */
#include "target.h"

#include "engine/engine.h"
#include "engine/findings.h"
#include "engine/study_file.h"
#include "io/warps.h"
#include "pipeline/sheet.h"

#include <libdeflate.h>
#include <string.h>

enum { MOST_LINKED = 20 }; /* peaks; more would only slow the target down */

/* What --extend goes on to do: a new run with the first one's peaks joins the study. */
static coe_status extend(coe_call *call, study *self) {
    const study_run *model = study_run_at(self, 0);
    pipeline_step *step = pipeline_add_step(self->plan, "link", NULL);
    step->settings = settings_new(registry_find(call, self->plan->plugins, "link"));
    if (model->kept[COE_PEAKS] != NULL && model->kept[COE_PEAKS]->run.count <= MOST_LINKED) {
        input_file *file = input_new(pipeline_add_input(self->plan->inputs, "new.csv", NULL, NULL));
        g_ptr_array_add(self->files, file);
        study_run *run = study_run_new(RUN_NEW, COE_PEAKS);
        run->name = g_strdup("new");
        run->file = file;
        run->filtered = run_data_ref(model->kept[COE_PEAKS]);
        run->tally = run->filtered->tally;
        g_ptr_array_add(self->runs, run);
        COE_TRY(name_runs(call, self));
        COE_TRY(align_cohort(call, self, step));
    }
    finalize_warps(call, self);
    self->findings = findings_new(self);
    return COE_OK;
}

/* With a right checksum, without which nothing behind it would be reached. */
static coe_status parse_study(coe_call *call, pipeline *plan, const uint8_t *bytes, size_t length) {
    uint64_t checksum = libdeflate_crc32(0, bytes, length);
    g_autoptr(GString) whole = g_string_new_len((const char *)bytes, (gssize)length);
    g_string_append_len(whole, (const char *)&checksum, sizeof checksum);
    g_autoptr(study) earlier = study_new(plan, NULL);
    plan->extend = g_strdup("earlier");
    COE_TRY(study_file_unpack(call, earlier, whole->str, whole->len));
    return extend(call, earlier);
}

static coe_status parse(coe_call *call, pipeline *plan, const uint8_t *bytes, size_t length) {
    if (strcmp(FUZZ_PARSER, "pipeline") == 0) {
        COE_TRY(pipeline_parse(call, plan, "pipeline.yaml", (const char *)bytes, length));
        return pipeline_resolve(call, plan);
    }
    if (strcmp(FUZZ_PARSER, "study") == 0) {
        return parse_study(call, plan, bytes, length);
    }
    plan->samples = fuzz_file(bytes, length);
    if (strcmp(FUZZ_PARSER, "sheet") == 0) {
        return sheet_read(call, plan);
    }
    g_autoptr(GHashTable) warps = NULL;
    return warps_read(call, plan->samples, &warps);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    static registry *plugins = NULL;
    g_auto(host_call) call = call_new(NULL);
    if (plugins == NULL && registry_open(&call.api, NULL, &plugins) != COE_OK) {
        g_error("%s", call.failure);
    }
    g_autoptr(pipeline) plan = pipeline_new(plugins);
    coe_status status = parse(&call.api, plan, bytes, length);
    g_assert(status == COE_OK || call.failure != NULL);
    return 0;
}
