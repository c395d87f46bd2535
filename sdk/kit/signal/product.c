#include <coelute/kit/image.h>

#include "multiply.h"

#include <string.h>

/* Rows of the run that are laid out densely at once. */
enum { CHUNK_ROWS = 43 * COE_BLOCK_ROWS };

/* About how many dense multiplications take the time of one through the index. */
static const double dense_advantage = 40;

struct coe_product {
    const coe_image *run, *reference;
    /* The reference by column, with rows ascending; NULL if the product is dense. */
    size_t *start;
    uint32_t *row;
    float *value;
};

/* The number of cells in column `c` is at `c + 1`. */
static size_t *count_columns(const coe_image *image, size_t stride) {
    size_t *counts = g_new0(size_t, image->columns + 1);
    for (size_t row = 0; row < image->rows; row += stride) {
        const uint32_t *columns = image->column + image->start[row];
        for (size_t i = 0; i < image->count[row]; i++) {
            counts[columns[i] + 1]++;
        }
    }
    return counts;
}

/* Judged on about a hundred rows of each image. */
static bool sparse_is_faster(const coe_image *run, const coe_image *reference) {
    const size_t strides[] = {run->rows / 128 + 1, reference->rows / 128 + 1};
    g_autofree size_t *ours = count_columns(run, strides[0]);
    g_autofree size_t *theirs = count_columns(reference, strides[1]);
    double sparse = 0;
    for (size_t c = 1; c <= run->columns; c++) {
        sparse += (double)(ours[c] * strides[0]) * (double)(theirs[c] * strides[1]);
    }
    return sparse * dense_advantage <
           (double)run->rows * (double)reference->rows * (double)run->columns;
}

static coe_status index_reference(coe_call *call, coe_product *product) {
    const coe_image *image = product->reference;
    product->start = count_columns(image, 1);
    size_t cells = 0;
    for (size_t c = 1; c <= image->columns; c++) {
        size_t count = product->start[c];
        product->start[c] = cells; /* filling moves it on to the start of the next column */
        cells += count;
    }
    COE_TRY(coe_check_memory(call, 8.0 * (double)cells, "raise time-step or bin-width"));
    product->row = g_new(uint32_t, cells + 1);
    product->value = g_new(float, cells + 1);
    for (size_t row = 0; row < image->rows; row++) {
        for (size_t i = image->start[row]; i < image->start[row] + image->count[row]; i++) {
            size_t at = product->start[image->column[i] + 1]++;
            product->row[at] = (uint32_t)row;
            product->value[at] = image->value[i];
        }
    }
    return COE_OK;
}

coe_status coe_product_new(coe_call *call, const coe_image *run, const coe_image *reference,
                           coe_product **product) {
    g_autoptr(coe_product) made = g_new0(coe_product, 1);
    made->run = run;
    made->reference = reference;
    if (sparse_is_faster(run, reference)) {
        COE_TRY(index_reference(call, made));
    } else {
        double rows = (double)(MIN(run->rows, CHUNK_ROWS) + COE_BLOCK_ROWS + COE_BLOCK_COLUMNS);
        COE_TRY(coe_check_memory(call,
                                 4 * rows * (double)run->columns * (double)coe_thread_count(call),
                                 "raise bin-width"));
    }
    *product = g_steal_pointer(&made);
    return COE_OK;
}

bool coe_product_is_sparse(const coe_product *product) { return product->start != NULL; }

void coe_product_free(coe_product *product) {
    if (product != NULL) {
        g_free(product->start);
        g_free(product->row);
        g_free(product->value);
        g_free(product);
    }
}

/* Lays up to `width` rows out side by side: for each column, a value of each row. */
static void interleave(const coe_image *image, size_t first, size_t count, size_t width,
                       float *panel) {
    memset(panel, 0, image->columns * width * sizeof *panel);
    for (size_t k = 0; k < MIN(count, width); k++) {
        const uint32_t *columns = image->column + image->start[first + k];
        const float *values = image->value + image->start[first + k];
        for (size_t i = 0, filled = image->count[first + k]; i < filled; i++) {
            panel[columns[i] * width + k] = values[i];
        }
    }
}

/* `ours` holds the tile's rows, interleaved block by block. */
static void multiply_chunk(const coe_product *product, coe_tile tile, const float *ours,
                           float *out) {
    size_t depth = product->run->columns;
    coe_block_product *multiply = coe_choose_block_product();
    g_autofree float *theirs = g_new(float, (COE_BLOCK_COLUMNS * depth + 1));
    for (size_t c = 0; c < tile.columns; c += COE_BLOCK_COLUMNS) {
        size_t columns = MIN(COE_BLOCK_COLUMNS, tile.columns - c);
        interleave(product->reference, tile.column + c, columns, COE_BLOCK_COLUMNS, theirs);
        for (size_t r = 0; r < tile.rows; r += COE_BLOCK_ROWS) {
            float block[COE_BLOCK_ROWS * COE_BLOCK_COLUMNS];
            multiply(ours + r * depth, theirs, depth, block);
            for (size_t k = 0; k < MIN(COE_BLOCK_ROWS, tile.rows - r); k++) {
                memcpy(out + (r + k) * tile.columns + c, block + k * COE_BLOCK_COLUMNS,
                       columns * sizeof *out);
            }
        }
    }
}

static void dense_tile(const coe_product *product, coe_tile tile, float *out) {
    size_t depth = product->run->columns;
    g_autofree float *ours =
        g_new(float, ((MIN(tile.rows, CHUNK_ROWS) + COE_BLOCK_ROWS) * depth + 1));
    for (size_t done = 0; done < tile.rows; done += CHUNK_ROWS) {
        coe_tile chunk = {tile.row + done, MIN(CHUNK_ROWS, tile.rows - done), tile.column,
                          tile.columns};
        for (size_t r = 0; r < chunk.rows; r += COE_BLOCK_ROWS) {
            interleave(product->run, chunk.row + r, chunk.rows - r, COE_BLOCK_ROWS,
                       ours + r * depth);
        }
        multiply_chunk(product, chunk, ours, out + done * tile.columns);
    }
}

static size_t first_from(const uint32_t *rows, size_t low, size_t high, size_t wanted) {
    while (wanted > 0 && low < high) {
        size_t middle = (low + high) / 2;
        if (rows[middle] < wanted) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static void sparse_tile(const coe_product *product, coe_tile tile, float *out) {
    const coe_image *run = product->run;
    const uint32_t *rows = product->row;
    size_t beyond = tile.column + tile.columns;
    memset(out, 0, tile.rows * tile.columns * sizeof *out);
    for (size_t row = tile.row; row < tile.row + tile.rows; row++, out += tile.columns) {
        for (size_t i = run->start[row]; i < run->start[row] + run->count[row]; i++) {
            size_t end = product->start[run->column[i] + 1];
            float value = run->value[i];
            for (size_t k = first_from(rows, product->start[run->column[i]], end, tile.column);
                 k < end && rows[k] < beyond; k++) {
                out[rows[k] - tile.column] += value * product->value[k];
            }
        }
    }
}

void coe_product_tile(const coe_product *product, coe_tile tile, float *out) {
    (coe_product_is_sparse(product) ? sparse_tile : dense_tile)(product, tile, out);
}
