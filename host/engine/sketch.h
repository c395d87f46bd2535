/* A run in a few hundred numbers, from which the most central of many can be chosen. */
#ifndef HOST_SKETCH_H
#define HOST_SKETCH_H

#include <coelute/plugin.h>

enum { SKETCH_QUANTILES = 9, SKETCH_MASSES = 509 };

typedef struct {
    coe_kind kind;                  /* 0 for an empty run, or one that was never sketched */
    double signal;                  /* the sum of the square roots of its intensities */
    double times[SKETCH_QUANTILES]; /* by which a tenth, two tenths, ... of that has eluted */
    float masses[SKETCH_MASSES];    /* that sum by nominal mass, folded; centred, of length 1 */
} run_sketch;

void sketch_make(const coe_run *run, run_sketch *sketch);
/* The position of the best reference; of equally good ones, the first. `count` is not 0. */
size_t sketch_most_central(const run_sketch *const *sketches, size_t count);

#endif
