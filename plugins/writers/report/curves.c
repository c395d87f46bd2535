#include "report.h"
#include "thin.h"

#include <coelute/internal/json.h>
#include <coelute/internal/outline.h>
#include <coelute/internal/strongest.h>

#include <math.h>

enum { TIME_DIGITS = 3, LEVEL_DIGITS = 2, DIGIT_BITS = 6 };

/* A share from 0 to 1, in digits of base 64. */
static void print_digits(GString *text, double share, int count) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    uint32_t most = (1U << (DIGIT_BITS * count)) - 1;
    uint32_t value = share > 0 ? (uint32_t)(MIN(share, 1) * most + 0.5) : 0;
    while (count-- > 0) {
        g_string_append_c(text, digits[value >> (DIGIT_BITS * count) & 63]);
    }
}

/* [first time, last time, lowest, highest, each point's share of those two ranges], which
 * page/study.js takes apart. */
char *print_curve(const coe_point *points, size_t count, size_t limit, int decimals) {
    if (count < 2) {
        return NULL;
    }
    g_autoptr(GArray) thinned = thin_points(points, count, limit);
    const coe_point *kept = &g_array_index(thinned, coe_point, 0);
    double first = kept[0].rt;
    double last = kept[thinned->len - 1].rt;
    double low = 0;
    double high = 0;
    for (guint i = 0; i < thinned->len; i++) {
        low = isfinite(kept[i].intensity) ? MIN(low, kept[i].intensity) : low;
        high = isfinite(kept[i].intensity) ? MAX(high, kept[i].intensity) : high;
    }
    GString *text = g_string_new("[");
    coe_json_fixed(text, NULL, first, decimals + 1);
    coe_json_fixed(text, NULL, last, decimals + 1);
    coe_json_figure(text, NULL, low);
    coe_json_figure(text, NULL, high);
    coe_json_key(text, NULL);
    g_string_append_c(text, '"');
    for (guint i = 0; i < thinned->len; i++) {
        bool flat = i > 0 && i + 1 < thinned->len && kept[i - 1].intensity == kept[i].intensity &&
                    kept[i + 1].intensity == kept[i].intensity;
        if (!flat) {
            print_digits(text, (kept[i].rt - first) / (last - first), TIME_DIGITS);
            print_digits(text, (kept[i].intensity - low) / (high - low), LEVEL_DIGITS);
        }
    }
    g_string_append(text, "\"]");
    return g_string_free(text, FALSE);
}

static GArray *strongest_peaks(const coe_peak *peaks, size_t count, size_t limit) {
    g_autofree uint32_t *chosen = g_new(uint32_t, limit);
    size_t taken = coe_strongest(&peaks->intensity, sizeof *peaks, count, limit, chosen);
    GArray *kept = g_array_sized_new(FALSE, FALSE, sizeof(coe_peak), (guint)taken);
    for (size_t i = 0; i < taken; i++) {
        g_array_append_vals(kept, &peaks[chosen[i]], 1);
    }
    return kept;
}

static void add_list(const report *self, size_t index, const coe_peak *peaks, size_t count) {
    const coe_result_run *run = self->result->runs[index];
    run_curves *curves = &self->runs[index];
    curves->peaks = strongest_peaks(peaks, count, self->budget.peaks);
    if (run->kind == COE_PEAKS && self->settings->chromatogram != CHROMATOGRAM_NONE) {
        g_autoptr(GArray) outline = coe_outline(peaks, count, run->rt_min, run->rt_max,
                                                self->settings->chromatogram == CHROMATOGRAM_TOTAL);
        curves->chromatogram = print_curve((const coe_point *)(void *)outline->data, outline->len,
                                           self->budget.chromatogram, self->decimals);
    }
}

static coe_status gather_run(coe_call *call, void *context, size_t index) {
    const report *self = context;
    const coe_result_run *run = self->result->runs[index];
    const coe_run *loaded = NULL;
    if (run->kind == COE_TRACE || (run->kind == COE_PEAKS && run->peak_count == 0)) {
        COE_TRY(coe_load_run(call, index, run->kind, &loaded));
    }
    if (run->peak_count > 0) {
        add_list(self, index, run->peaks, run->peak_count);
    } else if (loaded != NULL && loaded->kind == COE_PEAKS && loaded->count > 0) {
        add_list(self, index, loaded->peaks, loaded->count);
    }
    if (loaded != NULL && loaded->kind == COE_TRACE &&
        self->settings->chromatogram != CHROMATOGRAM_NONE) {
        self->runs[index].chromatogram =
            print_curve(loaded->points, loaded->count, self->budget.chromatogram, self->decimals);
    }
    coe_release_run(call, loaded);
    return COE_OK;
}

coe_status gather_curves(coe_call *call, report *self) {
    return coe_parallel_for(call, self->result->run_count, gather_run, self);
}
