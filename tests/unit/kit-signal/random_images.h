/* Seeded inputs for the tests of the signal kit and of the aligners that use it. */
#ifndef COELUTE_TEST_RANDOM_IMAGES_H
#define COELUTE_TEST_RANDOM_IMAGES_H

#include <coelute/kit/image.h>
#include <coelute/kit/random.h>
#include <coelute/kit/traces.h>

static inline coe_image random_image(coe_random *random, size_t rows, size_t columns,
                                     double filled) {
    coe_image image = {rows, columns, .step = 1};
    image.start = g_new0(size_t, rows + 1);
    image.count = g_new0(uint32_t, rows);
    image.column = g_new(uint32_t, (rows * columns));
    image.value = g_new(float, (rows * columns));
    for (size_t row = 0; row < rows; row++) {
        for (uint32_t column = 0; column < columns; column++) {
            if (coe_random_uniform(random, 0, 1) < filled) {
                size_t cell = image.start[row] + image.count[row]++;
                image.column[cell] = column;
                image.value[cell] = (float)exp(coe_random_uniform(random, 0, 4));
            }
        }
        image.start[row + 1] = (row + 1) * columns;
    }
    return image;
}

static inline coe_images random_images(coe_random *random, size_t run_rows, size_t reference_rows,
                                       size_t columns, double filled) {
    coe_images images = {.bin_count = columns, .bins = g_new(uint32_t, columns)};
    images.run = random_image(random, run_rows, columns, filled);
    images.reference = random_image(random, reference_rows, columns, filled);
    for (uint32_t column = 0; column < columns; column++) {
        images.bins[column] = column;
    }
    return images;
}

static inline double cell_at(const coe_image *image, size_t row, size_t column) {
    for (size_t i = image->start[row]; i < image->start[row] + image->count[row]; i++) {
        if (image->column[i] == column) {
            return image->value[i];
        }
    }
    return 0;
}

static inline coe_traces random_traces(coe_random *random, size_t count, size_t run_rows,
                                       size_t reference_rows) {
    coe_traces traces = {count,
                         NULL,
                         run_rows,
                         reference_rows,
                         g_new(float, (count * run_rows)),
                         g_new(float, (count * reference_rows))};
    for (size_t i = 0; i < count * run_rows; i++) {
        traces.run[i] = (float)coe_random_normal(random);
    }
    for (size_t i = 0; i < count * reference_rows; i++) {
        traces.reference[i] = (float)coe_random_normal(random);
    }
    return traces;
}

#endif
