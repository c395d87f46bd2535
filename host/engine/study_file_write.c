#include "engine/study_file.h"

#include "pipeline/inherit.h"

#include <libdeflate.h>
#include <string.h>

/* After a failure the rest is passed over, and `status` tells at the end. */
typedef struct {
    coe_call *call;
    coe_output *output;
    uint32_t checksum;
    coe_status status;
    uint64_t length; /* so far; without an output, a packer only counts */
} packer;

static void put(packer *self, const void *bytes, size_t length) {
    self->length += length;
    if (self->output != NULL && self->status == COE_OK && length > 0) {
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

static void put_run(packer *self, const void *item) {
    const study_run *run = item;
    put_count(self, run->read_kind);
    put_text(self, run->name);
    put_count(self, run->role);
    put_text(self, run->batch);
    put_number(self, run->injection_order);
    put_count(self, run->status == RUN_PENDING ? RUN_UNALIGNED : run->status);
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

static void put_origin(packer *self, const void *item) {
    const study_run *run = item;
    put_count(self, run->revision);
    put_count(self, run->tally.checksum);
    put_count(self, run->keeps_links);
}

static void put_raw(packer *self, const void *item) {
    const raw_source *raw = item;
    put_text(self, raw->path);
    put_count(self, raw->length);
    put_count(self, raw->position);
    put_count(self, raw->tally.count);
    put_count(self, raw->tally.checksum);
}

static void put_column(packer *self, const void *item) {
    const coe_column *column = item;
    put_text(self, column->name);
    put_count(self, column->type);
    if (column->type != COE_COLUMN_TEXT) {
        put_array(self, column->numbers, column->count, sizeof(double));
        return;
    }
    put_count(self, column->count);
    for (size_t i = 0; i < column->count; i++) {
        put_text(self, column->texts[i]);
    }
}

static void put_faint(packer *self, const void *item) {
    const coe_run *peaks = item;
    put_array(self, peaks->faint_peaks, peaks->faint_count, sizeof(coe_peak));
}

static void put_series(packer *self, const void *item) {
    const coe_run *spectra = item;
    const coe_series unknown = coe_unknown_series();
    for (size_t i = 0; i < spectra->count; i++) {
        const coe_series *series = coe_series_of(spectra, &spectra->scans[i]);
        series = series != NULL ? series : &unknown;
        const double numbers[] = {series->mz_min, series->mz_max, series->compensation_voltage,
                                  series->precursor_mz, series->product_mz};
        put(self, numbers, sizeof numbers);
        put_count(self, (uint32_t)series->function);
    }
}

static void put_sentence(packer *self, const void *item) { put_text(self, item); }

static void put_assignment(packer *self, const void *item) {
    put_text(self, ((const assignment *)item)->name);
    put_text(self, ((const assignment *)item)->value);
}

static void put_step(packer *self, const void *item) {
    const pipeline_step *step = item;
    put_text(self, step->use);
    put_count(self, step->when);
    put_count(self, step->with->len);
    for (guint i = 0; i < step->with->len; i++) {
        put_assignment(self, step->with->pdata[i]);
    }
}

static void put_fit_on(packer *self, const void *item) {
    put_count(self, (uint64_t)((const pipeline *)item)->fit_on);
}

static void put_groups(packer *self, const void *item) {
    const study *whole = item;
    put_text(self, whole->reference != NULL ? whole->reference->name : NULL);
    put_array(self, whole->members->data, whole->members->len, sizeof(coe_member));
    put_count(self, whole->group_ends->len);
    for (guint i = 0; i < whole->group_ends->len; i++) {
        put_count(self, g_array_index(whole->group_ends, size_t, i));
    }
}

typedef void (*section_filler)(packer *self, const void *item);

static void put_section(packer *self, const char *tag, section_filler fill, const void *item) {
    packer counter = {0};
    fill(&counter, item);
    put_text(self, tag);
    put_count(self, counter.length);
    fill(self, item);
}

static void put_sections(packer *self, const char *tag, section_filler fill,
                         const GPtrArray *items) {
    for (guint i = 0; i < items->len; i++) {
        put_section(self, tag, fill, items->pdata[i]);
    }
}

static void put_run_sections(packer *self, const study_run *run) {
    put_section(self, "run", put_run, run);
    put_section(self, "origin", put_origin, run);
    if (run->raw.path != NULL) {
        put_section(self, "raw", put_raw, &run->raw);
    }
    const run_data *peaks = run->kept[COE_PEAKS];
    for (size_t i = 0; peaks != NULL && i < peaks->run.column_count; i++) {
        put_section(self, "column", put_column, peaks->run.columns[i]);
    }
    put_sections(self, "column", put_column, run->link_columns);
    if (peaks != NULL && peaks->run.faint_count > 0) {
        put_section(self, "faint", put_faint, &peaks->run);
    }
    if (run->kept[COE_SPECTRA] != NULL && run->kept[COE_SPECTRA]->run.series_count > 0) {
        put_section(self, "series", put_series, &run->kept[COE_SPECTRA]->run);
    }
    put_sections(self, "extra", put_assignment, run->extras);
    put_sections(self, "doubt", put_sentence, run->warp_doubts);
}

coe_status study_file_write(coe_call *call, const study *self) {
    packer out = {.call = call, .status = COE_OK};
    COE_TRY(coe_create_output(call, STUDY_FILE_NAME, &out.output));
    put(&out, STUDY_FILE_MAGIC, strlen(STUDY_FILE_MAGIC));
    put_count(&out, STUDY_FILE_VERSION);
    g_autoptr(pipeline) lasting = pipeline_lasting_settings(self->plan);
    put_sections(&out, "step", put_step, lasting->steps);
    put_sections(&out, "reader", put_assignment, lasting->readers);
    if (lasting->fit_on != NO_ROLE) {
        put_section(&out, "fit-on", put_fit_on, lasting);
    }
    for (guint i = 0; i < self->runs->len; i++) {
        put_run_sections(&out, study_run_at(self, i));
    }
    put_section(&out, "groups", put_groups, self);
    uint64_t checksum = out.checksum;
    put_count(&out, checksum);
    COE_TRY(out.status);
    return coe_finish_output(call, out.output);
}
