/* Finds the peaks of single traces, with no model of the noise and no unit of intensity. */
#include "evidence.h"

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

/* The lowest value on the way to higher ground, within a tenth of the run. Of equal tops, the first
 * is the higher. */
static double valley(const profile *p, size_t top, bool later) {
    size_t reach = MIN(later ? p->rows - 1 - top : top, MAX(p->rows / 10, LEAST_SURROUNDINGS));
    double lowest = p->smooth[top];
    for (size_t k = 1; k <= reach && lowest > 0; k++) {
        double value = p->smooth[later ? top + k : top - k];
        if (later ? value > p->smooth[top] : value >= p->smooth[top]) {
            break;
        }
        lowest = MIN(lowest, value);
    }
    return lowest;
}

static void consider(const profile *p, const coe_image *image, size_t top, uint32_t trace,
                     GArray *apexes) {
    const double *y = p->smooth;
    double height = y[top] - fmax(valley(p, top, false), valley(p, top, true));
    double half = y[top] - height / 2;
    if (!(height > 1e-5 * y[top])) {
        return; /* a float's rounding */
    }
    size_t from = top;
    size_t to = top;
    while (y[from - 1] > half) {
        from--;
    }
    while (y[to + 1] > half) {
        to++;
    }
    double width = (double)(to - from) + (y[from] - half) / (y[from] - y[from - 1]) +
                   (y[to] - half) / (y[to] - y[to + 1]);
    size_t reach = MAX((size_t)(4 * width), LEAST_SURROUNDINGS);
    size_t low = top - MIN(top, reach);
    size_t high = MIN(top + reach + 1, p->rows - 1);
    if (height * (double)(high - low) < least_clarity * (p->roughness[high] - p->roughness[low])) {
        return;
    }
    double mass = 0;
    double moment = 0;
    for (size_t row = from; row <= to; row++) {
        mass += y[row] - half;
        moment += (y[row] - half) * (double)row;
    }
    coe_apex apex = {coe_image_rt(image, moment / mass), width * image->step, height, trace};
    g_array_append_val(apexes, apex);
}

static int by_trace_and_height(const void *a, const void *b) {
    const coe_apex *x = a;
    const coe_apex *y = b;
    return x->trace != y->trace ? (x->trace > y->trace ? 1 : -1)
                                : coe_compare_doubles(&y->height, &x->height);
}

/* Ripples on a baseline are dropped: those below a hundredth of their trace's highest peak. */
static void drop_ripples(GArray *apexes) {
    coe_apex *all = (coe_apex *)(void *)apexes->data;
    guint kept = 0;
    for (guint i = 0, highest = 0; i < apexes->len; i++) {
        if (kept == 0 || all[i].trace != all[highest].trace) {
            highest = kept;
            all[kept++] = all[i];
        } else if (all[i].height > all[highest].height / 100) {
            all[kept++] = all[i];
        }
    }
    g_array_set_size(apexes, kept);
}

static coe_status find_apexes(coe_call *call, void *context, size_t side) {
    (void)call;
    const coe_evidence *evidence = context;
    const coe_image *image = side == 0 ? &evidence->images->run : &evidence->images->reference;
    const float *traces = side == 0 ? evidence->traces.run : evidence->traces.reference;
    GArray *apexes = side == 0 ? evidence->run : evidence->reference;
    g_autofree double *smooth = g_new(double, image->rows);
    g_autofree double *roughness = g_new(double, image->rows);
    g_autofree uint32_t *tops = g_new(uint32_t, image->rows);
    profile p = {image->rows, smooth, roughness};
    for (uint32_t trace = 0; trace < evidence->traces.count; trace++) {
        prepare(&p, traces + trace * image->rows);
        double highest = 0;
        for (size_t row = 0; row < image->rows; row++) {
            highest = MAX(highest, smooth[row]);
        }
        size_t count = 0;
        for (uint32_t row = 2; row + 2 < image->rows; row++) {
            double before = MAX(MAX(smooth[row - 2], smooth[row - 1]), highest / 100);
            tops[count] = row;
            count +=
                (smooth[row] > before) & (smooth[row] >= MAX(smooth[row + 1], smooth[row + 2]));
        }
        for (size_t i = 0; i < count; i++) {
            consider(&p, image, tops[i], trace, apexes);
        }
    }
    g_array_sort(apexes, by_trace_and_height);
    drop_ripples(apexes);
    return COE_OK;
}

/* Of the reference's higher peaks: the first of each trace, or ten of a lone one. */
static double typical_width(const coe_evidence *evidence) {
    const GArray *apexes = evidence->reference;
    g_autofree double *widths = g_new(double, apexes->len);
    size_t each = evidence->traces.count == 1 ? 10 : 1;
    size_t count = 0;
    for (guint i = 0; i < apexes->len; i++) {
        const coe_apex *apex = &g_array_index(apexes, coe_apex, i);
        if (i < each || (apex - each)->trace != apex->trace) {
            widths[count++] = apex->width;
        }
    }
    return coe_median(widths, count);
}

coe_status coe_evidence_gather(coe_call *call, coe_images *images, coe_evidence *evidence) {
    evidence->images = images;
    evidence->run = g_array_new(FALSE, FALSE, sizeof(coe_apex));
    evidence->reference = g_array_new(FALSE, FALSE, sizeof(coe_apex));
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
