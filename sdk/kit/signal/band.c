#include <coelute/kit/dtw.h>

#include <math.h>

enum { SAMPLED_ROWS = 16 };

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

/* A row's best score and its mean score, on average. */
typedef struct {
    double match, mismatch;
} contrast;

/* From a sample of the rows between two shares of the run. */
static contrast contrast_of(const coe_band *band, coe_scorer scorer, double from, double to) {
    g_autofree float *scores = g_new(float, band->columns);
    contrast found = {0};
    for (int k = 0; k < SAMPLED_ROWS; k++) {
        size_t row = (size_t)((from + (to - from) * (k + 0.5) / SAMPLED_ROWS) * (double)band->rows);
        coe_tile tile = {row, 1, band->first[row], band->end[row] - band->first[row]};
        scorer.fill(scorer.context, tile, scores);
        double best = -INFINITY;
        double sum = 0;
        for (size_t i = 0; i < tile.columns; i++) {
            best = MAX(best, scores[i]);
            sum += scores[i];
        }
        found.match += best / SAMPLED_ROWS;
        found.mismatch += sum / (double)tile.columns / SAMPLED_ROWS;
    }
    return found;
}

/* Leaving a row out must be worse than matching it, and better than matching it wrongly, even with
 * a neighbour that resembles it. */
static double skip_score(contrast near_end) {
    return 0.9 * near_end.match + 0.1 * near_end.mismatch;
}

/* `lead` seconds that only this image covers, and room for the shift where the other one ends. */
static size_t overhang_rows(const coe_image *image, double lead, double spare) {
    double all = (double)(image->rows - 1);
    double rows = lead < 2 * image->step ? 0 : lead / image->step;
    return (size_t)fmin(rows + fmax(fmin(rows, all / 10), spare * all), all);
}

void coe_steps_allow_overhang(coe_steps *steps, const coe_images *images, const coe_band *band,
                              coe_scorer scorer, double spare) {
    const coe_image *run = &images->run;
    const coe_image *reference = &images->reference;
    double start = run->first_rt - reference->first_rt;
    double end = coe_image_last_rt(run) - coe_image_last_rt(reference);
    steps->overhang = (coe_overhang){
        overhang_rows(run, -start, spare), overhang_rows(run, end, spare),
        overhang_rows(reference, start, spare), overhang_rows(reference, -end, spare)};
    double rows = (double)band->rows;
    double before = (double)MAX(steps->overhang.run_start, steps->overhang.reference_start) / rows;
    double after = (double)MAX(steps->overhang.run_end, steps->overhang.reference_end) / rows;
    if (before > 0) {
        steps->skip_before = skip_score(contrast_of(band, scorer, 0, fmin(before, 1)));
    }
    if (after > 0) {
        steps->skip_after = skip_score(contrast_of(band, scorer, 1 - fmin(after, 1), 1));
    }
}

coe_steps coe_classic_steps(const coe_images *images, const coe_band *band, coe_scorer scorer,
                            double penalty, bool local) {
    contrast typical = contrast_of(band, scorer, 0, 1);
    coe_steps steps = {.diagonal_weight = 2,
                       .gap_weight = 1,
                       .gap_extend = penalty * (typical.match - typical.mismatch)};
    coe_steps_allow_overhang(&steps, images, band, scorer, local ? 0.1 : 0);
    return steps;
}
