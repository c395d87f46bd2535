/* A sound plugin of each kind, until the variable FAULT names something for one to do wrong. */
#include <coelute/plugin.h>

#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool fault(const char *name) {
    const char *chosen = getenv("FAULT");
    return chosen != NULL && strcmp(chosen, name) == 0;
}

static void crash_if(bool condition) {
    if (condition) {
        raise(SIGSEGV);
    }
}

/* 0, unless the fault is that the results of this kind of plugin vary. */
static double unsteady(coe_call *call, const char *kind) {
    static _Atomic int calls;
    char name[64];
    snprintf(name, sizeof name, "%s-varies", kind);
    if (fault(name)) {
        return calls++;
    }
    return fault("by-process")   ? getpid() % 1000
           : fault("by-threads") ? (double)coe_thread_count(call)
                                 : 0;
}

typedef struct settings {
    double shift;
    int mode;
} settings;

static const char *const modes[] = {"plain", "other", NULL};
static coe_param params[] = {
    {COE_PARAM("shift", COE_PARAM_NUMBER, settings, shift), .preset = "auto", .unset = "auto",
     .help = "The shift."},
    {COE_PARAM("mode", COE_PARAM_CHOICE, settings, mode), .preset = "plain", .choices = modes,
     .help = "The mode."},
};

static coe_confidence sniff(const coe_source *source) {
    crash_if(fault("reader-empty") && source->head_length == 0);
    return fault("reader-blind") ? COE_NOT_MINE : COE_PERHAPS;
}

static coe_status read_number(coe_call *call, coe_source *source, coe_sink *sink) {
    const char *text = (const char *)source->head;
    crash_if(fault("reader-cut") && text[0] == '1' && strchr(text, '\n') == NULL);
    if (fault("reader-no-run")) {
        return COE_OK;
    }
    coe_point point = {strtod(text, NULL), unsteady(call, "reader")};
    COE_TRY(coe_begin_run(call, sink, NULL, COE_TRACE));
    return coe_add_points(call, sink, &point, 1);
}

static coe_status retime(coe_call *call, coe_source *source, coe_output *output) {
    coe_warp warp = {0};
    COE_TRY(coe_warp_for(call, source, NULL, &warp));
    double rt = strtod((const char *)source->head, NULL);
    char text[32];
    snprintf(text, sizeof text, "%g\n", fault("reader-retime") ? rt : coe_retimed(warp, rt));
    return coe_write(call, output, text, strlen(text));
}

static const void *extension(const char *id) {
    static const coe_retimer retimer = {sizeof retimer, retime};
    return fault("any-extension") || strcmp(id, COE_RETIME) == 0 ? &retimer : NULL;
}

static coe_status apply(coe_call *call, const coe_run *run, coe_sink *sink) {
    if (fault("filter-empty") && run->count == 0) {
        return coe_fail(call, "no peaks");
    }
    coe_point point = {1, unsteady(call, "filter")};
    return fault("filter-kind") ? coe_add_peaks(call, sink, run->peaks, run->count)
                                : coe_add_points(call, sink, &point, 1);
}

static coe_status link_first_peaks(coe_call *call, const coe_cohort *cohort) {
    coe_member members[] = {
        {0, fault("no-such-peak") ? 9999 : 0, fault("probability") ? 2.0F : 1.0F},
        {fault("one-run") ? 0 : 1, 0, 1}};
    COE_TRY(coe_add_group(call, cohort->links, COE_NEW_GROUP, members, 2));
    return fault("linked-twice") ? coe_add_group(call, cohort->links, COE_NEW_GROUP, members, 2)
                                 : COE_OK;
}

static coe_status align(coe_call *call, const coe_cohort *cohort) {
    const settings *chosen = call->settings;
    crash_if(fault("crash") || (fault("choice") && chosen->mode == 1));
    crash_if(fault("aligner-empty") && cohort->runs[0]->count == 1);
    while (fault("hang")) {
        pause();
    }
    if (fault("exit")) {
        exit(0);
    }
    if (fault("print")) {
        puts("hello");
    }
    if (fault("refuses")) {
        return coe_fail(call, "not today");
    }
    if (fault("no-reason") || fault("no-warp")) {
        return fault("no-warp") ? COE_OK : COE_FAILED;
    }
    if (isnan(chosen->shift)) {
        coe_estimated(call, "shift", fault("estimate") ? 4 : 5);
    }
    double shift = (isnan(chosen->shift) ? 5 : chosen->shift) + unsteady(call, "aligner");
    double rise = fault("falling") || fault("ignored") ? -1 : !fault("level");
    coe_knot knots[] = {{0, shift}, {1, fault("nan") ? NAN : shift + rise}};
    for (size_t i = 0; i < cohort->count; i++) {
        coe_warp warp = {knots, fault("one-knot") ? 1 : 2};
        if (coe_set_warp(call, cohort->fits[i], warp) != COE_OK && !fault("ignored")) {
            return COE_FAILED;
        }
    }
    return link_first_peaks(call, cohort);
}

static coe_status write_number(coe_call *call, const coe_result *result) {
    crash_if(fault("writer-empty") && result->runs[0]->peak_count == 0);
    const coe_run *run = NULL;
    COE_TRY(coe_load_run(call, 0, COE_PEAKS, &run));
    coe_release_run(call, fault("writer-holds") ? NULL : run);
    coe_output *output = NULL;
    double number = unsteady(call, "writer");
    COE_TRY(coe_create_output(call, fault("writer-outside") ? "../n" : "n", &output));
    COE_TRY(coe_write(call, output, &number, sizeof number));
    return fault("writer-unfinished") ? COE_OK : coe_finish_output(call, output);
}

static coe_status check(coe_call *call) {
    return fault("refuses-defaults") ? coe_fail(call, "contradiction") : COE_OK;
}

#define COMMON(name_)                                                                              \
    .size = sizeof(coe_plugin), .name = (name_), .version = "1", .summary = "Faulty",              \
    .accepts = COE_PEAKS

static const coe_reader reader = {sizeof reader, sniff, read_number};
static const coe_filter filter = {sizeof filter, COE_TRACE, apply};
static const coe_aligner aligner = {sizeof aligner, COE_YIELDS_WARPS | COE_YIELDS_LINKS, NULL,
                                    align};
static const coe_writer writer = {sizeof writer, write_number};

static coe_plugin plugins[] = {
    {COMMON("faulty-reader"), .reader = &reader, .extension = extension},
    {COMMON("faulty-filter"), .filter = &filter},
    {COMMON("faulty-aligner"), .aligner = &aligner, .params = params, .param_count = 2,
     .settings_size = sizeof(settings), .check = check},
    {COMMON("faulty-writer"), .writer = &writer},
};

__attribute__((constructor)) static void spoil_descriptors(void) {
    crash_if(fault("load"));
    plugins[1].size = fault("size") ? 0 : plugins[1].size;
    plugins[1].flags = fault("flags") ? 1U << 20 : 0;
    plugins[1].summary = fault("summary") ? "two\nlines" : plugins[1].summary;
    params[0].preset = fault("default") ? "soon" : fault("required") ? NULL : params[0].preset;
    params[0].min = fault("range") ? 1 : 0;
    params[1].offset = fault("overlap") ? 4 : params[1].offset;
    params[1].help = fault("help") ? "" : params[1].help;
}

COE_MODULE(&plugins[0], &plugins[1], &plugins[2], &plugins[3]);
