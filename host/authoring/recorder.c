#include "authoring/recorder.h"

#include <math.h>
#include <string.h>

#define NOTE(content, value) g_byte_array_append(content, (const guint8 *)&(value), sizeof(value))

void recorder_note_breach(coe_call *call, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *rule = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    coe_record_failure(call, "%s", rule);
    if (g_atomic_pointer_compare_and_exchange(&recorder_of(call)->breach, NULL, rule)) {
        rule = NULL;
    }
}

static coe_status set_warp(coe_call *call, coe_fit *handle, coe_warp warp) {
    recorded_fit *fit = (recorded_fit *)handle;
    if (warp.count < 2) {
        return recorder_breach(call, "a warp needs two or more knots, and has %zu", warp.count);
    }
    for (size_t i = 0; i < warp.count; i++) {
        const coe_knot *knot = &warp.knots[i];
        if (!isfinite(knot->rt) || !isfinite(knot->aligned_rt)) {
            return recorder_breach(call, "a warp's knot %zu is not finite", i);
        }
        if (i > 0 && (knot->rt <= knot[-1].rt || knot->aligned_rt <= knot[-1].aligned_rt)) {
            return recorder_breach(
                call, "a warp is not strictly increasing: knot %zu, (%g, %g), follows (%g, %g)", i,
                knot->rt, knot->aligned_rt, knot[-1].rt, knot[-1].aligned_rt);
        }
        NOTE(fit->content, *knot);
    }
    fit->warped = true;
    return COE_OK;
}

COE_PRINTF(3, 0)
static void set_unaligned(G_GNUC_UNUSED coe_call *call, coe_fit *handle, const char *format,
                          va_list arguments) {
    recorded_fit *fit = (recorded_fit *)handle;
    g_autofree char *reason = g_strdup_vprintf(format, arguments);
    g_byte_array_append(fit->content, (const guint8 *)reason, (guint)strlen(reason));
    fit->unaligned = true;
}

static void add_anchors(G_GNUC_UNUSED coe_call *call, coe_fit *handle, const coe_anchor *anchors,
                        size_t count) {
    for (size_t i = 0; i < count; i++) {
        double values[] = {anchors[i].rt, anchors[i].target, anchors[i].weight, anchors[i].use};
        NOTE(((recorded_fit *)handle)->content, values);
    }
}

static void add_figure(coe_call *call, coe_fit *handle, coe_figure figure) {
    if (figure.name == NULL || figure.unit == NULL) {
        recorder_note_breach(call, "a figure needs a name and a unit, which may be \"\"");
    }
    NOTE(((recorded_fit *)handle)->content, figure.value);
}

static coe_status add_group(coe_call *call, G_GNUC_UNUSED coe_links *links, size_t earlier,
                            coe_group group) {
    recorder *self = recorder_of(call);
    if (self->cohort == NULL || earlier != COE_NEW_GROUP) {
        return recorder_breach(call, "it links without COE_YIELDS_LINKS, or to no earlier group");
    }
    bool present[EXAMPLE_RUNS] = {false};
    for (size_t i = 0; i < group.count; i++) {
        coe_member member = group.members[i];
        const coe_run *run = member.run < EXAMPLE_RUNS ? self->cohort->runs[member.run] : NULL;
        if (run == NULL || run->kind != COE_PEAKS || member.peak >= run->count) {
            return recorder_breach(call, "it links a peak that does not exist");
        }
        if (present[member.run]) {
            return recorder_breach(call, "a group holds two peaks of one run");
        }
        if (!g_hash_table_add(self->linked, (void *)&run->peaks[member.peak])) {
            return recorder_breach(call, "a peak is linked twice");
        }
        if (member.probability < 0 || member.probability > 1) {
            return recorder_breach(call, "a probability is %g", member.probability);
        }
        present[member.run] = true;
        NOTE(self->content, member);
    }
    NOTE(self->content, group.count);
    return COE_OK;
}

static void free_output(void *pointer) {
    recorded_output *output = pointer;
    g_free(output->name);
    g_byte_array_unref(output->content);
    g_free(output);
}

static coe_status create_output(coe_call *call, const char *name, coe_output **handle) {
    recorder *self = recorder_of(call);
    g_autofree char *parts = g_strconcat("/", name, "/", NULL);
    if (strstr(parts, "/../") != NULL || strstr(parts, "//") != NULL) {
        return recorder_breach(call, "`%s` is not a name within the output folder", name);
    }
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
    guint place = 0;
    for (guint i = 0; i < self->outputs->len; i++) {
        int order = strcmp(((recorded_output *)self->outputs->pdata[i])->name, name);
        if (order == 0) {
            return recorder_breach(call, "%s is written twice", name);
        }
        place += order < 0;
    }
    recorded_output *output = g_new(recorded_output, 1);
    *output = (recorded_output){g_strdup(name), g_byte_array_new(), false};
    g_ptr_array_insert(self->outputs, (gint)place, output);
    *handle = (coe_output *)output;
    return COE_OK;
}

