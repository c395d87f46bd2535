/* All four scores are the dot product of two spectra, adjusted by terms of each one alone. */
#include "obiwarp.h"

#include <math.h>

enum { STRIP_ROWS = 512, SAMPLED_ROWS = 256 };

static const double most_kept_cells = 32e6;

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
    float *kept; /* raw scores, or NULL */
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
    if (matrix->kept == NULL) {
        raw_scores(matrix, tile, out);
    }
    float mean = matrix->mean;
    float per_deviation = matrix->per_deviation;
    for (size_t row = tile.row; row < tile.row + tile.rows; row++, out += tile.columns) {
        const float *raw = matrix->kept ? matrix->kept + row * matrix->columns + tile.column : out;
        for (size_t i = 0; i < tile.columns; i++) {
            out[i] = (raw[i] - mean) * per_deviation;
        }
    }
}

typedef struct {
    double sum, squares;
} moments;

typedef struct {
    const similarity *matrix;
    moments *strips; /* summed in order afterwards, so that threads do not matter */
} survey;

static moments moments_of(const float *scores, size_t count) {
    enum { LANES = 8 }; /* independent sums, which the compiler may turn into vectors */
    double sums[LANES] = {0};
    double squares[LANES] = {0};
    size_t whole = count - count % LANES;
    for (size_t i = 0; i < whole; i += LANES) {
        for (size_t lane = 0; lane < LANES; lane++) {
            sums[lane] += scores[i + lane];
            squares[lane] += (double)scores[i + lane] * scores[i + lane];
        }
    }
    moments total = {0};
    for (size_t lane = 0; lane < LANES; lane++) {
        double rest = whole + lane < count ? scores[whole + lane] : 0;
        total.sum += sums[lane] + rest;
        total.squares += squares[lane] + rest * rest;
    }
    return total;
}

static coe_status survey_strip(coe_call *call, void *context, size_t strip) {
    const survey *job = context;
    const similarity *matrix = job->matrix;
    size_t row = strip * STRIP_ROWS;
    coe_tile tile = {row, MIN(STRIP_ROWS, matrix->rows - row), 0, matrix->columns};
    size_t cells = tile.rows * tile.columns;
    g_autofree float *scratch = NULL;
    if (matrix->kept == NULL) {
        COE_TRY(coe_check_memory(call, 4.0 * (double)cells, "raise time-step"));
        scratch = g_new(float, cells);
    }
    float *scores = matrix->kept != NULL ? matrix->kept + row * matrix->columns : scratch;
    raw_scores(matrix, tile, scores);
    job->strips[strip] = moments_of(scores, cells);
    return COE_OK;
}

static coe_status measure(coe_call *call, similarity *matrix) {
    size_t count = (matrix->rows + STRIP_ROWS - 1) / STRIP_ROWS;
    g_autofree moments *strips = g_new(moments, count);
    COE_TRY(coe_parallel_for(call, count, survey_strip, &(survey){matrix, strips}));
    double cells = (double)matrix->rows * (double)matrix->columns;
    double mean = 0;
    double square = 0;
    for (size_t strip = 0; strip < count; strip++) {
        mean += strips[strip].sum / cells;
        square += strips[strip].squares / cells;
    }
    double variance = square - mean * mean;
    matrix->mean = (float)mean;
    matrix->per_deviation = variance > 1e-60 ? (float)(1 / sqrt(variance)) : 0;
    return COE_OK;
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
    bool done =
        prepare(call, &few, matrix->kind, sample) == COE_OK && measure(call, sample) == COE_OK;
    matrix->mean = sample->mean;
    matrix->per_deviation = sample->per_deviation;
    g_free(few.run.start);
    g_free(few.run.count);
    g_free(few.reference.start);
    g_free(few.reference.count);
    return done ? COE_OK : COE_FAILED;
}

coe_status similarity_new(coe_call *call, const coe_images *images, score_kind kind,
                          similarity_plan plan, similarity **made) {
    g_autoptr(similarity) matrix = g_new0(similarity, 1);
    COE_TRY(prepare(call, images, kind, matrix));
    double cells = (double)matrix->rows * (double)matrix->columns;
    if (plan == SIMILARITY_KEPT && cells <= most_kept_cells) {
        COE_TRY(coe_check_memory(call, 4 * cells, "set max-shift, or raise time-step"));
        matrix->kept = g_new(float, (size_t)cells);
    }
    COE_TRY(plan == SIMILARITY_SAMPLED ? measure_sample(call, images, matrix)
                                       : measure(call, matrix));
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
    g_free(matrix->kept);
    g_free(matrix);
}
