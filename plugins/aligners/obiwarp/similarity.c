/* All four scores are the dot product of two spectra, adjusted by terms of each one alone. */
#include "obiwarp.h"

#include <math.h>

enum { SAMPLED_ROWS = 256 };

/* For euc the score is -sqrt(offset + offset' - 2 dot); otherwise it is
 * (dot - offset offset') scale scale'. */
typedef struct {
    float *offset, *scale;
} spectrum_terms;

struct similarity {
    score_kind kind;
    size_t rows, columns;
    coe_product *product;
    spectrum_terms run, reference;
    float mean, per_deviation;
};

/* Covariance is left `bins` times too large, which the z-score undoes. */
static spectrum_terms terms_of(const coe_image *image, score_kind kind, size_t bins) {
    spectrum_terms terms = {g_new(float, image->rows), g_new(float, image->rows)};
    for (size_t row = 0; row < image->rows; row++) {
        const float *values = image->value + image->start[row];
        double sum = 0;
        double squares = 0;
        for (size_t i = 0; i < image->count[row]; i++) {
            sum += values[i];
            squares += (double)values[i] * values[i];
        }
        double offset = kind == SCORE_PROD ? 0 : sum / sqrt((double)bins);
        double spread = squares - offset * offset;
        bool flat = spread <= 1e-6 * squares || spread < 1e-30;
        terms.offset[row] = (float)(kind == SCORE_EUC ? squares : offset);
        terms.scale[row] = kind != SCORE_CORR ? 1 : flat ? 0 : (float)(1 / sqrt(spread));
    }
    return terms;
}

static void raw_scores(const similarity *matrix, coe_tile tile, float *out) {
    coe_product_tile(matrix->product, tile, out);
    const float *offsets = matrix->reference.offset + tile.column;
    const float *scales = matrix->reference.scale + tile.column;
    for (size_t row = tile.row; row < tile.row + tile.rows; row++, out += tile.columns) {
        float offset = matrix->run.offset[row];
        float scale = matrix->run.scale[row];
        for (size_t i = 0; matrix->kind == SCORE_EUC && i < tile.columns; i++) {
            float square = offset + offsets[i] - 2 * out[i];
            out[i] = -sqrtf(MAX(square, 0));
        }
        for (size_t i = 0; matrix->kind != SCORE_EUC && i < tile.columns; i++) {
            out[i] = (out[i] - offset * offsets[i]) * scale * scales[i];
        }
    }
}

static void z_scores(const void *context, coe_tile tile, float *out) {
    const similarity *matrix = context;
    raw_scores(matrix, tile, out);
    float mean = matrix->mean;
    float per_deviation = matrix->per_deviation;
    for (size_t i = 0; i < tile.rows * tile.columns; i++) {
        out[i] = (out[i] - mean) * per_deviation;
    }
}

/* Gives `matrix` the mean and the spread of all of `sample`. */
static void measure(const similarity *sample, similarity *matrix) {
    size_t cells = sample->rows * sample->columns;
    g_autofree float *scores = g_new(float, cells);
    raw_scores(sample, (coe_tile){0, sample->rows, 0, sample->columns}, scores);
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < cells; i++) {
        sum += scores[i];
        squares += (double)scores[i] * scores[i];
    }
    double mean = sum / (double)cells;
    double variance = squares / (double)cells - mean * mean;
    matrix->mean = (float)mean;
    matrix->per_deviation = variance > 1e-60 ? (float)(1 / sqrt(variance)) : 0;
}

/* A view of evenly spread rows; the caller frees its `start` and `count`. */
static coe_image sample_rows(const coe_image *image) {
    coe_image sample = *image;
    sample.rows = MIN(image->rows, SAMPLED_ROWS);
    sample.start = g_new0(size_t, sample.rows + 1);
    sample.count = g_new(uint32_t, sample.rows);
    for (size_t k = 0; k < sample.rows; k++) {
        size_t row = (2 * k + 1) * image->rows / (2 * sample.rows);
        sample.start[k] = image->start[row];
        sample.count[k] = image->count[row];
    }
    return sample;
}

static coe_status prepare(coe_call *call, const coe_images *images, score_kind kind,
                          similarity *matrix) {
    *matrix = (similarity){.kind = kind,
                           .rows = images->run.rows,
                           .columns = images->reference.rows,
                           .run = terms_of(&images->run, kind, images->bin_count),
                           .reference = terms_of(&images->reference, kind, images->bin_count)};
    return coe_product_new(call, &images->run, &images->reference, &matrix->product);
}

static coe_status measure_sample(coe_call *call, const coe_images *images, similarity *matrix) {
    coe_images few = {sample_rows(&images->run), sample_rows(&images->reference),
                      .bin_count = images->bin_count};
    g_autoptr(similarity) sample = g_new0(similarity, 1);
    coe_status status = prepare(call, &few, matrix->kind, sample);
    if (status == COE_OK) {
        measure(sample, matrix);
    }
    g_free(few.run.start);
    g_free(few.run.count);
    g_free(few.reference.start);
    g_free(few.reference.count);
    return status;
}

coe_status similarity_new(coe_call *call, const coe_images *images, score_kind kind,
                          similarity **made) {
    g_autoptr(similarity) matrix = g_new0(similarity, 1);
    COE_TRY(prepare(call, images, kind, matrix));
    COE_TRY(measure_sample(call, images, matrix));
    *made = g_steal_pointer(&matrix);
    return COE_OK;
}

coe_scorer similarity_scorer(const similarity *matrix) { return (coe_scorer){z_scores, matrix}; }

void similarity_free(similarity *matrix) {
    coe_product_free(matrix->product);
    g_free(matrix->run.offset);
    g_free(matrix->run.scale);
    g_free(matrix->reference.offset);
    g_free(matrix->reference.scale);
    g_free(matrix);
}
