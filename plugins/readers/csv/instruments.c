/* Reading and retiming the exports of instruments. Each detector's channel is a trace. */
#include "sections.h"

#include <coelute/kit/number.h>

#include <math.h>
#include <string.h>

enum { CHROMELEON_STEP = 1, CHROMELEON_VALUE = 2 }; /* columns */

typedef struct channel {
    size_t injection, section;
    char *name;
    char *sample;
    double declared_points;
    csv_run *run;
} channel;

typedef struct export_file {
    csv_file file; /* for its rows and its unit */
    csv_runs *runs;
    GArray *channels;
    GString *passed_over; /* the channels that csv.intensity-column does not name */
    size_t summed;        /* the most wavelengths in a row */
} export_file;

static void export_clear(export_file *self) {
    csv_runs_free(self->runs);
    g_array_unref(self->channels);
    g_string_free(self->passed_over, TRUE);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(export_file, export_clear)

static void channel_clear(void *data) {
    g_free(((channel *)data)->name);
    g_free(((channel *)data)->sample);
}

static export_file export_new(coe_call *call) {
    GArray *channels = g_array_new(FALSE, FALSE, sizeof(channel));
    g_array_set_clear_func(channels, channel_clear);
    double given = csv_given_unit(call->settings);
    return (export_file){
        .file = {.call = call, .run = COE_NO_COLUMN, .rt = {0, given > 0 ? given : 60}},
        .runs = csv_runs_new(sizeof(coe_point)),
        .channels = channels,
        .passed_over = g_string_new("")};
}

static const channel *channel_at(const export_file *self, guint position) {
    return &g_array_index(self->channels, channel, position);
}

/* NULL if the user wants another. */
static csv_run *add_channel(export_file *self, const section_reader *reader) {
    const section *source = &reader->current;
    const char *wanted = ((const csv_settings *)self->file.call->settings)->intensity_column;
    if (wanted != NULL && source->channel[0] != '\0' &&
        g_ascii_strcasecmp(wanted, source->channel) != 0) {
        g_autofree char *name = coe_excerpt(source->channel);
        g_string_append_printf(self->passed_over, "%s`%s`", self->passed_over->len > 0 ? ", " : "",
                               name);
        return NULL;
    }
    channel added = {reader->injection,
                     source->number,
                     g_strdup(source->channel),
                     g_strdup(reader->sample != NULL && reader->sample[0] != '\0' ? reader->sample
                                                                                  : "injection"),
                     source->declared_points,
                     csv_runs_add(self->runs, NULL)};
    g_array_append_val(self->channels, added);
    return added.run;
}

static bool has_several_channels(const export_file *self) {
    for (guint i = 1; i < self->channels->len; i++) {
        if (channel_at(self, i)->injection == channel_at(self, i - 1)->injection) {
            return true;
        }
    }
    return false;
}

/* By what tells them apart: the sample, the channel, or both. A lone one is named after its file.
 */
static void name_runs(export_file *self) {
    guint count = self->channels->len;
    bool by_sample = channel_at(self, 0)->injection != channel_at(self, count - 1)->injection;
    bool by_channel = has_several_channels(self);
    for (guint i = 0; i < count && count > 1; i++) {
        const channel *trace = channel_at(self, i);
        GString *name = g_string_new(by_sample ? trace->sample : "");
        if (by_channel) {
            g_string_append_printf(name, "%s%s", by_sample ? " " : "", trace->name);
        }
        while (name->len == 0 || g_hash_table_contains(self->runs->by_name, name->str)) {
            g_string_append_printf(name, " %u", i + 1);
        }
        trace->run->name = g_string_free(name, FALSE);
        g_hash_table_insert(self->runs->by_name, trace->run->name, trace->run);
    }
}

/* Empower's export of a diode array has a column for each wavelength. */
static coe_status read_point(export_file *self, const section_reader *reader, csv_run *run) {
    coe_table *rows = reader->rows;
    size_t first = reader->form == CSV_CHROMELEON ? CHROMELEON_VALUE : 1;
    coe_point point;
    COE_TRY(csv_read_time(&self->file, self->file.rt, &point.rt));
    if (first < coe_table_row_width(rows) && coe_table_is_missing(rows, first)) {
        return COE_OK;
    }
    COE_TRY(coe_table_number(rows, first, &point.intensity));
    for (size_t i = 2; reader->form == CSV_EMPOWER && coe_table_cell(rows, i).length > 0; i++) {
        double value = 0;
        COE_TRY(coe_table_number(rows, i, &value));
        point.intensity += value;
        self->summed = MAX(self->summed, i);
    }
    point.intensity *= reader->current.multiplier;
    return csv_append(&self->file, self->runs, run, &point);
}

static coe_status load(export_file *self, coe_source *source, csv_dialect dialect) {
    coe_call *call = self->file.call;
    g_auto(section_reader) reader = {0};
    sections_open(&reader, call, source, dialect, NULL);
    self->file.table = reader.rows;
    size_t begun = 0;
    csv_run *run = NULL;
    while (sections_next(&reader)) {
        const section *current = &reader.current;
        if (current->is_trace && current->time_count > 0 && current->number != begun) {
            begun = current->number;
            run = add_channel(self, &reader);
        }
        if (reader.kind == ROW_POINT && run != NULL) {
            COE_TRY(read_point(self, &reader, run));
        }
    }
    COE_TRY(coe_table_finish(reader.rows));
    if (self->channels->len == 0 && self->passed_over->len > 0) {
        return coe_fail(call, "csv.intensity-column names none of its channels, which are %s",
                        self->passed_over->str);
    }
    if (self->channels->len == 0 && dialect.form == CSV_LABSOLUTIONS) {
        return coe_fail(call, "this export of LabSolutions holds no chromatogram; include it in "
                              "the items that are exported");
    }
    if (self->channels->len == 0) {
        add_channel(self, &reader);
    }
    name_runs(self);
    return COE_OK;
}

static void tell_assumptions(const export_file *self, csv_form form, coe_sink *sink) {
    coe_call *call = self->file.call;
    if (form == CSV_EMPOWER && csv_given_unit(call->settings) == 0) {
        coe_assume(call, sink, false,
                   "the file is taken for an export of Empower, with times in minutes; "
                   "csv.rt-unit sets that");
    } else if (form != CSV_EMPOWER) {
        csv_check_given_unit(call, 60);
    }
    if (self->summed > 0) {
        coe_assume(call, sink, false, "the trace is taken to be the sum of its %zu wavelengths",
                   self->summed);
    }
    if (has_several_channels(self)) {
        g_autofree char *name = coe_excerpt(channel_at(self, 0)->name);
        coe_assume(call, sink, false,
                   "each of its channels is taken for a run; to align one, such as `%s`, and "
                   "move the others with it, name it with csv.intensity-column",
                   name);
    }
}

coe_status csv_read_instrument(coe_call *call, coe_source *source, csv_dialect dialect,
                               coe_sink *sink) {
    g_auto(export_file) self = export_new(call);
    COE_TRY(load(&self, source, dialect));
    for (guint i = 0; i < self.channels->len; i++) {
        const channel *trace = channel_at(&self, i);
        COE_TRY(csv_deliver_trace(call, sink, trace->run->name, trace->run));
        if (trace->run->items->len < trace->declared_points) {
            coe_warn(call,
                     "a trace has %u of the %.0f points that it declares; is the file cut "
                     "short?",
                     trace->run->items->len, trace->declared_points);
        }
    }
    tell_assumptions(&self, dialect.form, sink);
    return COE_OK;
}

/* A table of peaks goes with its detector, and all else with the first of its injection. NULL if
 * that has no trace. */
static const channel *channel_for(const export_file *self, const section_reader *reader) {
    const channel *first = NULL;
    const channel *namesake = NULL;
    for (guint i = self->channels->len; i > 0; i--) {
        const channel *trace = channel_at(self, i - 1);
        if (trace->section == reader->current.number) {
            return trace;
        }
        if (trace->injection == reader->injection) {
            first = trace;
            namesake = g_str_has_prefix(trace->name, reader->current.channel) ? trace : namesake;
        }
    }
    return namesake != NULL ? namesake : first;
}

/* The seconds since the point before. */
static coe_status stretch_step(const csv_file *file, double rt, coe_warp warp) {
    double step = 0;
    if (coe_table_is_number(file->table, CHROMELEON_STEP)) {
        COE_TRY(coe_table_number(file->table, CHROMELEON_STEP, &step));
    }
    double stretched = coe_retimed(warp, rt) - coe_retimed(warp, rt - step);
    return fabs(stretched - step) < 5e-7
               ? COE_OK
               : coe_table_replace(file->table, CHROMELEON_STEP, stretched, 6);
}

static coe_status move_row(const csv_file *file, const section_reader *reader, coe_warp warp) {
    const section *part = &reader->current;
    for (size_t i = 0; i < (reader->kind == ROW_BOUND ? 1 : part->time_count); i++) {
        csv_time time = {reader->kind == ROW_BOUND ? 1 : part->times[i], file->rt.unit};
        double rt = 0;
        if (reader->kind != ROW_POINT && !coe_table_is_number(file->table, time.column)) {
            continue;
        }
        COE_TRY(csv_read_time(file, time, &rt));
        if (reader->kind == ROW_TIMES && i == 0 && time.column > 0 && rt == 0) {
            break; /* a compound that was not found */
        }
        COE_TRY(csv_write_time(file, time, rt, warp));
        if (reader->kind == ROW_POINT) {
            return reader->form == CSV_CHROMELEON ? stretch_step(file, rt, warp) : COE_OK;
        }
    }
    return COE_OK;
}

coe_status csv_retime_instrument(coe_call *call, coe_source *source, csv_dialect dialect,
                                 coe_output *output) {
    g_auto(export_file) self = export_new(call);
    COE_TRY(load(&self, source, dialect));
    COE_TRY(coe_rewind(call, source));
    g_auto(section_reader) reader = {0};
    sections_open(&reader, call, source, dialect, output);
    self.file.table = reader.rows;
    size_t warped = 0;
    coe_warp warp = {0};
    bool has_spectra = false;
    while (sections_next(&reader)) {
        has_spectra = has_spectra || reader.current.is_spectrum;
        if (reader.kind != ROW_OTHER && warped != reader.current.number) {
            const channel *trace = channel_for(&self, &reader);
            warp = (coe_warp){0};
            if (trace != NULL) {
                COE_TRY(coe_warp_for(call, source, trace->run->name, &warp));
            } else {
                coe_warn(call, "injection %zu has no trace, so its times are left as they were",
                         reader.injection);
            }
            warped = reader.current.number;
        }
        if (reader.kind != ROW_OTHER && warp.count > 0) {
            COE_TRY(move_row(&self.file, &reader, warp));
        }
    }
    if (has_spectra) {
        coe_warn(call, "the times in the descriptions of its spectra are left as they were");
    }
    if (self.runs->item_count == 0) {
        coe_warn(call, CSV_NOTHING_MOVED);
    }
    return coe_table_finish(reader.rows);
}
