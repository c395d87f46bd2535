/* Measures an ion's chromatogram in one window. */
#ifndef QUANTIFY_AREA_H
#define QUANTIFY_AREA_H

#include "plan.h"

/* The intensity within a window's masses, in every scan of one series around its times. */
typedef struct {
    const double *times; /* strictly ascending */
    const float *values;
    size_t count;
    double chance; /* that a stray centroid falls within those masses in one scan */
} chromatogram;

typedef struct {
    double area; /* NaN if the scans do not cover the peak */
    double start, end;
} measurement;

/* How far a chromatogram should go beyond the bounds, to show its baseline. */
double baseline_margin(const window *place);
measurement measure_area(chromatogram signal, window place);

#endif
