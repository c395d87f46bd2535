#include "authoring/attempt.h"

#include "io/sink.h"
#include "io/source.h"
#include "registry/module.h"

#include <errno.h>
#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

static const double retiming_shift = 60;      /* s */
static const double retiming_precision = 0.6; /* s; a format may keep hundredths of a minute */

static coe_status read_runs(coe_call *call, const attempt *self, const char *path, coe_sink *sink) {
    g_autoptr(input_source) source = NULL;
    COE_TRY(source_open(call, path, &source));
    if (self->plugin->reader->sniff(&source->api) == COE_NOT_MINE) {
        return coe_fail(call, "it does not recognise the file");
    }
    COE_TRY(self->plugin->reader->read(call, &source->api, sink));
    if (sink->runs->len == 0) {
        return recorder_breach(call, "it succeeds without beginning a run");
    }
    for (guint i = 0; i < sink->runs->len; i++) {
        run_data_seal(sink->runs->pdata[i]);
        recorder_add_run(self->record, sink->runs->pdata[i]);
    }
    return COE_OK;
}

coe_status call_reader(coe_call *call, attempt *self) {
    g_auto(coe_sink) sink = sink_new(KEEP_FRAGMENTS);
    return read_runs(call, self, self->task->file, &sink);
}

/* A file in memory. It lasts as long as the process, which is one trial's. */
static coe_status hold_in_file(coe_call *call, const void *content, size_t length, char **path) {
    int descriptor = memfd_create("sample", 0);
    if (descriptor < 0 || write(descriptor, content, length) != (ssize_t)length) {
        return coe_fail(call, "cannot make a file in memory: %s", g_strerror(errno));
    }
    *path = g_strdup_printf("/proc/self/fd/%d", descriptor);
    return COE_OK;
}

static coe_status shift_any_run(G_GNUC_UNUSED coe_call *call, void *knots,
                                G_GNUC_UNUSED const char *run, coe_warp *warp) {
    *warp = (coe_warp){knots, 2};
    return COE_OK;
}

static coe_status compare_retimed(coe_call *call, const GPtrArray *before, const GPtrArray *after) {
    for (guint i = 0; i < before->len; i++) {
        const run_tally *old = &((run_data *)before->pdata[i])->tally;
        const run_tally *new = i < after->len ? &((run_data *)after->pdata[i])->tally : NULL;
        if (new == NULL || new->count != old->count || new->points != old->points) {
            return coe_fail(call, "the retimed copy does not hold the same data");
        }
        if (fabs(new->rt_max - old->rt_max - retiming_shift) > retiming_precision) {
            return coe_fail(call, "the time %g s was to move by %g s, and became %g s", old->rt_max,
                            retiming_shift, new->rt_max);
        }
    }
    return COE_OK;
}

static coe_status call_retimer(coe_call *call, attempt *self) {
    const coe_retimer *retimer = plugin_extension(self->plugin, COE_RETIME);
    coe_knot knots[] = {{0, retiming_shift}, {1, 1 + retiming_shift}};
    g_autoptr(input_source) source = NULL;
    coe_output *output = NULL;
    COE_TRY(source_open(call, self->task->file, &source));
    source->find_warp = shift_any_run;
    source->finder_context = knots;
    COE_TRY(coe_create_output(call, "copy", &output));
    COE_TRY(retimer->retime(call, &source->api, output));
    COE_TRY(coe_finish_output(call, output));

    const GByteArray *copy = ((recorded_output *)output)->content;
    g_autofree char *path = NULL;
    g_auto(coe_sink) before = sink_new(KEEP_NOTHING);
    g_auto(coe_sink) after = sink_new(KEEP_NOTHING);
    COE_TRY(hold_in_file(call, copy->data, copy->len, &path));
    COE_TRY(read_runs(call, self, self->task->file, &before));
    if (read_runs(call, self, path, &after) != COE_OK) {
        return call_fail_at(call, "the retimed copy");
    }
    return compare_retimed(call, before.runs, after.runs);
}

coe_status exercise_retiming(coe_call *call, const exercise *task) {
    return run_attempt(call, task, 0, call_retimer);
}

coe_status exercise_bytes(coe_call *call, const exercise *task, const void *content,
                          size_t length) {
    g_autofree char *path = NULL;
    COE_TRY(hold_in_file(call, content, length, &path));
    exercise held = *task;
    held.file = path;
    return exercise_plugin(call, &held);
}
