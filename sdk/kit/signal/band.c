#include <coelute/kit/dtw.h>

#include <coelute/kit/warp.h>

#include <math.h>

enum { SAMPLES = 12, SAMPLE_ROWS = 8 };

/* Two runs of 63,000 scans in full: minutes of work, and 2 GB of traceback. */
static const double most_cells = 4e9;

static coe_band band_new(size_t rows, size_t columns) {
    return (coe_band){rows, columns, g_new(uint32_t, rows), g_new(uint32_t, rows)};
}

/* Rows are set in order; each grows as far as it must to join the one before, or a corner. */
static void set_row(coe_band *band, size_t row, double low, double high) {
    double last = (double)(band->columns - 1);
    uint32_t first = (uint32_t)fmin(fmax(floor(low), 0), last);
    uint32_t end = (uint32_t)fmin(fmax(ceil(high), first), last) + 1;
    band->first[row] = row == 0 ? 0 : CLAMP(first, band->first[row - 1], band->end[row - 1]);
    band->end[row] = row == 0 ? end : MAX(end, band->end[row - 1]);
    if (row == band->rows - 1) {
        band->end[row] = (uint32_t)band->columns;
    }
}

static double column_at(const coe_images *images, coe_warp warp, double row) {
    return coe_image_row(&images->reference, coe_warp_at(warp, coe_image_rt(&images->run, row)));
}

coe_band coe_band_around(const coe_images *images, coe_warp centre, double radius) {
    coe_band band = band_new(images->run.rows, images->reference.rows);
    for (size_t row = 0; row < band.rows; row++) {
        set_row(&band, row, column_at(images, centre, (double)row - 0.5) - radius,
                column_at(images, centre, (double)row + 0.5) + radius);
    }
    return band;
}

coe_band coe_band_itakura(size_t rows, size_t columns) {
    coe_band band = band_new(rows, columns);
    double last = (double)(columns - 1);
    for (size_t row = 0; row < rows; row++) {
        double share = (double)row / (double)MAX(rows - 1, 1);
        set_row(&band, row, last * fmax(share / 2, 2 * share - 1),
                last * fmin(2 * share, (1 + share) / 2));
    }
    return band;
}

void coe_band_clear(coe_band *band) {
    g_free(band->first);
    g_free(band->end);
    *band = (coe_band){0};
}

coe_status coe_band_check(coe_call *call, const coe_band *band, const char *advice) {
    double cells = 0;
    double widest = 0;
    for (size_t row = 0; row < band->rows; row++) {
        cells += band->end[row] - band->first[row];
        widest = fmax(widest, band->end[row] - band->first[row]);
    }
    if (cells > most_cells) {
        return coe_fail(call,
                        "aligning %zu scans with %zu would compare %.3g pairs of them, and the "
                        "limit is %.0e; %s",
                        band->rows, band->columns, cells, most_cells, advice);
    }
    double strips = 4.0 * 256 * widest * (double)(2 * coe_thread_count(call));
    return coe_check_memory(call, cells / 2 + fmin(strips, 8 * cells), advice);
}

/* The best score along a few rows of any diagonal, and the mean score. A single row's best would be
 * an extreme of the noise, which no path can keep up. */
typedef struct {
    double match, mismatch;
} contrast;

static contrast contrast_at(const coe_band *band, coe_scorer scorer, size_t row) {
    size_t columns = band->end[row] - band->first[row];
    size_t rows = MIN(MIN(SAMPLE_ROWS, band->rows - row), (columns + 1) / 2);
    g_autofree float *scores = g_new(float, (rows * columns));
    scorer.fill(scorer.context, (coe_tile){row, rows, band->first[row], columns}, scores);
    size_t diagonals = columns - rows + 1;
    contrast found = {-INFINITY, 0};
    for (size_t start = 0; start < diagonals; start++) {
        double mean = 0;
        for (size_t k = 0; k < rows; k++) {
            mean += scores[k * columns + start + k] / (double)rows;
        }
        found.match = MAX(found.match, mean);
        found.mismatch += mean / (double)diagonals;
    }
    return found;
}

/* On average between two shares of the run. */
static contrast contrast_of(const coe_band *band, coe_scorer scorer, double from, double to) {
    contrast total = {0};
    double last = (double)(band->rows - MIN(band->rows, SAMPLE_ROWS));
    for (int k = 0; k < SAMPLES; k++) {
        contrast one =
            contrast_at(band, scorer, (size_t)((from + (to - from) * (k + 0.5) / SAMPLES) * last));
        total.match += one.match / SAMPLES;
        total.mismatch += one.mismatch / SAMPLES;
    }
    return total;
}

/* Leaving a row out must be worse than matching it, and better than matching it with a neighbour
 * that resembles it; both as they are near `junction`, the share of the run at which the
 * path should meet the edge. The more a path can `cut` across a corner of the plane, the worse it
 * must be, or the path would keep only the best stretch of all. */
static double skip_score(const coe_band *band, coe_scorer scorer, double junction, double cut) {
    double reach = fmax(0.03, cut * cut);
    double middle = CLAMP(junction, reach / 2, 1 - reach / 2);
    contrast there = contrast_of(band, scorer, middle - reach / 2, middle + reach / 2);
    return there.match - (0.1 + 0.7 * cut * cut) * (there.match - there.mismatch);
}

/* `lead` seconds that only this image covers, and room for the shift where the other one ends. */
static size_t overhang_rows(const coe_image *image, double lead, double spare) {
    double all = (double)(image->rows - 1);
    double rows = lead < 2 * image->step ? 0 : lead / image->step;
    return (size_t)fmin(rows + fmax(fmin(rows, all / 10), spare * all), all);
}

void coe_steps_allow_overhang(coe_steps *steps, const coe_images *images, coe_warp rough,
                              const coe_band *band, coe_scorer scorer, double spare) {
    const coe_image *run = &images->run;
    const coe_image *reference = &images->reference;
    double start = run->first_rt - reference->first_rt;
    double end = coe_image_last_rt(run) - coe_image_last_rt(reference);
    steps->overhang = (coe_overhang){
        overhang_rows(run, -start, spare), overhang_rows(run, end, spare),
        overhang_rows(reference, start, spare), overhang_rows(reference, -end, spare)};
    coe_overhang loose = steps->overhang;
    double rows = (double)run->rows;
    double columns = (double)reference->rows;
    double cut = fmax(fmin((double)loose.run_start / rows, (double)loose.reference_end / columns),
                      fmin((double)loose.run_end / rows, (double)loose.reference_start / columns));
    if (loose.run_start + loose.reference_start > 0) {
        steps->skip_before = skip_score(
            band, scorer,
            coe_image_row(run, coe_warp_inverse_at(rough, reference->first_rt)) / rows, cut);
    }
    if (loose.run_end + loose.reference_end > 0) {
        steps->skip_after = skip_score(
            band, scorer,
            coe_image_row(run, coe_warp_inverse_at(rough, coe_image_last_rt(reference))) / rows,
            cut);
    }
}

coe_steps coe_classic_steps(const coe_images *images, coe_warp rough, const coe_band *band,
                            coe_scorer scorer, double penalty, bool local) {
    contrast typical = contrast_of(band, scorer, 0, 1);
    coe_steps steps = {.diagonal_weight = 2,
                       .gap_weight = 1,
                       .gap_extend = penalty * (typical.match - typical.mismatch)};
    coe_steps_allow_overhang(&steps, images, rough, band, scorer, local ? 0.1 : 0);
    return steps;
}
