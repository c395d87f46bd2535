/* A first warp, from pairs of peaks that agree in m/z. */
#ifndef AUTO_COARSE_WARP_H
#define AUTO_COARSE_WARP_H

#include "top_peaks.h"

typedef struct {
    double rt, target_rt;
    /* The likelihood ratio of the pair, per unit of the density of its time residual; seconds. */
    double strength;
} vote;

/* How much the warp may do. Where the votes are faint, a simple one is less easily misled. */
typedef enum { ANY_CURVE, ANY_LINE, ANY_SHIFT } freedom;

/* Sets `knots` and `stretch`. */
void find_coarse_warp(const vote *votes, size_t count, const top_peaks *run,
                      const top_peaks *target, freedom allowed, correction *result);

#endif
