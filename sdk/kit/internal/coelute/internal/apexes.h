/* The peaks of a curve, such as a detector's trace or one ion's chromatogram. */
#ifndef COELUTE_INTERNAL_APEXES_H
#define COELUTE_INTERNAL_APEXES_H

#include <coelute/data.h>

#include <glib.h>

/* Places and widths count the curve's points. */
typedef struct coe_apex {
    size_t top;    /* its highest point; of equal ones, the first */
    double centre; /* of its upper half, which noise moves less than the top */
    double width;  /* at half height */
    /* Its prominence: how far one must descend, on the easier side, to reach higher ground or the
     * curve's end. So neither an offset nor the tail of a larger peak adds to it. */
    double height;
    double centroid; /* like `centre`, but not weighted towards the top, which may be ragged */
} coe_apex;

/* Appends every coe_apex that is higher than `least_height`, in order. The `count` values are
 * finite and lie `stride` bytes apart. Linear in time, but for peaks that stand on each other. */
void coe_find_apexes(const double *first_value, size_t stride, size_t count, double least_height,
                     GArray *apexes);

/* The time at a place from 0 to `count` - 1, between the points. */
double coe_time_at_place(const coe_point *points, size_t count, double place);

/* Replaces intensities by their running mean over `reach` points on either side. One that is not
 * finite counts as 0. */
void coe_blur(coe_point *points, size_t count, size_t reach);

/* The peaks that stand out from a trace's noise, after smoothing that suits their width: coe_peak
 * in order of time, with the prominence as intensity and height. Unless it is NULL, `typical_width`
 * gets the median width of the highest, in seconds; 0 if there are none. */
GArray *coe_trace_peaks(const coe_point *points, size_t count, double *typical_width);

#endif
