/* Rows into peaks. */
#include "csv.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Takes `2`, `-2`, and the chemist's `2+` and `2-`. */
static coe_status read_charge(const csv_file *file, coe_peak *peak) {
    coe_span cell = coe_table_cell(file->table, file->charge);
    size_t digits = 0;
    double charge = 0;
    for (; digits < cell.length && g_ascii_isdigit(cell.text[digits]); digits++) {
        charge = 10 * charge + (cell.text[digits] - '0');
    }
    if (digits > 0 && digits + 1 == cell.length &&
        (cell.text[digits] == '+' || cell.text[digits] == '-')) {
        charge = cell.text[digits] == '-' ? -charge : charge;
    } else if (digits < cell.length) {
        COE_TRY(coe_table_optional_number(file->table, file->charge, &charge));
        charge = isnan(charge) ? 0 : charge;
    }
    if (!(fabs(charge) <= INT16_MAX) || charge != (int)charge) {
        g_autofree char *excerpt = coe_span_excerpt(cell);
        return coe_table_fail(file->table, file->charge,
                              "`%s` is not a charge; to do without, set csv.charge-column=none",
                              excerpt);
    }
    peak->charge = (int16_t)abs((int)charge);
    peak->polarity = charge < 0 ? COE_NEGATIVE : COE_ANY_POLARITY;
    return COE_OK;
}

/* False if the cell says something else. */
static bool read_polarity(const csv_file *file, coe_peak *peak) {
    static const char *const words[][2] = {
        {"negative", "positive"}, {"neg", "pos"}, {"-", "+"}, {"-1", "1"}, {"n", "p"},
        {"ESI-", "ESI+"}};
    coe_span cell = coe_table_cell(file->table, file->polarity);
    for (size_t i = 0; i < COE_COUNT(words) && cell.length > 0; i++) {
        bool positive = coe_span_is(cell, words[i][1]);
        if (positive || coe_span_is(cell, words[i][0])) {
            peak->polarity = positive ? COE_POSITIVE : COE_NEGATIVE;
            return true;
        }
    }
    return coe_span_is(cell, "0") || coe_table_is_missing(file->table, file->polarity);
}

/* A height or a width, which is no more than a hint: 0 unless it is a number that can be one. */
static coe_status read_size(const csv_file *file, size_t column, double unit, float *size) {
    double value = 0;
    if (column != COE_NO_COLUMN && coe_table_is_number(file->table, column)) {
        COE_TRY(coe_table_number(file->table, column, &value));
    }
    *size = value > 0 && value * unit <= FLT_MAX ? (float)(value * unit) : 0;
    return COE_OK;
}

/* Users add their notes beside the samples, so text is passed over like an absent value. */
static coe_status read_mean(const csv_file *file, double *mean) {
    const GArray *samples = file->samples;
    double sum = 0;
    size_t count = 0;
    bool any = false;
    for (guint i = 0; i < samples->len; i++) {
        size_t column = g_array_index(samples, size_t, i);
        double value = 0;
        if (coe_table_is_number(file->table, column)) {
            COE_TRY(coe_table_number(file->table, column, &value));
            sum += value;
            count += value != 0;
            any = true;
        }
    }
    *mean = count > 0 ? sum / (double)count : any ? 0 : NAN;
    return COE_OK;
}

static coe_status read_peak(const csv_file *file, coe_peak *peak) {
    coe_table *table = file->table;
    size_t width = coe_table_row_width(table);
    *peak = (coe_peak){.intensity = NAN};
    COE_TRY(coe_table_number(table, file->mz, &peak->mz));
    if (peak->mz < 0) {
        return coe_table_fail(table, file->mz, "the mass is negative");
    }
    COE_TRY(csv_read_time(file, file->rt, &peak->rt));
    if (file->intensity == COE_NO_COLUMN) {
        COE_TRY(read_mean(file, &peak->intensity));
    } else if (file->intensity >= width) {
        return coe_table_fail(table, file->intensity, "the row ends before this column");
    } else {
        COE_TRY(coe_table_optional_number(table, file->intensity, &peak->intensity));
    }
    if (file->charge < width) {
        COE_TRY(read_charge(file, peak));
    }
    COE_TRY(read_size(file, file->height, 1, &peak->height));
    return read_size(file, file->width.column, file->width.unit, &peak->width);
}

