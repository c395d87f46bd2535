/* A warp through weighted matches. */
#ifndef AUTO_WARP_FIT_H
#define AUTO_WARP_FIT_H

#include "axes.h"

GArray *matches_new(void);

/* What is at `rt` belongs at `target`. `error` is the part of the present residual that is this
 * peak's own. The match is placed where the peak would be without it: fitted against noisy times,
 * a warp would squeeze every cluster of peaks toward its centre. */
void matches_add(GArray *matches, const correction *onto, double rt, double target, double error,
                 double weight);

/* Replaces the warp by one that covers the times `from` to `to`, unless there are no matches.
 * Returns its smoothness in seconds, which cross-validation chooses if it is given as NaN. */
double fit_warp(GArray *matches, double from, double to, double smoothness, correction *onto);

#endif
