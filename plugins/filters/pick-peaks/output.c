/* Hands the peaks and their columns to the host. Further digits than are kept here mean nothing,
 * and would clutter every table. */
#include "stages.h"

#include <coelute/kit/number.h>

static double round_time(double rt) { return round(rt * 1e3) / 1e3; }

static coe_peak rounded(coe_peak peak) {
    peak.mz = round(peak.mz * 1e6) / 1e6;
    peak.rt = round_time(peak.rt);
    peak.intensity = coe_round_significant(peak.intensity, 6);
    return peak;
}

static double start_of(const candidate *c) { return round_time(c->start); }
static double end_of(const candidate *c) { return round_time(c->end); }
static double tolerance_of(const candidate *c) {
    return coe_is_transition(&c->series->source->declared)
               ? COE_TRANSITION_TOLERANCE
               : coe_round_significant(c->mz_tolerance, 2);
}
static double product_of(const candidate *c) { return c->series->source->declared.product_mz; }

static coe_status add_numbers(coe_call *call, coe_sink *sink, const GArray *peaks,
                              coe_column column, double (*value_of)(const candidate *)) {
    g_autofree double *values = g_new(double, peaks->len + 1);
    for (guint i = 0; i < peaks->len; i++) {
        values[i] = value_of(&g_array_index(peaks, candidate, i));
    }
    column.numbers = values;
    return coe_add_peak_column(call, sink, &column);
}

static coe_status add_series_names(coe_call *call, coe_sink *sink, const GArray *peaks) {
    g_autofree const char **names = g_new(const char *, peaks->len + 1);
    for (guint i = 0; i < peaks->len; i++) {
        const char *name = g_array_index(peaks, candidate, i).series->source->name;
        names[i] = name[0] != '\0' ? name : NULL;
    }
    coe_column column = coe_texts(COE_SERIES, names, peaks->len);
    return coe_add_peak_column(call, sink, &column);
}

coe_status add_peaks(coe_call *call, coe_sink *sink, GPtrArray *all_series, const choice *made) {
    const GArray *peaks = made->peaks;
    g_autofree coe_peak *plain = g_new(coe_peak, MAX(peaks->len, made->faint->len) + 1);
    for (guint i = 0; i < peaks->len; i++) {
        plain[i] = rounded(g_array_index(peaks, candidate, i).peak);
    }
    COE_TRY(coe_add_peaks(call, sink, plain, peaks->len));
    for (guint i = 0; i < made->faint->len; i++) {
        plain[i] = rounded(g_array_index(made->faint, coe_peak, i));
    }
    COE_TRY(coe_add_faint_peaks(call, sink, plain, made->faint->len));
    COE_TRY(add_numbers(call, sink, peaks, coe_times(COE_RT_START, NULL, peaks->len), start_of));
    COE_TRY(add_numbers(call, sink, peaks, coe_times(COE_RT_END, NULL, peaks->len), end_of));
    COE_TRY(add_numbers(call, sink, peaks, coe_numbers("mz_tolerance", NULL, peaks->len),
                        tolerance_of));
    bool named = false;
    bool targeted = false;
    for (guint i = 0; i < all_series->len; i++) {
        const coe_scan_series *source = ((const scan_series *)all_series->pdata[i])->source;
        named |= source->name[0] != '\0';
        targeted |= coe_is_transition(&source->declared);
    }
    if (targeted) {
        COE_TRY(add_numbers(call, sink, peaks, coe_numbers(COE_PRODUCT_MZ, NULL, peaks->len),
                            product_of));
    }
    return targeted || (named && all_series->len > 1) ? add_series_names(call, sink, peaks)
                                                      : COE_OK;
}
