#include <coelute/kit/traces.h>

#include <coelute/internal/strongest.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

#include <math.h>

/* CODA ranks at most so many traces, or twice as many as are wanted. */
enum { CODA_CANDIDATES = 2048 };

/* Fills `chosen` with the positions, ascending, of up to `most` that have any merit. */
static size_t choose_best(const double *merits, size_t count, size_t most, uint32_t *chosen) {
    size_t worthy = 0;
    for (size_t i = 0; i < count; i++) {
        worthy += merits[i] > 0;
    }
    return coe_strongest(merits, sizeof *merits, count, MIN(most, worthy), chosen);
}

typedef struct {
    double sum, lagged; /* of values, and of their products with the row before */
    float last;
    uint32_t next_row;
} column_sums;

typedef struct {
    const coe_image *images[2];
    column_sums *sums[2];
    uint32_t *slots; /* each column's trace, or UINT32_MAX */
    float *values[2];
} extraction;

static coe_status sum_columns(coe_call *call, void *context, size_t side) {
    (void)call;
    const extraction *job = context;
    const coe_image *image = job->images[side];
    for (uint32_t row = 0; row < image->rows; row++) {
        const uint32_t *columns = image->column + image->start[row];
        const float *values = image->value + image->start[row];
        for (size_t i = 0, count = image->count[row]; i < count; i++) {
            column_sums *sums = &job->sums[side][columns[i]];
            sums->sum += values[i];
            sums->lagged += (double)values[i] * sums->last * (sums->next_row == row);
            sums->last = values[i];
            sums->next_row = row + 1;
        }
    }
    return COE_OK;
}

static coe_status copy_columns(coe_call *call, void *context, size_t side) {
    (void)call;
    const extraction *job = context;
    const coe_image *image = job->images[side];
    for (size_t row = 0; row < image->rows; row++) {
        for (size_t i = image->start[row]; i < image->start[row] + image->count[row]; i++) {
            uint32_t slot = job->slots[image->column[i]];
            if (slot != UINT32_MAX) {
                job->values[side][slot * image->rows + row] = image->value[i];
            }
        }
    }
    return COE_OK;
}

/* The covariance of neighbouring rows, to which only peaks and drift contribute. */
static double peak_energy(const column_sums *sums, size_t rows) {
    return fmax(sums->lagged - sums->sum * sums->sum / (double)rows, 0);
}

coe_status coe_traces_strongest(coe_call *call, const coe_images *images, size_t most,
                                coe_traces *traces) {
    size_t columns = images->run.columns;
    g_autofree column_sums *sums = g_new0(column_sums, 2 * columns);
    g_autofree uint32_t *slots = g_new(uint32_t, columns);
    extraction job = {{&images->run, &images->reference}, {sums, sums + columns}, slots, {NULL}};
    COE_TRY(coe_parallel_for(call, 2, sum_columns, &job));
    g_autofree double *merits = g_new0(double, columns);
    for (uint32_t c = 0; c < columns; c++) {
        merits[c] = peak_energy(&sums[c], images->run.rows) *
                    peak_energy(&sums[columns + c], images->reference.rows);
        slots[c] = UINT32_MAX;
    }
    g_autofree uint32_t *chosen = g_new(uint32_t, columns);
    size_t count = choose_best(merits, columns, most, chosen);
    COE_TRY(coe_check_memory(
        call, 4.0 * (double)count * (double)(images->run.rows + images->reference.rows),
        "raise time-step"));
    *traces = (coe_traces){count,
                           g_new(uint32_t, count),
                           images->run.rows,
                           images->reference.rows,
                           g_new0(float, (count * images->run.rows)),
                           g_new0(float, (count * images->reference.rows))};
    for (uint32_t t = 0; t < count; t++) {
        traces->columns[t] = chosen[t];
        slots[chosen[t]] = t;
    }
    job.values[0] = traces->run;
    job.values[1] = traces->reference;
    return coe_parallel_for(call, 2, copy_columns, &job);
}

