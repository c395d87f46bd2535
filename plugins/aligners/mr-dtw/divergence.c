/* With a background e, a spectrum x becomes p = (x + e) / Z, and ln p = u + a constant, where
 * u = ln(1 + x / e) is as sparse as x. As p and q both sum to 1, the constants drop out of
 *
 *     sum (p - q)(ln p - ln q) = p.u + q.v - p.v - q.u,   and   p.v = (x.v + e sum v) / Z.
 *
 * So the distance takes two products, x.v and u.y, and no logarithm. */
#include "mr_dtw.h"

#include <coelute/kit/stats.h>

#include <math.h>

enum { SAMPLED_CELLS = 64, BLOCK_ROWS = 256 };

typedef struct {
    double per_total; /* 1 / Z */
    double floor;     /* e / Z */
    double log_sum;   /* sum u */
    double own;       /* p.u */
} spectrum_terms;

typedef struct {
    const coe_image *image;
    double background;
    coe_image logs; /* owns only its values */
    spectrum_terms *terms;
} side;

struct divergence {
    side run, reference;
    coe_product *run_by_logs, *logs_by_reference;
};

double background_of(const coe_image *image, double epsilon) {
    g_autofree double *sample = g_new(double, (SAMPLED_CELLS * image->rows));
    size_t count = 0;
    for (size_t row = 0; row < image->rows; row++) {
        size_t stride = image->count[row] / SAMPLED_CELLS + 1;
        for (size_t i = row % stride; i < image->count[row]; i += stride) {
            sample[count++] = image->value[image->start[row] + i];
        }
    }
    return fmax(count > 0 ? epsilon * coe_median(sample, count) : 1, 1e-18);
}

static coe_status take_logs(coe_call *call, void *context, size_t block) {
    (void)call;
    const side *one = context;
    const coe_image *image = one->image;
    float per_background = (float)(1 / one->background);
    for (size_t row = block * BLOCK_ROWS; row < MIN((block + 1) * BLOCK_ROWS, image->rows); row++) {
        const float *values = image->value + image->start[row];
        float *logs = one->logs.value + image->start[row];
        for (size_t i = 0, count = image->count[row]; i < count; i++) {
            logs[i] = logf(1 + values[i] * per_background);
        }
        double total = one->background * (double)image->columns;
        double log_sum = 0;
        double weighted = 0;
        for (size_t i = 0; i < image->count[row]; i++) {
            total += values[i];
            log_sum += logs[i];
            weighted += (double)values[i] * logs[i];
        }
        one->terms[row] = (spectrum_terms){1 / total, one->background / total, log_sum,
                                           (weighted + one->background * log_sum) / total};
    }
    return COE_OK;
}

static coe_status prepare(coe_call *call, const coe_image *image, double epsilon, side *one) {
    size_t cells = image->start[image->rows];
    COE_TRY(coe_check_memory(call, 4.0 * (double)cells, "raise time-step or bin-width"));
    *one = (side){image, background_of(image, epsilon), *image, g_new(spectrum_terms, image->rows)};
    one->logs.value = g_new(float, cells + 1);
    return coe_parallel_for(call, (image->rows + BLOCK_ROWS - 1) / BLOCK_ROWS, take_logs, one);
}

coe_status divergence_new(coe_call *call, const coe_images *images, double epsilon,
                          divergence **made) {
    g_autoptr(divergence) d = g_new0(divergence, 1);
    COE_TRY(prepare(call, &images->run, epsilon, &d->run));
    COE_TRY(prepare(call, &images->reference, epsilon, &d->reference));
    COE_TRY(coe_product_new(call, &images->run, &d->reference.logs, &d->run_by_logs));
    COE_TRY(coe_product_new(call, &d->run.logs, &images->reference, &d->logs_by_reference));
    *made = g_steal_pointer(&d);
    return COE_OK;
}

static void negated_distances(const void *context, coe_tile tile, float *out) {
    const divergence *d = context;
    g_autofree float *second = g_new(float, (tile.rows * tile.columns));
    coe_product_tile(d->run_by_logs, tile, out);
    coe_product_tile(d->logs_by_reference, tile, second);
    for (size_t r = 0, cell = 0; r < tile.rows; r++) {
        spectrum_terms p = d->run.terms[tile.row + r];
        for (size_t c = 0; c < tile.columns; c++, cell++) {
            const spectrum_terms *q = &d->reference.terms[tile.column + c];
            double crossed = out[cell] * p.per_total + p.floor * q->log_sum +
                             second[cell] * q->per_total + q->floor * p.log_sum;
            out[cell] = (float)(crossed - p.own - q->own);
        }
    }
}

coe_scorer divergence_scorer(const divergence *distances) {
    return (coe_scorer){negated_distances, distances};
}

void divergence_free(divergence *distances) {
    coe_product_free(distances->run_by_logs);
    coe_product_free(distances->logs_by_reference);
    g_free(distances->run.logs.value);
    g_free(distances->run.terms);
    g_free(distances->reference.logs.value);
    g_free(distances->reference.terms);
    g_free(distances);
}
