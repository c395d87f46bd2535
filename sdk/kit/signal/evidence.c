/* Measures a warp by the peaks that it brings together. */
#include "evidence.h"

#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

#include <math.h>

enum { FEWEST_HELD_OUT = 5 };

/* Whole stretches of m/z are held out, so that most isotopes go with their peak. */
static const double held_out_span = 8;

static bool is_held_out(const coe_images *images, size_t column) {
    return fmod(floor(images->mz[column] / held_out_span), 4) == 1;
}

static bool trace_is_held_out(const coe_evidence *evidence, size_t trace) {
    return is_held_out(evidence->images, evidence->traces.columns[trace]);
}

/* The reference's peak of this trace that is nearest to `rt`, or NULL. `*cursor` starts at 0, and
 * traces must be asked for in order. */
static const coe_trace_peak *nearest(const GArray *apexes, guint *cursor, uint32_t trace,
                                     double rt) {
    const coe_trace_peak *all = (const coe_trace_peak *)(void *)apexes->data;
    while (*cursor < apexes->len && all[*cursor].trace < trace) {
        ++*cursor;
    }
    const coe_trace_peak *best = NULL;
    for (guint i = *cursor; i < apexes->len && all[i].trace == trace; i++) {
        if (best == NULL || fabs(all[i].rt - rt) < fabs(best->rt - rt)) {
            best = &all[i];
        }
    }
    return best;
}

static bool coincide(const coe_trace_peak *ours, const coe_trace_peak *theirs, double aligned_rt) {
    return fabs(theirs->rt - aligned_rt) <= fmin(ours->width, theirs->width);
}

static int by_time(const void *a, const void *b) {
    return coe_compare_doubles(&((const coe_anchor *)a)->rt, &((const coe_anchor *)b)->rt);
}

GArray *coe_evidence_matches(const coe_evidence *evidence, coe_warp warp) {
    GArray *matches = g_array_new(FALSE, FALSE, sizeof(coe_anchor));
    for (guint i = 0, cursor = 0; i < evidence->run->len; i++) {
        const coe_trace_peak *ours = &g_array_index(evidence->run, coe_trace_peak, i);
        double aligned = coe_warp_at(warp, ours->rt);
        const coe_trace_peak *theirs = nearest(evidence->reference, &cursor, ours->trace, aligned);
        if (theirs != NULL && coincide(ours, theirs, aligned)) {
            coe_anchor match = {.rt = ours->rt,
                                .target = theirs->rt,
                                .mz = evidence->images->mz[evidence->traces.columns[ours->trace]],
                                .weight = 1};
            g_array_append_val(matches, match);
        }
    }
    g_array_sort(matches, by_time);
    return matches;
}

/* The highest peak of each trace that is held out. */
static bool is_witness(const coe_evidence *evidence, guint index) {
    const coe_trace_peak *apex = &g_array_index(evidence->run, coe_trace_peak, index);
    return (index == 0 || apex[-1].trace != apex->trace) &&
           trace_is_held_out(evidence, apex->trace);
}

static coe_status drop_held_out(coe_call *call, void *context, size_t side) {
    (void)call;
    coe_images *images = context;
    coe_image *image = side == 0 ? &images->run : &images->reference;
    g_autofree bool *stays = g_new(bool, image->columns);
    for (size_t column = 0; column < image->columns; column++) {
        stays[column] = !is_held_out(images, column);
    }
    for (size_t row = 0; row < image->rows; row++) {
        uint32_t *columns = image->column + image->start[row];
        float *values = image->value + image->start[row];
        uint32_t kept = 0;
        for (uint32_t i = 0, count = image->count[row]; i < count; i++) {
            uint32_t column = columns[i];
            columns[kept] = column;
            values[kept] = values[i];
            kept += stays[column];
        }
        image->count[row] = kept;
    }
    return COE_OK;
}

bool coe_evidence_can_hold_out(const coe_evidence *evidence) {
    size_t witnesses = 0;
    for (guint i = 0; i < evidence->run->len; i++) {
        witnesses += is_witness(evidence, i);
    }
    return witnesses >= FEWEST_HELD_OUT && 2 * witnesses <= evidence->traces.count;
}

coe_status coe_evidence_hold_out(coe_call *call, coe_evidence *evidence) {
    return coe_parallel_for(call, 2, drop_held_out, evidence->images);
}

void coe_evidence_report_held_out(coe_call *call, coe_fit *fit, const coe_evidence *evidence,
                                  coe_warp warp) {
    /* Far wider than any error worth having, so that the pairing does not flatter the warp. */
    double window =
        fmax(coe_image_duration(&evidence->images->reference) / 20, 4 * evidence->peak_width);
    g_autofree double *after = g_new(double, evidence->run->len);
    g_autofree double *before = g_new(double, evidence->run->len);
    size_t count = 0;
    double witnesses = 0;
    double matched = 0;
    for (guint i = 0, cursor = 0; i < evidence->run->len; i++) {
        if (!is_witness(evidence, i)) {
            continue;
        }
        const coe_trace_peak *ours = &g_array_index(evidence->run, coe_trace_peak, i);
        double aligned = coe_warp_at(warp, ours->rt);
        const coe_trace_peak *theirs = nearest(evidence->reference, &cursor, ours->trace, aligned);
        witnesses++;
        if (theirs != NULL && fabs(theirs->rt - aligned) <= window) {
            after[count] = fabs(theirs->rt - aligned);
            before[count++] = fabs(theirs->rt - ours->rt);
            matched += coincide(ours, theirs, aligned);
        }
    }
    if (count >= FEWEST_HELD_OUT) {
        coe_add_figure(call, fit, COE_FIGURE_RESIDUAL, coe_median(after, count), "s");
        coe_add_figure(call, fit, COE_FIGURE_RESIDUAL_BEFORE, coe_median(before, count), "s");
    }
    coe_add_figure(call, fit, COE_FIGURE_MATCHED, matched / witnesses, "");
    coe_add_figure(call, fit, COE_FIGURE_SIMILARITY, coe_evidence_similarity(evidence, warp, true),
                   "");
}

double coe_evidence_similarity(const coe_evidence *evidence, coe_warp warp, bool held_out) {
    const coe_images *images = evidence->images;
    const coe_traces *traces = &evidence->traces;
    g_autofree double *places = g_new(double, traces->reference_rows);
    size_t first = 0;
    size_t count = 0;
    for (size_t row = 0; row < traces->reference_rows; row++) {
        double rt = coe_warp_inverse_at(warp, coe_image_rt(&images->reference, (double)row));
        places[count] = coe_image_row(&images->run, rt);
        first += places[count] < -0.5;
        count += places[count] >= -0.5 && places[count] < (double)traces->run_rows - 0.5;
    }
    g_autofree double *ours = g_new(double, count);
    g_autofree double *theirs = g_new(double, count);
    double sum = 0;
    double used = 0;
    for (size_t t = 0; t < traces->count; t++) {
        if (held_out && !trace_is_held_out(evidence, t)) {
            continue;
        }
        for (size_t i = 0; i < count; i++) {
            ours[i] = coe_trace_at(traces->run + t * traces->run_rows, traces->run_rows, places[i]);
            theirs[i] = traces->reference[t * traces->reference_rows + first + i];
        }
        sum += coe_correlation(ours, theirs, count);
        used++;
    }
    return used > 0 ? sum / used : 0;
}
