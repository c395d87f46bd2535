#include "authoring/check.h"

#include "authoring/isolate.h"
#include "authoring/trials.h"
#include "base/call.h"

#include <stdio.h>
#include <string.h>

enum { MANY_THREADS = 4 };

typedef coe_status (*checker)(coe_call *call, isolated_job job, trial self, GString *answer);

static coe_status run_once(coe_call *call, isolated_job job, trial self, GString *answer) {
    return isolate(call, job, &self, self.request->timeout, answer);
}

static coe_status run_and_compare(coe_call *call, isolated_job job, trial self, GString *answer) {
    g_autoptr(GString) first = g_string_new("");
    COE_TRY(run_once(call, job, self, first));
    self.threads = MANY_THREADS;
    COE_TRY(run_once(call, job, self, answer));
    if (!g_string_equal(first, answer)) {
        return coe_fail(call, "another process, with %d threads in place of 1, gets another result",
                        MANY_THREADS);
    }
    g_string_truncate(answer, g_str_has_prefix(answer->str, TRIAL_SKIPPED) ? answer->len : 0);
    return COE_OK;
}

static void print_line(const char *mark, const char *name, const char *detail) {
    printf("  %-7s %s%s%s\n", mark, name, detail[0] != '\0' ? ": " : "", detail);
}

/* Returns whether it failed. */
static bool run_check(const char *name, checker how, isolated_job job, trial self) {
    g_auto(host_call) call = call_new(NULL);
    g_autoptr(GString) answer = g_string_new("");
    if (how(&call.api, job, self, answer) != COE_OK) {
        print_line("FAILED", name, call.failure);
        return true;
    }
    bool skipped = g_str_has_prefix(answer->str, TRIAL_SKIPPED);
    print_line(skipped ? "skipped" : "ok", name,
               answer->str + (skipped ? strlen(TRIAL_SKIPPED) : 0));
    return false;
}

static size_t check_plugin(trial self, const char *heading) {
    const char *work = g_str_has_prefix(heading, "reader")     ? "reading"
                       : g_str_has_prefix(heading, "filter")   ? "filtering"
                       : g_str_has_prefix(heading, "aligner")  ? "increasing warps, valid links"
                       : g_str_has_prefix(heading, "analyser") ? "analysing"
                                                               : "writing";
    printf("%s (%s)\n", heading, self.request->path);
    print_line("ok", "descriptor", "");
    size_t failures = run_check("parameters", run_once, try_parameters, self);
    if (run_check(work, run_once, try_ordinary_input, self)) {
        failures++;
        print_line("skipped", "repeatability", "there is no result to repeat");
    } else {
        failures += run_check("repeatability", run_and_compare, try_repeating, self);
    }
    return failures + run_check("empty input", run_once, try_empty_input, self);
}

size_t check_module(const check_request *request) {
    g_auto(host_call) call = call_new(NULL);
    g_autoptr(GString) answer = g_string_new("");
    trial self = {request, 0, 1};
    if (run_once(&call.api, try_descriptors, self, answer) != COE_OK) {
        printf("%s\n", request->path);
        print_line("FAILED", "descriptor", call.failure);
        return 1;
    }
    g_auto(GStrv) headings = g_strsplit(answer->str, "\n", -1);
    size_t failures = 0;
    for (; headings[self.plugin] != NULL; self.plugin++) {
        failures += check_plugin(self, headings[self.plugin]);
    }
    return failures;
}
