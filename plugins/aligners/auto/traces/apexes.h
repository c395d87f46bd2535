/* The peaks of a trace, so that it can be aligned like a list without masses. */
#ifndef AUTO_APEXES_H
#define AUTO_APEXES_H

#include "seed/top_peaks.h"

/* The most prominent apexes. `width`, unless NULL, receives their typical width at half height. */
top_peaks top_peaks_of_trace(const coe_point *points, size_t count, double *width);

/* Replaces intensities by their running mean over `reach` points on either side. */
void blur(coe_point *points, size_t count, size_t reach);

/* Interpolated, and constant beyond the ends. `cursor` starts at 0 and serves ascending times. */
double intensity_at(const coe_point *points, size_t count, double rt, size_t *cursor);

#endif
