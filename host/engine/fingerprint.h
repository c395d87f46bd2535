/* A run in a few hundred numbers, from which the most central of many can be chosen. */
#ifndef HOST_FINGERPRINT_H
#define HOST_FINGERPRINT_H

#include <coelute/plugin.h>

enum { FINGERPRINT_QUANTILES = 9, FINGERPRINT_MASSES = 509 };

typedef struct {
    coe_kind kind; /* 0 for an empty run, or one that was never fingerprinted */
    double signal; /* the sum of the square roots of its intensities */
    double times[FINGERPRINT_QUANTILES]; /* by which a tenth, two tenths, ... of that has eluted */
    float masses[FINGERPRINT_MASSES]; /* that sum by nominal mass, folded; centred, of length 1 */
} run_fingerprint;

void fingerprint_make(const coe_run *run, run_fingerprint *fingerprint);
/* The position of the best reference; of equally good ones, the first. `count` is not 0. */
size_t fingerprint_most_central(const run_fingerprint *const *fingerprints, size_t count);

#endif
