/* The retention time ridge H (eq. 4 and 5) near one point of the master time scale, and the ascent
 * to its crest. A position is given as each dimension's offset from that point, in seconds. */
#ifndef COELUTE_SIMA_RIDGE_H
#define COELUTE_SIMA_RIDGE_H

#include "sima.h"

typedef struct sima_ridge sima_ridge;

typedef struct {
    double centre; /* the point's time */
    double alpha;
    sima_weighting weighting;
    const bool *active; /* entries of the other dimensions are taken as missing */
    size_t dimensions;
    /* NULL, or a position. Each group then gets a twin as far on the other side of that position,
     * along the diagonal. A lone group pushes its runs away from itself, even if they are aligned
     * already; with its twin, only the differences between its entries exert a force. */
    const double *mirror;
    /* A kernel answers only to its earliest and latest entries, which among hundreds are wrong
     * ones. If this is set, a large group is dealt into several small ones. */
    bool deal;
} sima_place;

/* `place->active` must outlast it. */
sima_ridge *sima_ridge_new(const sima_group *groups, size_t count, const sima_place *place);
void sima_ridge_free(sima_ridge *ridge);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(sima_ridge, sima_ridge_free)

/* The logarithm of the height, without the constant 1 / Omega, and its gradient within the
 * hyperplane on which the active offsets have a constant sum. */
double sima_ridge_at(sima_ridge *ridge, const double *offsets, double *gradient);

/* Moves `offsets` uphill (supplements E and F) until a step is shorter than `min_step`. No offset
 * leaves the range from -`bound` to `bound`. */
void sima_ascend(sima_ridge *ridge, double *offsets, size_t dimensions, double first_step,
                 double min_step, double bound);

#endif
