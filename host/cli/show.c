/* show: draws chosen rows of a finished result, as its report does. */
#include "cli/invocation.h"
#include "engine/engine.h"
#include "engine/study_file.h"

#define SHOWN_NAME "ions.html"

static coe_status show(coe_call *call, invocation *self) {
    const GPtrArray *words = self->options.words;
    if (words->len < 2) {
        return call_misuse(call,
                           "usage: coelute show RESULT ROW..., where a row is a group's number, an "
                           "m/z such as 279.0, or an m/z and a time in seconds such as 279.0@2757");
    }
    const char *result = words->pdata[0];
    g_autofree char *stored = g_build_filename(result, STUDY_FILE_NAME, NULL);
    if (!g_file_test(stored, G_FILE_TEST_IS_REGULAR)) {
        return call_misuse(call, "show needs the folder of a finished result, and there is no %s",
                           stored);
    }
    g_autoptr(GString) rows = g_string_new("");
    for (guint i = 1; i < words->len; i++) {
        g_string_append_printf(rows, "%s%s", i > 1 ? "," : "", (const char *)words->pdata[i]);
    }
    pipeline *plan = self->plan;
    plan->extend = g_strdup(result);
    plan->output = g_strdup(result);
    pipeline_add_step(plan, "quantify", NULL)->when = WHEN_POSSIBLE;
    pipeline_add_step(plan, "annotate", NULL)->when = WHEN_POSSIBLE;
    pipeline_step *report = pipeline_add_step(plan, "report", NULL);
    assignments_add(report->with, "rows", rows->str, NULL, NULL);
    assignments_add(report->with, "file", SHOWN_NAME, NULL, NULL);
    COE_TRY(invocation_resolve(call, self, words->len));
    COE_TRY(pipeline_gather(call, plan, true));
    g_ptr_array_set_size(plan->inputs, 0); /* a sheet only tells where the files are now */
    g_autoptr(study) work = study_new(plan, call_of(call)->warnings);
    COE_TRY(engine_run(call, work, ENGINE_ADDS_FILES));
    g_string_append(self->closing, "The page is ");
    print_padded(self->closing, plan->output, 0);
    g_string_append(self->closing, "/" SHOWN_NAME "\n");
    return COE_OK;
}

int command_show(int argc, char **argv) { return invoke(argc, argv, show); }
