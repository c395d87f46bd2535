#include <coelute/kit/image.h>

#include <cblas.h>
#include <string.h>

enum { CHUNK_ROWS = 512 };

/* About how many of BLAS's multiplications take the time of one through the index. */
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
        double rows = (double)(MIN(run->rows, CHUNK_ROWS) + MIN(reference->rows, CHUNK_ROWS));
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

static void expand(const coe_image *image, size_t first, size_t count, float *dense) {
    for (size_t row = first; row < first + count; row++, dense += image->columns) {
        const uint32_t *columns = image->column + image->start[row];
        const float *values = image->value + image->start[row];
        memset(dense, 0, image->columns * sizeof *dense);
        for (size_t i = 0; i < image->count[row]; i++) {
            dense[columns[i]] = values[i];
        }
    }
}

static void dense_tile(const coe_product *product, coe_tile tile, float *out) {
    size_t depth = product->run->columns;
    g_autofree float *ours = g_new(float, (MIN(tile.rows, CHUNK_ROWS) * depth));
    g_autofree float *theirs = g_new(float, (MIN(tile.columns, CHUNK_ROWS) * depth));
    for (size_t r = 0; r < tile.rows; r += CHUNK_ROWS) {
        size_t rows = MIN(CHUNK_ROWS, tile.rows - r);
        expand(product->run, tile.row + r, rows, ours);
        for (size_t c = 0; c < tile.columns; c += CHUNK_ROWS) {
            size_t columns = MIN(CHUNK_ROWS, tile.columns - c);
            expand(product->reference, tile.column + c, columns, theirs);
            cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)rows, (int)columns,
                        (int)depth, 1, ours, (int)depth, theirs, (int)depth, 0,
                        out + r * tile.columns + c, (int)tile.columns);
        }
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
