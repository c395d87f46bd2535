#include "resample.h"

#include <coelute/kit/pchip.h>

#include <math.h>
#include <string.h>

enum {
    FEW_BINS = 4096, /* so few that finding the empty ones would cost more than it saves */
    BLOCK_ROWS = 128,
    WINDOW = 4 /* scans that decide one piece of the cubic */
};

/* Squares of sums of such intensities still fit a float. */
static const float most_intensity = 1e14F;
/* A row within this share of the spacing from a scan is that scan: files round their times. */
static const double same_time = 0.01;

/* Not below `binning->count` if `mz` is outside the grid. */
static inline size_t bin_of(const coe_binning *binning, double per_da, double mz) {
    double place = mz * per_da + (0.5 - binning->first);
    return place >= 0 && place < 0x1p32 ? (size_t)(int64_t)place : SIZE_MAX;
}

coe_status coe_binning_index(coe_call *call, coe_binning *binning, const coe_signal_source *series,
                             size_t count) {
    binning->columns = binning->count;
    if (binning->count <= FEW_BINS) {
        return COE_OK;
    }
    size_t words = binning->count / 64 + 1;
    COE_TRY(coe_check_memory(call, 12.0 * (double)words, "raise bin-width"));
    binning->used = g_new0(uint64_t, words);
    binning->before = g_new(uint32_t, words);
    double per_da = 1 / binning->width;
    for (const coe_signal_source *one = series; one < series + count; one++) {
        for (size_t s = 0; s < one->count; s++) {
            for (size_t i = 0; i < one->scans[s]->count; i++) {
                size_t bin = bin_of(binning, per_da, one->scans[s]->mz[i]);
                if (bin < binning->count) {
                    binning->used[bin / 64] |= UINT64_C(1) << (bin % 64);
                }
            }
        }
    }
    binning->columns = 0;
    for (size_t w = 0; w < words; w++) {
        binning->before[w] = (uint32_t)binning->columns;
        binning->columns += (size_t)__builtin_popcountll(binning->used[w]);
    }
    return COE_OK;
}

void coe_binning_clear(coe_binning *binning) {
    g_free(binning->used);
    g_free(binning->before);
}

/* A binned scan, which ends with a column of UINT32_MAX. */
typedef struct {
    size_t scan;
    size_t count;
    uint32_t *column;
    float *value;
} spectrum;

static void bin_scan(const coe_binning *shared, const coe_scan *scan, spectrum *out) {
    const coe_binning binning = *shared;
    double per_da = 1 / binning.width;
    uint32_t *column = out->column;
    float *value = out->value;
    size_t count = 0;
    size_t last = SIZE_MAX;
    float sum = 0;
    for (size_t i = 0; i < scan->count; i++) {
        size_t bin = bin_of(&binning, per_da, scan->mz[i]);
        float intensity = scan->intensity[i];
        if (bin < binning.count && intensity > 0) {
            /* Whether a point opens a bin cannot be predicted, so this does not branch on it. */
            count += bin != last;
            sum = sum * (float)(bin == last) + MIN(intensity, most_intensity);
            column[count - 1] = (uint32_t)bin;
            value[count - 1] = sum;
            last = bin;
        }
    }
    for (size_t i = 0; binning.used != NULL && i < count; i++) {
        uint64_t lower = binning.used[column[i] / 64] & ((UINT64_C(1) << (column[i] % 64)) - 1);
        column[i] = binning.before[column[i] / 64] + (uint32_t)__builtin_popcountll(lower);
    }
    column[count] = UINT32_MAX;
    out->count = count;
}

/* A row's place in a series: `share` of the way from `scan` to the next. */
typedef struct {
    bool covered;
    size_t scan;
    double share;
} place;

static place locate(const coe_signal_source *series, const coe_image *image, size_t row) {
    double rt = coe_image_rt(image, (double)row);
    size_t low = 0;
    size_t high = series->count - 1;
    if (rt <= series->rt[low] || rt >= series->rt[high]) {
        size_t end = rt <= series->rt[low] ? low : high;
        return (place){fabs(rt - series->rt[end]) < 2 * image->step, end, 0};
    }
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(series->rt[middle] <= rt ? &low : &high) = middle;
    }
    double share = (rt - series->rt[low]) / (series->rt[high] - series->rt[low]);
    if (share < same_time || share > 1 - same_time) {
        return (place){true, share < 0.5 ? low : high, 0};
    }
    return (place){true, low, share};
}

typedef struct {
    const coe_signal_source *polarities;
    size_t polarity_count;
    const coe_binning *binning;
    size_t most_cells; /* of a binned scan */
    coe_image *image;
} resampling;

static const spectrum *binned(const resampling *job, const coe_signal_source *series,
                              spectrum *window, size_t scan) {
    spectrum *slot = &window[scan % WINDOW];
    if (slot->scan != scan) {
        bin_scan(job->binning, series->scans[scan], slot);
        slot->scan = scan;
    }
    return slot;
}

static inline double value_at(const spectrum *scan, size_t *cursor, uint32_t column) {
    while (scan->column[*cursor] < column) {
        ++*cursor;
    }
    return scan->column[*cursor] == column ? scan->value[*cursor] : 0;
}

