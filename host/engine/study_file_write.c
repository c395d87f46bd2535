#include "engine/study_file.h"

#include <libdeflate.h>
#include <string.h>

/* After a failure the rest is passed over, and `status` tells at the end. */
typedef struct {
    coe_call *call;
    coe_output *output;
    uint32_t checksum;
    coe_status status;
} packer;

static void put(packer *self, const void *bytes, size_t length) {
    if (self->status == COE_OK && length > 0) {
        self->checksum = libdeflate_crc32(self->checksum, bytes, length);
        self->status = coe_write(self->call, self->output, bytes, length);
    }
}

static void put_count(packer *self, uint64_t count) { put(self, &count, sizeof count); }

static void put_number(packer *self, double number) { put(self, &number, sizeof number); }

static void put_array(packer *self, const void *items, size_t count, size_t item_size) {
    put_count(self, count);
    put(self, items, count * item_size);
}

/* With its NUL; so NULL, of length 0, differs from "". */
static void put_text(packer *self, const char *text) {
    put_array(self, text, text != NULL ? strlen(text) + 1 : 0, 1);
}

static void put_data(packer *self, const coe_run *run) {
    put_number(self, run->polarity);
    if (run->kind != COE_SPECTRA) {
        bool peaks = run->kind == COE_PEAKS;
        put_array(self, peaks ? (const void *)run->peaks : (const void *)run->points, run->count,
                  peaks ? sizeof(coe_peak) : sizeof(coe_point));
        return;
    }
    put_count(self, run->count);
    for (size_t i = 0; i < run->count; i++) {
        const coe_scan *scan = &run->scans[i];
        put_number(self, scan->rt);
        put_number(self, scan->polarity);
        put_count(self, scan->shape);
        put_array(self, scan->mz, scan->count, sizeof(double));
        put_array(self, scan->intensity, scan->count, sizeof(float));
    }
}

static void put_evidence(packer *self, const study_run *run) {
    put_count(self, run->figures->len);
    for (guint i = 0; i < run->figures->len; i++) {
        const coe_figure *figure = &g_array_index(run->figures, coe_figure, i);
        put_text(self, figure->name);
        put_text(self, figure->unit);
        put_number(self, figure->value);
    }
    put_count(self, run->anchors->len);
    for (guint i = 0; i < run->anchors->len; i++) {
        const coe_anchor *anchor = &g_array_index(run->anchors, coe_anchor, i);
        const double numbers[] = {anchor->rt, anchor->target, anchor->mz, anchor->weight};
        put(self, numbers, sizeof numbers);
        put_count(self, anchor->use);
        put_text(self, anchor->label);
    }
}

static void put_run(packer *self, const study_run *run) {
    put_count(self, run->read_kind);
    put_text(self, run->name);
    put_count(self, run->role);
    put_text(self, run->batch);
    put_number(self, run->injection_order);
    put_count(self, run->status);
    put_text(self, run->reason);
    put_count(self, run->tally.count);
    put_number(self, run->tally.rt_min);
    put_number(self, run->tally.rt_max);
    put_array(self, run->warp->data, run->warp->len, sizeof(coe_knot));
    put_evidence(self, run);
    for (size_t kind = COE_SPECTRA; kind <= COE_TRACE; kind *= 2) {
        put_count(self, run->kept[kind] != NULL);
        if (run->kept[kind] != NULL) {
            put_data(self, &run->kept[kind]->run);
        }
    }
}

coe_status study_file_write(coe_call *call, const study *self) {
    packer out = {.call = call, .status = COE_OK};
    COE_TRY(coe_create_output(call, STUDY_FILE_NAME, &out.output));
    put(&out, STUDY_FILE_MAGIC, strlen(STUDY_FILE_MAGIC));
    put_count(&out, STUDY_FILE_VERSION);
    put_count(&out, self->runs->len);
    for (guint i = 0; i < self->runs->len; i++) {
        put_run(&out, study_run_at(self, i));
    }
    put_text(&out, self->reference != NULL ? self->reference->name : NULL);
    put_array(&out, self->members->data, self->members->len, sizeof(coe_member));
    put_count(&out, self->group_ends->len);
    for (guint i = 0; i < self->group_ends->len; i++) {
        put_count(&out, g_array_index(self->group_ends, size_t, i));
    }
    put_count(&out, out.checksum);
    COE_TRY(out.status);
    return coe_finish_output(call, out.output);
}
