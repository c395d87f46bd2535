/* What all stages share: the three axes on which peaks are compared, the density of a residual,
 * and the corrections that bring a run onto the common scales. */
#ifndef AUTO_AXES_H
#define AUTO_AXES_H

#include "tuning.h"

#include <coelute/data.h>
#include <coelute/param.h>

#include <glib.h>
#include <math.h>

/* A level is the logarithm of an intensity. */
enum { TIME, MZ, LEVEL, AXES };

/* NaN where there is no intensity. */
static inline double level_of(const coe_peak *peak) {
    return peak->intensity > 0 && isfinite(peak->intensity) ? log(peak->intensity) : NAN;
}

/* The least scatter that is believed, so that identical runs do not divide by zero. */
static const double least_scatter[AXES] = {1e-3, 1e-6, 0.02};

/* Until the tails are learned, residuals follow Student's t with four degrees of freedom. Both
 * functions take the square of a residual in units of its scale. */
static inline double student_density(double z2) {
    double base = 4 / (4 + z2);
    return 0.375 * base * base * sqrt(base);
}

/* What such a residual weighs in a least-squares step. */
static inline double student_weight(double z2) { return 5 / (4 + z2); }

/* Sums for a weighted straight line. */
typedef struct {
    double weight, x, y, xx, xy;
} line_sums;

typedef struct {
    double offset, slope;
} line;

static inline void line_add(line_sums *sums, double x, double y, double weight) {
    sums->weight += weight;
    sums->x += weight * x;
    sums->y += weight * y;
    sums->xx += weight * x * x;
    sums->xy += weight * x * y;
}

/* Flat if the points hardly spread. */
static inline line line_fit(const line_sums *sums) {
    if (!(sums->weight > 0)) {
        return (line){0, 0};
    }
    double x = sums->x / sums->weight;
    double y = sums->y / sums->weight;
    double spread = sums->xx / sums->weight - x * x;
    double slope = spread > 1e-4 * x * x ? (sums->xy / sums->weight - x * y) / spread : 0;
    return (line){y - slope * x, slope};
}

static inline double line_at(line through, double x) { return through.offset + through.slope * x; }

typedef struct {
    GArray *knots; /* of the warp; owned */
    /* The ratio of the gradients' lengths, or 1 if they are alike. The warp is a smooth shift of
     * the stretched times, so this is its slope where there are no matches. */
    double stretch;
    line mz;      /* added to m/z */
    double level; /* added to the level */
} correction;

static inline void correction_clear(correction *self) {
    g_clear_pointer(&self->knots, g_array_unref);
}

#endif
