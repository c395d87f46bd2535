/* Finds the peaks of single traces, with no model of the noise and no unit of intensity. */
#include "evidence.h"

#include <coelute/internal/apexes.h>
#include <coelute/kit/stats.h>

#include <math.h>

enum { MOST_TRACES = 512, FEWEST_TRACES = 64, MOST_CELLS = 1 << 23, LEAST_SURROUNDINGS = 10 };

/* A peak's height over the mean size of the second differences around it. White noise reaches
 * about 2, interpolated noise 4, and an ion that is there for three scans just over 5. */
static const double least_clarity = 6;

typedef struct {
    size_t rows;
    double *smooth;
    double *roughness; /* summed over the rows before each */
} profile;

static void prepare(profile *p, const float *trace) {
    size_t last = p->rows - 1;
    p->smooth[0] = trace[0];
    p->smooth[last] = trace[last];
    p->roughness[0] = p->roughness[1] = 0;
    for (size_t row = 1; row < last; row++) {
        double curvature = (double)trace[row - 1] + trace[row + 1] - 2.0 * trace[row];
        p->smooth[row] = trace[row] + curvature / 4;
        p->roughness[row + 1] = p->roughness[row] + fabs(curvature);
    }
}

static bool is_clear(const profile *p, coe_apex apex) {
    size_t reach = MAX((size_t)(4 * apex.width), LEAST_SURROUNDINGS);
    size_t low = apex.top - MIN(apex.top, reach);
    size_t high = MIN(apex.top + reach + 1, p->rows - 1);
    return apex.height > 1e-5 * p->smooth[apex.top] &&                   /* a float's rounding */
           apex.width < fmax((double)p->rows / 8, LEAST_SURROUNDINGS) && /* a drifting baseline */
           apex.height * (double)(high - low) >=
               least_clarity * (p->roughness[high] - p->roughness[low]);
}

static int by_trace_and_height(const void *a, const void *b) {
    const coe_trace_peak *x = a;
    const coe_trace_peak *y = b;
    return x->trace != y->trace ? (x->trace > y->trace ? 1 : -1)
                                : coe_compare_doubles(&y->height, &x->height);
}

static coe_status find_apexes(coe_call *call, void *context, size_t side) {
    (void)call;
    const coe_evidence *evidence = context;
    const coe_image *image = side == 0 ? &evidence->images->run : &evidence->images->reference;
    const float *traces = side == 0 ? evidence->traces.run : evidence->traces.reference;
    GArray *apexes = side == 0 ? evidence->run : evidence->reference;
    g_autofree double *smooth = g_new(double, image->rows);
    g_autofree double *roughness = g_new(double, image->rows);
    g_autoptr(GArray) found = g_array_new(FALSE, FALSE, sizeof(coe_apex));
    profile p = {image->rows, smooth, roughness};
    for (uint32_t trace = 0; trace < evidence->traces.count; trace++) {
        prepare(&p, traces + trace * image->rows);
        double lowest = smooth[0];
        double highest = smooth[0];
        for (size_t row = 0; row < image->rows; row++) {
            lowest = MIN(lowest, smooth[row]);
            highest = MAX(highest, smooth[row]);
        }
        /* Lower ones are ripples on the baseline. */
        coe_find_apexes(smooth, sizeof *smooth, image->rows, (highest - lowest) / 100,
                        g_array_set_size(found, 0));
        for (guint i = 0; i < found->len; i++) {
            coe_apex apex = g_array_index(found, coe_apex, i);
            if (is_clear(&p, apex)) {
                coe_trace_peak peak = {coe_image_rt(image, apex.centroid), apex.width * image->step,
                                       apex.height, trace};
                g_array_append_val(apexes, peak);
            }
        }
    }
    g_array_sort(apexes, by_trace_and_height);
    return COE_OK;
}

/* Of the reference's higher peaks: the first of each trace. */
static double typical_width(const coe_evidence *evidence) {
    const GArray *apexes = evidence->reference;
    g_autofree double *widths = g_new(double, apexes->len);
    size_t count = 0;
    for (guint i = 0; i < apexes->len; i++) {
        const coe_trace_peak *apex = &g_array_index(apexes, coe_trace_peak, i);
        if (i == 0 || apex[-1].trace != apex->trace) {
            widths[count++] = apex->width;
        }
    }
    return coe_median(widths, count);
}

coe_status coe_evidence_gather(coe_call *call, const coe_images *images, coe_evidence *evidence) {
    evidence->images = images;
    evidence->run = g_array_new(FALSE, FALSE, sizeof(coe_trace_peak));
    evidence->reference = g_array_new(FALSE, FALSE, sizeof(coe_trace_peak));
    size_t most = MOST_CELLS / MAX(images->run.rows, images->reference.rows);
    COE_TRY(coe_traces_strongest(call, images, CLAMP(most, FEWEST_TRACES, MOST_TRACES),
                                 &evidence->traces));
    COE_TRY(coe_parallel_for(call, 2, find_apexes, evidence));
    evidence->peak_width = typical_width(evidence);
    return COE_OK;
}

void coe_evidence_clear(coe_evidence *evidence) {
    coe_traces_clear(&evidence->traces);
    g_clear_pointer(&evidence->run, g_array_unref);
    g_clear_pointer(&evidence->reference, g_array_unref);
}