/* NaN is for a run without intensities; among known ones, a missing one is the weakest. */
static coe_status deliver(const csv_file *file, coe_sink *sink, GArray *peaks, bool known) {
    coe_peak *all = (coe_peak *)peaks->data;
    for (guint i = 0; i < peaks->len && !known; i++) {
        known = !isnan(all[i].intensity);
    }
    for (guint i = 0; i < peaks->len && known; i++) {
        all[i].intensity = isnan(all[i].intensity) ? 0 : all[i].intensity;
    }
    COE_TRY(peaks->len > 0 ? coe_add_peaks(file->call, sink, all, peaks->len) : COE_OK);
    g_array_set_size(peaks, 0);
    return COE_OK;
}

/* A file of one run is passed on in batches that stay in the cache; others are left in `runs`. */
static coe_status load(const csv_file *file, csv_runs *runs, csv_peak_columns *columns,
                       coe_sink *sink) {
    enum { BATCH = 512 };
    bool single = file->run == COE_NO_COLUMN;
    bool known = false;
    bool odd_polarity = false;
    size_t totals_line = 0;
    csv_run *run = NULL;
    coe_bare_times times = {0};
    while (coe_table_next(file->table)) {
        if (!csv_row_is_item(file)) {
            totals_line = file->tag == NULL ? coe_table_line(file->table) : 0;
            continue;
        }
        coe_peak peak;
        COE_TRY(read_peak(file, &peak));
        if (file->polarity != COE_NO_COLUMN && !read_polarity(file, &peak) && !odd_polarity) {
            coe_warn(
                file->call,
                "line %zu: the polarity is not `positive` or `negative`, and counts as unknown",
                coe_table_line(file->table));
            odd_polarity = true;
        }
        coe_note_bare_time(&times, peak.rt / file->rt.unit);
        COE_TRY(single && run != NULL ? COE_OK : csv_run_of_row(file, runs, &run));
        if (csv_peak_columns_take_faint(columns, run, &peak)) {
            continue;
        }
        COE_TRY(csv_append(file, runs, run, &peak));
        COE_TRY(csv_peak_columns_read(columns, run));
        known = known || !isnan(peak.intensity);
        COE_TRY(single && known && run->items->len >= BATCH ? deliver(file, sink, run->items, true)
                                                            : COE_OK);
    }
    COE_TRY(coe_table_finish(file->table));
    csv_tell_unit(file, sink, &times);
    if (times.count > 0) {
        csv_tell_intensities(file, sink, known);
    }
    if (totals_line > 0) {
        coe_warn(file->call, "line %zu is taken for totals, and not for a peak", totals_line);
    }
    COE_TRY(single && run != NULL ? deliver(file, sink, run->items, known) : COE_OK);
    return single ? csv_peak_columns_deliver(columns, run, sink) : COE_OK;
}

static void check_spelling(const csv_file *file) {
    const csv_settings *settings = file->call->settings;
    if (file->export->samples == CSV_SAMPLES_OF_ANY) {
        if (settings->charge_column == NULL && file->charge == COE_NO_COLUMN) {
            coe_table_check_spelling(file->table, "charge", "change");
        }
        if (file->polarity == COE_NO_COLUMN) {
            coe_table_check_spelling(file->table, "polarity", "");
        }
    }
}

coe_status csv_read_peaks(const csv_file *file, coe_sink *sink) {
    if (file->mz == COE_NO_COLUMN) {
        return coe_fail(file->call, "this report of %s has no m/z; %s", file->export->name,
                        file->export->mz_help);
    }
    check_spelling(file);
    g_autoptr(csv_runs) runs = csv_runs_new(sizeof(coe_peak));
    g_autoptr(csv_peak_columns) columns = csv_peak_columns_new(file);
    if (file->run == COE_NO_COLUMN) {
        COE_TRY(coe_begin_run(file->call, sink, NULL, COE_PEAKS));
        return load(file, runs, columns, sink);
    }
    COE_TRY(load(file, runs, columns, sink));
    if (runs->list->len == 0) {
        return coe_begin_run(file->call, sink, NULL, COE_PEAKS);
    }
    bool named = csv_runs_are_named(file, runs);
    for (guint i = 0; i < runs->list->len; i++) {
        const csv_run *run = runs->list->pdata[i];
        COE_TRY(coe_begin_run(file->call, sink, named ? run->name : NULL, COE_PEAKS));
        COE_TRY(deliver(file, sink, run->items, false));
        COE_TRY(csv_peak_columns_deliver(columns, run, sink));
    }
    return COE_OK;
}
