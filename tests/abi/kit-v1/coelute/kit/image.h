/* Runs as images: a row for each of evenly spaced times, and a column for each m/z bin. */
#ifndef COELUTE_KIT_IMAGE_H
#define COELUTE_KIT_IMAGE_H

#include <coelute/host.h>

#include <glib.h>

/* Sparse, and never negative. Row `r` is the `count[r]` cells from `start[r]` on, by column. */
typedef struct coe_image {
    size_t rows, columns;
    double first_rt, step; /* row `r` is at first_rt + r * step */
    size_t *start;         /* rows + 1 of them; the last is the length of the two arrays below */
    uint32_t *count;
    uint32_t *column;
    float *value;
} coe_image;

static inline double coe_image_rt(const coe_image *image, double row) {
    return image->first_rt + row * image->step;
}

static inline double coe_image_row(const coe_image *image, double rt) {
    return (rt - image->first_rt) / image->step;
}

static inline double coe_image_last_rt(const coe_image *image) {
    return coe_image_rt(image, (double)(image->rows - 1));
}

static inline double coe_image_duration(const coe_image *image) {
    return (double)(image->rows - 1) * image->step;
}

/* Allocates the cells, once `rows` is set and `count` holds the most that each row may need. */
COE_MUST_USE coe_status coe_image_reserve(coe_call *call, coe_image *image);
void coe_image_clear(coe_image *image);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_image, coe_image_clear)

/* Two runs with the same columns and nearly the same step. Spectra have a block of columns for each
 * polarity that both runs hold, over the m/z range that both cover. A trace is one column. */
typedef struct coe_images {
    coe_image run, reference;
    size_t bin_count; /* of the whole grid; bins that are empty in both runs may have no column */
    /* Each column's bin. Polarities lie a multiple of 1024 apart, so halving keeps them apart. */
    uint32_t *bins;
    double *mz; /* of each column; 0 for a trace */
} coe_images;

void coe_images_clear(coe_images *images);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_images, coe_images_clear)

typedef struct coe_grid {
    double bin_width; /* Da */
    double time_step; /* s; NaN takes the slower run's median spacing and reports `time-step` */
    size_t most_rows; /* an estimated step grows to keep within these; 0 for no bound */
} coe_grid;

/* Bins both runs, rounding m/z to the nearest, and resamples them by PCHIP. Empty scans count as
 * missing. If the runs cannot be compared, succeeds with a reason in `*obstacle`, which the caller
 * frees. `images` starts zeroed and must be cleared in any case. */
COE_MUST_USE coe_status coe_images_make(coe_call *call, const coe_run *reference,
                                        const coe_run *run, coe_grid grid, coe_images *images,
                                        char **obstacle);

/* Half the resolution in time and in m/z, by summing. `half` starts zeroed, and gets no `mz`. */
COE_MUST_USE coe_status coe_images_halve(coe_call *call, const coe_images *images,
                                         coe_images *half);

/* A rectangle of the plane in which the run's rows go down and the reference's go across. */
typedef struct coe_tile {
    size_t row, rows;
    size_t column, columns;
} coe_tile;

/* The dot products of one image's rows with another's, by BLAS or, if few cells are filled, by an
 * index. It borrows both images. */
typedef struct coe_product coe_product;

COE_MUST_USE coe_status coe_product_new(coe_call *call, const coe_image *run,
                                        const coe_image *reference, coe_product **product);
/* Fills `out` row by row. Any thread. Rounding depends on the tile's shape, and on nothing else. */
void coe_product_tile(const coe_product *product, coe_tile tile, float *out);
bool coe_product_is_sparse(const coe_product *product);
void coe_product_free(coe_product *product);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(coe_product, coe_product_free)

#endif
