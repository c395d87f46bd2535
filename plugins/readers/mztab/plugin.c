/* mzTab-M: a file is one run, and each of its features a peak. */
#include "features.h"

#include <coelute/kit/number.h>
#include <coelute/plugin.h>

#include <math.h>

static coe_confidence sniff(const coe_source *source) {
    g_autofree char *head = coe_text_head(source);
    for (const char *at = head; at != NULL && *at != '\0'; at += strcspn(at, "\r\n")) {
        at += strspn(at, "\r\n\t \"");
        if (g_str_has_prefix(at, "MTD") && strspn(at + 3, "\"\t") > 0) {
            return strstr(at, "mzTab-") != NULL ? COE_CERTAIN : COE_PERHAPS;
        }
        if (!g_str_has_prefix(at, "COM")) {
            break;
        }
    }
    return COE_NOT_MINE;
}

typedef struct {
    coe_sink *sink;
    GArray *bounds[2]; /* double */
    GPtrArray *series;
    bool any_bounds, any_series, any_abundance;
} delivery;

static void delivery_clear(delivery *self) {
    g_array_unref(self->bounds[0]);
    g_array_unref(self->bounds[1]);
    g_ptr_array_unref(self->series);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(delivery, delivery_clear)

/* Over the assays that have the feature, as for other programs' tables. */
static coe_status mean_abundance(coe_call *call, const feature_table *table, double *mean) {
    double count = 0;
    *mean = table->abundances->len > 0 ? 0 : NAN;
    for (size_t i = 0; i < table->abundances->len; i++) {
        double value = NAN;
        COE_TRY(number_at(call, table, g_array_index(table->abundances, size_t, i), &value));
        if (value > 0) {
            *mean += (value - *mean) / ++count;
        }
    }
    return COE_OK;
}

static int polarity_of(const feature_table *table, double charge) {
    coe_span stated = cell_of(table, POLARITY);
    if (coe_span_is(stated, "positive") || coe_span_is(stated, "negative")) {
        return coe_span_is(stated, "positive") ? COE_POSITIVE : COE_NEGATIVE;
    }
    if (table->positive != table->negative) {
        return table->positive - table->negative;
    }
    coe_span adduct = cell_of(table, ADDUCT);
    int sign = adduct.length > 0 ? adduct.text[adduct.length - 1] : ' ';
    return sign == '-' || charge < 0 ? COE_NEGATIVE : sign == '+';
}

static coe_status deliver(coe_call *call, const feature_table *table, void *context) {
    delivery *to = context;
    double values[RT_END + 1];
    for (int k = 0; k <= RT_END; k++) {
        COE_TRY(number_at(call, table, table->columns[k], &values[k]));
    }
    double charge = isnan(values[CHARGE]) ? 0 : values[CHARGE];
    if (!(values[MZ] > 0) || charge != round(charge) || fabs(charge) > INT16_MAX) {
        return coe_fail(call, "line %zu: %s", coe_text_line(table->text),
                        values[MZ] > 0 ? "the charge is no small whole number"
                                       : "the feature has no m/z above 0");
    }
    bool assumed = coe_span_is(cell_of(table, CHARGE_ASSUMED), "true");
    coe_peak peak = {.mz = values[MZ],
                     .rt = values[RT],
                     .charge = (int16_t)(assumed ? 0 : fabs(charge)),
                     .polarity = (int8_t)polarity_of(table, charge)};
    COE_TRY(mean_abundance(call, table, &peak.intensity));
    to->any_abundance |= peak.intensity > 0;
    g_array_append_val(to->bounds[0], values[RT_START]);
    g_array_append_val(to->bounds[1], values[RT_END]);
    to->any_bounds |= values[RT_END] > values[RT_START];
    coe_span series = cell_of(table, SERIES);
    bool named = series.length > 0 && !coe_span_is(series, "null");
    g_ptr_array_add(to->series, named ? coe_span_decode(series) : NULL);
    to->any_series |= named;
    return coe_add_peaks(call, to->sink, &peak, 1);
}

static coe_status read_file(coe_call *call, coe_source *source, coe_sink *sink) {
    g_auto(delivery) to = {
        sink,
        {g_array_new(FALSE, FALSE, sizeof(double)), g_array_new(FALSE, FALSE, sizeof(double))},
        .series = g_ptr_array_new_with_free_func(g_free)};
    COE_TRY(coe_begin_run(call, sink, NULL, COE_PEAKS));
    COE_TRY(read_features(call, source, NULL, deliver, &to));
    size_t count = to.series->len;
    if (count > 0 && !to.any_abundance) {
        coe_warn(call, "no feature has an abundance above 0");
    }
    for (int k = 0; k < 2 && to.any_bounds; k++) {
        coe_column bounds =
            coe_times(k == 0 ? COE_RT_START : COE_RT_END, (void *)to.bounds[k]->data, count);
        COE_TRY(coe_add_peak_column(call, sink, &bounds));
    }
    coe_column series = coe_texts(COE_SERIES, (const char *const *)to.series->pdata, count);
    return to.any_series ? coe_add_peak_column(call, sink, &series) : COE_OK;
}

typedef struct {
    coe_warp warp;
    bool warned;
} retiming;

static void name_other_times(coe_call *call, const feature_table *table) {
    for (size_t i = 0; i < table->headings->len; i++) {
        const char *heading = table->headings->pdata[i];
        if (g_str_has_prefix(heading, "opt_") && strstr(heading, "retention_time") != NULL) {
            coe_warn(call, "the column `%s` looks like a time, but is left as it is", heading);
        }
    }
}

static coe_status move_times(coe_call *call, const feature_table *table, void *context) {
    retiming *job = context;
    if (!job->warned) {
        name_other_times(call, table);
        job->warned = true;
    }
    const size_t *columns = table->columns;
    for (size_t at = 1; at <= MAX(columns[RT], MAX(columns[RT_START], columns[RT_END])); at++) {
        double rt = NAN;
        bool is_time = at == columns[RT] || at == columns[RT_START] || at == columns[RT_END];
        COE_TRY(number_at(call, table, is_time ? at : 0, &rt));
        if (fabs(coe_retimed(job->warp, rt) - rt) >= 5e-7) {
            char number[COE_NUMBER_CAPACITY];
            coe_format_fixed(number, coe_retimed(job->warp, rt), 6);
            COE_TRY(
                coe_text_replace(table->text, g_array_index(table->cells, coe_span, at), number));
        }
    }
    return COE_OK;
}

static coe_status retime(coe_call *call, coe_source *source, coe_output *output) {
    retiming job = {0};
    COE_TRY(coe_warp_for(call, source, NULL, &job.warp));
    return read_features(call, source, output, move_times, &job);
}

static const void *extension(const char *id) {
    static const coe_retimer retimer = {sizeof retimer, retime};
    return g_str_equal(id, COE_RETIME) ? &retimer : NULL;
}

static const coe_reader reader = {sizeof reader, sniff, read_file};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "mztab",
    .version = COELUTE_VERSION,
    .summary = "mzTab-M, with each feature as a peak",
    .extension = extension,
    .reader = &reader,
};

COE_MODULE(&plugin);
