/* A run's strongest peaks, which are enough to find its warp roughly. */
#ifndef AUTO_SKETCH_H
#define AUTO_SKETCH_H

#include "density.h"

typedef struct {
    spot *spots; /* in order of m/z; `source` is the rank, 0 for the strongest */
    size_t count;
    bool ranked;           /* false if there are no intensities to rank by */
    bool has_masses;       /* false for the peaks of a trace */
    double rounding[AXES]; /* the scatter that comes of writing values on a grid */
    double from, to;       /* the times of the whole run */
} sketch;

/* Of the `limit` strongest peaks, or of more where intensities are missing. */
sketch sketch_of(const coe_peak *peaks, size_t count, size_t limit);

/* A copy whose densities suit matching within `window`. */
sketch sketch_as_target(const sketch *original, coe_tolerance window);

/* A copy that keeps only what unrelated runs have in common. Even variants keep the masses and
 * shuffle the times; odd ones keep the trend of mass with time, and shift the masses. */
sketch sketch_as_decoy(const sketch *original, size_t variant);

void sketch_clear(sketch *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(sketch, sketch_clear)

#endif