/* A series' first and last scans are taken for extrema. Returns the number of cells. */
static size_t interpolate(const resampling *job, const coe_signal_source *series, spectrum *window,
                          place at, uint32_t *columns, float *values) {
    size_t before = at.scan - (at.scan > 0);
    size_t after = MIN(at.scan + 2, series->count - 1);
    const spectrum *scans[WINDOW] = {
        binned(job, series, window, before), binned(job, series, window, at.scan),
        binned(job, series, window, at.scan + 1), binned(job, series, window, after)};
    double length = series->rt[at.scan + 1] - series->rt[at.scan];
    double left = before < at.scan ? (series->rt[at.scan] - series->rt[before]) / length : 1;
    double right = after > at.scan + 1 ? (series->rt[after] - series->rt[at.scan + 1]) / length : 1;
    double per_left = 1 / left;
    double per_right = 1 / right;
    size_t cursors[WINDOW] = {0};
    for (size_t count = 0;; count++) {
        uint32_t from_column = scans[1]->column[cursors[1]];
        uint32_t to_column = scans[2]->column[cursors[2]];
        uint32_t column = MIN(from_column, to_column);
        if (column == UINT32_MAX) {
            return count;
        }
        double from = from_column == column ? scans[1]->value[cursors[1]++] : 0;
        double to = to_column == column ? scans[2]->value[cursors[2]++] : 0;
        double rise_before = (from - value_at(scans[0], &cursors[0], column)) * per_left;
        double rise_after = (value_at(scans[3], &cursors[3], column) - to) * per_right;
        double value = coe_hermite(from, to, coe_pchip_slope(rise_before, to - from, left, 1),
                                   coe_pchip_slope(to - from, rise_after, 1, right), at.share);
        columns[count] = column;
        values[count] = (float)MAX(value, 0);
    }
}

static void append_row(const resampling *job, size_t polarity, spectrum *window, size_t row) {
    const coe_signal_source *series = &job->polarities[polarity];
    coe_image *image = job->image;
    place at = locate(series, image, row);
    uint32_t *columns = image->column + image->start[row] + image->count[row];
    float *values = image->value + image->start[row] + image->count[row];
    size_t count = 0;
    if (at.share > 0) {
        count = interpolate(job, series, window, at, columns, values);
    } else if (at.covered) {
        const spectrum *scan = binned(job, series, window, at.scan);
        count = scan->count;
        memcpy(columns, scan->column, count * sizeof *columns);
        memcpy(values, scan->value, count * sizeof *values);
    }
    for (size_t i = 0; polarity > 0 && i < count; i++) {
        columns[i] += (uint32_t)job->binning->columns;
    }
    image->count[row] += (uint32_t)count;
}

static coe_status resample_block(coe_call *call, void *context, size_t block) {
    (void)call;
    const resampling *job = context;
    size_t room = job->most_cells + 1;
    g_autofree uint32_t *columns = g_new(uint32_t, WINDOW * room);
    g_autofree float *values = g_new(float, (WINDOW * room));
    size_t end = MIN((block + 1) * BLOCK_ROWS, job->image->rows);
    for (size_t polarity = 0; polarity < job->polarity_count; polarity++) {
        spectrum window[WINDOW];
        for (size_t k = 0; k < WINDOW; k++) {
            window[k] = (spectrum){SIZE_MAX, 0, columns + k * room, values + k * room};
        }
        for (size_t row = block * BLOCK_ROWS; row < end; row++) {
            append_row(job, polarity, window, row);
        }
    }
    return COE_OK;
}

coe_status coe_resample_scans(coe_call *call, const coe_signal_source *polarities, size_t count,
                              const coe_binning *binning, coe_image *image) {
    resampling job = {polarities, count, binning, 0, image};
    image->columns = count * binning->columns;
    image->count = g_new0(uint32_t, image->rows);
    for (const coe_signal_source *series = polarities; series < polarities + count; series++) {
        for (size_t s = 0; s < series->count; s++) {
            job.most_cells = MAX(job.most_cells, MIN(series->scans[s]->count, binning->columns));
        }
        for (size_t row = 0; row < image->rows; row++) {
            place at = locate(series, image, row);
            size_t points = series->scans[at.scan]->count;
            points += at.share > 0 ? series->scans[at.scan + 1]->count : 0;
            image->count[row] += (uint32_t)MIN(points, binning->columns);
        }
    }
    COE_TRY(coe_image_reserve(call, image));
    return coe_parallel_for(call, (image->rows + BLOCK_ROWS - 1) / BLOCK_ROWS, resample_block,
                            &job);
}

coe_status coe_resample_trace(coe_call *call, const coe_signal_source *series, coe_image *image) {
    image->columns = 1;
    image->count = g_new(uint32_t, image->rows);
    g_autofree double *values = g_new0(double, image->rows);
    for (size_t row = 0; row < image->rows; row++) {
        image->count[row] = 1;
        values[row] = coe_image_rt(image, (double)row);
    }
    COE_TRY(coe_image_reserve(call, image));
    coe_pchip(series->rt, series->intensity, series->count, values, values, image->rows);
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t row = 0; row < image->rows; row++) {
        low = fmin(low, values[row]);
        high = fmax(high, values[row]);
    }
    /* From 0 to 1: a detector's offset and unit mean nothing, and would cost a float its digits. */
    for (size_t row = 0; row < image->rows; row++) {
        double value = (values[row] - low) / (high - low);
        image->count[row] = 1;
        image->column[row] = 0;
        image->value[row] = isfinite(value) ? (float)value : 0;
    }
    return COE_OK;
}