double coe_coda_quality(const float *trace, size_t rows, size_t window) {
    if (rows <= window) {
        return 0;
    }
    double moving = 0;
    for (size_t row = 0; row + 1 < window; row++) {
        moving += trace[row];
    }
    double raw = 0;
    double raw_squares = 0;
    double smooth = 0;
    double smooth_squares = 0;
    double both = 0;
    for (size_t row = 0; row + window <= rows; row++) {
        moving += trace[row + window - 1];
        double centre = trace[row + window / 2];
        raw += centre;
        raw_squares += centre * centre;
        smooth += moving;
        smooth_squares += moving * moving;
        both += centre * moving;
        moving -= trace[row];
    }
    double mean = smooth / (double)(rows - window + 1);
    double norms = raw_squares * (smooth_squares - mean * smooth);
    return norms > 0 ? fmax((both - mean * raw) / sqrt(norms), 0) : 0;
}

typedef struct {
    double from, to;
} stretch;

/* The rows of `image` that `other` covers, either as it is or after the rough warp. */
static stretch common_rows(const coe_image *image, const coe_image *other, coe_warp rough) {
    double first = other->first_rt;
    double last = coe_image_last_rt(other);
    return (stretch){fmax(floor(coe_image_row(image, fmin(first, coe_warp_at(rough, first)))), 0),
                     fmin(ceil(coe_image_row(image, fmax(last, coe_warp_at(rough, last)))),
                          (double)image->rows - 1)};
}

/* A peak that one run has beyond the other's end must not shrink the peaks that both have; but the
 * common stretch may hold only noise, which must not swell. */
static void standardise(const float *trace, size_t rows, stretch common, float *out) {
    g_autofree double *copy = g_new(double, rows);
    for (size_t row = 0; row < rows; row++) {
        copy[row] = trace[row];
    }
    double baseline = coe_median(copy, rows);
    double inside = 0;
    double all = 0;
    for (size_t row = 0; row < rows; row++) {
        double square = (trace[row] - baseline) * (trace[row] - baseline);
        inside += (double)row >= common.from && (double)row <= common.to ? square : 0;
        all += square;
    }
    double energy = fmax(inside, all / 16) / fmax(common.to - common.from + 1, 1);
    double scale = energy > 0 ? 1 / sqrt(energy) : 0;
    for (size_t row = 0; row < rows; row++) {
        out[row] = (float)((trace[row] - baseline) * scale);
    }
}

coe_status coe_traces_by_coda(coe_call *call, const coe_images *images, coe_warp rough, size_t most,
                              size_t window, coe_traces *traces) {
    COE_TRY(coe_traces_strongest(call, images, MAX(CODA_CANDIDATES, 2 * most), traces));
    size_t ours = traces->run_rows;
    size_t theirs = traces->reference_rows;
    g_autofree double *merits = g_new0(double, traces->count);
    for (uint32_t t = 0; t < traces->count; t++) {
        merits[t] = coe_coda_quality(traces->run + t * ours, ours, window) *
                    coe_coda_quality(traces->reference + t * theirs, theirs, window);
    }
    g_autofree uint32_t *chosen = g_new(uint32_t, traces->count);
    traces->count = choose_best(merits, traces->count, most, chosen);
    g_autoptr(GArray) back = coe_warp_invert(rough);
    stretch in_run = common_rows(&images->run, &images->reference, coe_knots_warp(back));
    stretch in_reference = common_rows(&images->reference, &images->run, rough);
    for (size_t t = 0; t < traces->count; t++) {
        size_t old = chosen[t];
        traces->columns[t] = traces->columns[old];
        standardise(traces->run + old * ours, ours, in_run, traces->run + t * ours);
        standardise(traces->reference + old * theirs, theirs, in_reference,
                    traces->reference + t * theirs);
    }
    return COE_OK;
}

void coe_traces_clear(coe_traces *traces) {
    g_free(traces->columns);
    g_free(traces->run);
    g_free(traces->reference);
    *traces = (coe_traces){0};
}
