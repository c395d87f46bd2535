/* How far a peak lies from the others of its ion.
 *
 * On each axis a peak's variance is a product of learned factors: one for its run, and one each for
 * its time, m/z and level. A group adds what its own members show, since some ions wander more than
 * others. The residual, so scaled, follows Student's t with learned tails.  */
#ifndef AUTO_NOISE_H
#define AUTO_NOISE_H

#include "groups.h"

#include <coelute/host.h>

/* Small and large groups predict differently well, so each class of size has its own shape. */
enum { SIZE_CLASSES = 3 };

typedef struct {
    float log_height; /* the density is exp(log_height) * (1 + z2 * narrowness)^-power */
    float narrowness;
    float power;
} shape;

typedef struct {
    double (*of_run)[AXES];
    double least[AXES];              /* of the product */
    double of_bin[AXES][AXES][BINS]; /* by the residual's axis, then the bin's */
    shape shapes[AXES][SIZE_CLASSES];
    /* Groups of at least this size also expect strays: peaks that were badly picked or overlap
     * another, and so are far off on all axes at once. Their share cannot be learned, since they
     * look like chance. */
    size_t least_with_strays;
    size_t runs;
    GArray *samples; /* residuals recorded since the last update */
} noise_model;

/* A peak against a group that does not hold it. Without levels, that axis is NaN. */
typedef struct {
    float z2[AXES];     /* the squared residual over its variance */
    float spread[AXES]; /* the group's own factor in that variance */
    float density;      /* of the residuals on all axes together */
    float time_density; /* on that axis alone, but for strays */
    float time_gap;     /* where the group puts the peak, less where it is */
    uint8_t size_class;
} comparison;

void noise_init(noise_model *self, size_t runs);
void noise_clear(noise_model *self);

void noise_variances(const noise_model *self, size_t run, const membership *place,
                     double variances[AXES]);
/* `moved` is NULL for an ion that is taken to be steady. */
comparison noise_compare(const noise_model *self, const double at[AXES],
                         const double variances[AXES], const ion_group *ion, const forecast *moved);

void noise_record(noise_model *self, size_t run, const membership *place, const comparison *seen,
                  double probability);
/* Fits the model to what was recorded, and forgets that. */
COE_MUST_USE coe_status noise_update(coe_call *call, noise_model *self);

#endif