static coe_status write_output(coe_call *call, coe_output *handle, const void *bytes,
                               size_t length) {
    recorded_output *output = (recorded_output *)handle;
    if (output->finished) {
        return recorder_breach(call, "%s is used after coe_finish_output", output->name);
    }
    if (length > G_MAXINT - output->content->len) {
        return recorder_breach(call, "%s grows beyond the 2 GB that a check holds", output->name);
    }
    g_byte_array_append(output->content, bytes, (guint)length);
    return COE_OK;
}

static coe_status finish_output(coe_call *call, coe_output *handle) {
    COE_TRY(write_output(call, handle, "", 0));
    ((recorded_output *)handle)->finished = true;
    return COE_OK;
}

static coe_status load_run(coe_call *call, size_t run, coe_kind kind, const coe_run **loaded) {
    recorder *self = recorder_of(call);
    if (run >= EXAMPLE_RUNS || kind > COE_TRACE || self->runs[kind][run] == NULL) {
        return recorder_breach(call, "it loads a run, or a kind, that does not exist");
    }
    *loaded = &self->runs[kind][run]->run;
    g_atomic_int_inc(&self->loaded);
    return COE_OK;
}

static void release_run(coe_call *call, const coe_run *loaded) {
    g_atomic_int_add(&recorder_of(call)->loaded, loaded != NULL ? -1 : 0);
}

static coe_status retime_file(coe_call *call, size_t file, const char *name) {
    if (file >= EXAMPLE_RUNS) {
        return recorder_breach(call, "it retimes a file that does not exist");
    }
    coe_output *output = NULL;
    COE_TRY(create_output(call, name, &output));
    return finish_output(call, output);
}

recorder *recorder_new(void) {
    recorder *self = g_new0(recorder, 1);
    self->services = host_services;
    self->services.set_warp = set_warp;
    self->services.set_unaligned = set_unaligned;
    self->services.add_anchors = add_anchors;
    self->services.add_figure = add_figure;
    self->services.add_group = add_group;
    self->services.create_output = create_output;
    self->services.write = write_output;
    self->services.finish_output = finish_output;
    self->services.load_run = load_run;
    self->services.release_run = release_run;
    self->services.retime_file = retime_file;
    recorder_serve_findings(&self->services);
    self->tables =
        g_hash_table_new_full(g_str_hash, g_str_equal, g_free, (GDestroyNotify)g_ptr_array_unref);
    g_mutex_init(&self->lock);
    for (size_t i = 0; i < EXAMPLE_RUNS; i++) {
        self->fits[i].content = g_byte_array_new();
    }
    self->linked = g_hash_table_new(NULL, NULL);
    self->outputs = g_ptr_array_new_with_free_func(free_output);
    self->content = g_byte_array_new();
    return self;
}

void recorder_free(recorder *self) {
    for (size_t i = 0; i < EXAMPLE_RUNS; i++) {
        for (size_t kind = 0; kind <= COE_TRACE; kind++) {
            g_clear_pointer(&self->runs[kind][i], run_data_unref);
        }
        g_byte_array_unref(self->fits[i].content);
    }
    g_mutex_clear(&self->lock);
    g_free(self->breach);
    g_hash_table_unref(self->tables);
    g_hash_table_unref(self->linked);
    g_ptr_array_unref(self->outputs);
    g_byte_array_unref(self->content);
    g_free(self);
}

void recorder_add_run(recorder *self, const run_data *data) {
    const coe_run *run = &data->run;
    NOTE(self->content, run->count);
    for (size_t i = 0; i < run->count; i++) {
        if (run->kind == COE_TRACE) {
            NOTE(self->content, run->points[i]);
        } else if (run->kind == COE_PEAKS) {
            NOTE(self->content, run->peaks[i]);
        } else {
            NOTE(self->content, run->scans[i].rt);
            for (size_t k = 0; k < run->scans[i].count; k++) {
                NOTE(self->content, run->scans[i].mz[k]);
                NOTE(self->content, run->scans[i].intensity[k]);
            }
        }
    }
}

coe_status recorder_finish(coe_call *call, recorder *self, GChecksum *digest) {
    if (self->loaded != 0) {
        return recorder_breach(call, "it does not release each run that it loads, once");
    }
    NOTE(self->content, self->findings);
    g_checksum_update(digest, self->content->data, self->content->len);
    for (size_t i = 0; i < EXAMPLE_RUNS; i++) {
        g_checksum_update(digest, self->fits[i].content->data, self->fits[i].content->len);
    }
    for (guint i = 0; i < self->outputs->len; i++) {
        const recorded_output *output = self->outputs->pdata[i];
        if (!output->finished) {
            return recorder_breach(call, "it never finishes the output %s", output->name);
        }
        g_checksum_update(digest, (const guchar *)output->name, -1);
        g_checksum_update(digest, output->content->data, output->content->len);
    }
    return COE_OK;
}
