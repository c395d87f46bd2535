/* Finds numbered points that lie within the tolerances of a position. */
#ifndef AUTO_GRID_H
#define AUTO_GRID_H

#include "model/axes.h"

/* Small, so that a search reads little memory. */
typedef struct {
    float rt, mz;
    uint32_t next; /* in its cell */
} grid_entry;

typedef struct {
    coe_tolerance mz_tolerance;
    double rt_tolerance;
    size_t columns, rows; /* it wraps around at its edges */
    uint32_t *cells;      /* the first entry of each */
    GArray *entries;
} grid;

/* Sized for about `points` that spread over `span` seconds. */
grid grid_new(size_t points, double span, coe_tolerance mz_tolerance, double rt_tolerance);
void grid_clear(grid *self);

/* Points are numbered from 0, as they are added. */
void grid_add(grid *self, double rt, double mz);

enum { NEAR_CAPACITY = 256 };

/* Returns how many it found, which may include some that are just outside the tolerances. Where
 * there are too many, it narrows those. */
size_t grid_near(const grid *self, double rt, double mz, uint32_t found[NEAR_CAPACITY]);

#endif
