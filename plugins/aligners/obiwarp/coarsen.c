/* Images with fewer rows, for a first look. The masses keep their resolution, since a sum over many
 * scans needs them all the more to be told from its neighbours. */
#include "obiwarp.h"

/* Adds up to COARSENING rows in `sums`, and marks their columns in `used`. Both start and end as
 * zeros. The last row of `coarse` may have fewer, so the sums become means. */
static void merge_rows(const coe_image *image, size_t row, float *sums, uint64_t *used,
                       coe_image *coarse) {
    size_t first = row * COARSENING;
    size_t rows = MIN(COARSENING, image->rows - first);
    for (size_t k = first; k < first + rows; k++) {
        const uint32_t *columns = image->column + image->start[k];
        const float *values = image->value + image->start[k];
        for (size_t i = 0, count = image->count[k]; i < count; i++) {
            sums[columns[i]] += values[i];
            used[columns[i] / 64] |= UINT64_C(1) << (columns[i] % 64);
        }
    }
    size_t cell = coarse->start[row];
    for (size_t word = 0; word <= image->columns / 64; word++) {
        for (; used[word] != 0; used[word] &= used[word] - 1) {
            size_t column = 64 * word + (size_t)__builtin_ctzll(used[word]);
            coarse->column[cell] = (uint32_t)column;
            coarse->value[cell++] = sums[column] / (float)rows;
            sums[column] = 0;
        }
    }
    coarse->count[row] = (uint32_t)(cell - coarse->start[row]);
}

typedef struct {
    const coe_images *fine;
    coe_images *coarse;
} both_levels;

static coe_status coarsen_side(coe_call *call, void *context, size_t side) {
    const both_levels *levels = context;
    const coe_image *image = side == 0 ? &levels->fine->run : &levels->fine->reference;
    coe_image *coarse = side == 0 ? &levels->coarse->run : &levels->coarse->reference;
    *coarse = (coe_image){.rows = (image->rows + COARSENING - 1) / COARSENING,
                          .columns = image->columns,
                          .first_rt = coe_image_rt(image, (COARSENING - 1) / 2.0),
                          .step = COARSENING * image->step};
    coarse->count = g_new0(uint32_t, coarse->rows);
    for (size_t row = 0; row < image->rows; row++) {
        uint32_t *most = &coarse->count[row / COARSENING];
        *most = (uint32_t)MIN((size_t)*most + image->count[row], image->columns);
    }
    COE_TRY(coe_image_reserve(call, coarse));
    g_autofree float *sums = g_new0(float, image->columns);
    g_autofree uint64_t *used = g_new0(uint64_t, image->columns / 64 + 1);
    for (size_t row = 0; row < coarse->rows; row++) {
        merge_rows(image, row, sums, used, coarse);
    }
    return COE_OK;
}

coe_status coarsen(coe_call *call, const coe_images *images, coe_images *coarse) {
    coarse->bin_count = images->bin_count;
    return coe_parallel_for(call, 2, coarsen_side, &(both_levels){images, coarse});
}
