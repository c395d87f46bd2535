/* Cutting data down to what a plot needs. Each result belongs to the caller. */
#ifndef REPORT_THIN_H
#define REPORT_THIN_H

#include <coelute/data.h>

#include <glib.h>

/* At most `limit` of the points: the highest of each stretch, so that apexes keep their times. */
GArray *thin_points(const coe_point *points, size_t count, size_t limit);

/* At most `limit` (2 or more) of the knots, the ends among them, chosen to stay near the warp:
 * within `precision` seconds if so few can. */
GArray *thin_warp(coe_warp warp, size_t limit, double precision);

/* The position of the `i`th of `limit` items that are spread evenly over `count`. */
static inline size_t spread_index(size_t i, size_t limit, size_t count) {
    return count <= limit ? i : i * count / limit;
}

#endif
