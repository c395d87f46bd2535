#include <coelute/kit/image.h>

coe_status coe_image_reserve(coe_call *call, coe_image *image) {
    image->start = g_new(size_t, image->rows + 1);
    size_t cells = 0;
    for (size_t row = 0; row < image->rows; row++) {
        image->start[row] = cells;
        cells += image->count[row];
        image->count[row] = 0;
    }
    image->start[image->rows] = cells;
    COE_TRY(coe_check_memory(call, 8.0 * (double)cells, "raise time-step or bin-width"));
    image->column = g_new(uint32_t, cells + 1);
    image->value = g_new(float, cells + 1);
    return COE_OK;
}

void coe_image_clear(coe_image *image) {
    g_free(image->start);
    g_free(image->count);
    g_free(image->column);
    g_free(image->value);
    *image = (coe_image){0};
}

void coe_images_clear(coe_images *images) {
    coe_image_clear(&images->run);
    coe_image_clear(&images->reference);
    g_free(images->bins);
    g_free(images->mz);
    *images = (coe_images){0};
}

/* Sums rows 2 `row` and 2 `row` + 1; an odd image's last row counts twice. */
static void merge_rows(const coe_image *image, const uint32_t *merged, size_t row,
                       coe_image *half) {
    size_t second = MIN(2 * row + 1, image->rows - 1);
    size_t a = image->start[2 * row];
    size_t b = image->start[second];
    size_t a_end = a + image->count[2 * row];
    size_t b_end = b + image->count[second];
    uint32_t *columns = half->column + half->start[row];
    float *values = half->value + half->start[row];
    uint32_t count = 0;
    uint32_t last = UINT32_MAX;
    float sum = 0;
    while (a < a_end || b < b_end) {
        uint32_t a_column = a < a_end ? image->column[a] : UINT32_MAX;
        uint32_t b_column = b < b_end ? image->column[b] : UINT32_MAX;
        bool from_a = a_column <= b_column;
        size_t cell = from_a ? a : b;
        a += from_a;
        b += !from_a;
        uint32_t column = merged[image->column[cell]];
        count += column != last;
        sum = sum * (float)(column == last) + image->value[cell];
        columns[count - 1] = last = column;
        values[count - 1] = sum;
    }
    half->count[row] = count;
}

static coe_status halve(coe_call *call, const coe_image *image, const uint32_t *merged,
                        size_t columns, coe_image *half) {
    *half = (coe_image){.rows = (image->rows + 1) / 2,
                        .columns = columns,
                        .first_rt = coe_image_rt(image, 0.5),
                        .step = 2 * image->step};
    half->count = g_new(uint32_t, half->rows);
    for (size_t row = 0; row < half->rows; row++) {
        size_t cells =
            (size_t)image->count[2 * row] + image->count[MIN(2 * row + 1, image->rows - 1)];
        half->count[row] = (uint32_t)MIN(cells, columns);
    }
    COE_TRY(coe_image_reserve(call, half));
    for (size_t row = 0; row < half->rows; row++) {
        merge_rows(image, merged, row, half);
    }
    return COE_OK;
}

coe_status coe_images_halve(coe_call *call, const coe_images *images, coe_images *half) {
    g_autofree uint32_t *merged = g_new(uint32_t, images->run.columns);
    half->bins = g_new(uint32_t, images->run.columns);
    half->bin_count = (images->bin_count + 1) / 2;
    uint32_t columns = 0;
    for (size_t c = 0; c < images->run.columns; c++) {
        if (columns == 0 || half->bins[columns - 1] != images->bins[c] / 2) {
            half->bins[columns++] = images->bins[c] / 2;
        }
        merged[c] = columns - 1;
    }
    COE_TRY(halve(call, &images->run, merged, columns, &half->run));
    return halve(call, &images->reference, merged, columns, &half->reference);
}
