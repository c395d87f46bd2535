/* A chromatogram for a run that has only peaks. */
#ifndef COELUTE_INTERNAL_OUTLINE_H
#define COELUTE_INTERNAL_OUTLINE_H

#include <coelute/data.h>

#include <glib.h>

/* Evenly spaced coe_point from `rt_min` to `rt_max`, or none if those are equal. Every peak is a
 * bell of about its width, as high as its intensity or else 1, and the outline is their sum or the
 * highest of them. */
GArray *coe_outline(const coe_peak *peaks, size_t count, double rt_min, double rt_max, bool summed);

#endif
