/* The retention time ridge H (eq. 4 and 5) near one point of the master time scale, and the ascent
 * to its crest. A position is given as each dimension's offset from that point, in seconds. */
#ifndef COELUTE_SIMA_RIDGE_H
#define COELUTE_SIMA_RIDGE_H

#include "sima.h"

typedef struct sima_ridge sima_ridge;

/* The ridge of `groups` around the time `centre`, with entries of dimensions that are not `active`
 * taken as missing. `active` must outlast it. */
sima_ridge *sima_ridge_new(const sima_group *groups, size_t count, sima_weighting weighting,
                           const bool *active, size_t dimensions, double centre, double alpha);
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
