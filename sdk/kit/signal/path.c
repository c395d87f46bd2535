#include <coelute/kit/dtw.h>

#include <coelute/kit/warp.h>

void coe_path_clear(coe_path *path) {
    g_free(path->cells);
    *path = (coe_path){0};
}

bool coe_path_touches(const coe_path *path, const coe_band *band) {
    for (const coe_cell *cell = path->cells; cell < path->cells + path->count; cell++) {
        uint32_t first = band->first[cell->row];
        uint32_t end = band->end[cell->row];
        if (cell->row > 0 && cell->row + 1 < band->rows &&
            ((first > 0 && cell->column <= first + 1) ||
             (end < band->columns && cell->column + 2 >= end))) {
            return true;
        }
    }
    return false;
}

void coe_path_knots(const coe_path *path, const coe_images *images, size_t smoothing,
                    GArray *knots) {
    const coe_cell *from = path->cells;
    const coe_cell *to = path->cells + path->count - 1;
    while (from < to && (from[1].row == 0 || from[1].column == 0)) {
        from++;
    }
    while (from < to &&
           (to[-1].row + 1 == images->run.rows || to[-1].column + 1 == images->reference.rows)) {
        to--;
    }
    if (from == to) {
        return;
    }
    /* The path crosses each antidiagonal once. Averaging over those treats both runs alike.
     * sums[k] adds up its rows on the first k of them. */
    size_t first = (size_t)from->row + from->column;
    size_t count = (size_t)to->row + to->column - first + 1;
    g_autofree double *sums = g_new0(double, count + 1);
    sums[1] = from->row;
    for (size_t k = 1; from < to; from++, k++) {
        if (from[1].row > from->row && from[1].column > from->column) {
            sums[k + 1] = sums[k] + from->row + 0.5;
            k++;
        }
        sums[k + 1] = sums[k] + from[1].row;
    }
    for (size_t k = 0; k < count; k += k + 2 < count ? 2 : 1) {
        size_t reach = MIN(2 * smoothing, MIN(k, count - 1 - k));
        double row = (sums[k + reach + 1] - sums[k - reach]) / (double)(2 * reach + 1);
        coe_knots_add(knots, coe_image_rt(&images->run, row),
                      coe_image_rt(&images->reference, (double)(first + k) - row));
    }
    coe_knots_make_increasing(knots, 0.01);
}
