/* Shift as a smooth function of time: weighted least squares on evenly spaced cubic B-splines with
 * a penalty on the coefficients' differences (Eilers and Marx, Stat. Sci. 11:89, 1996). */
#ifndef COELUTE_KIT_SPLINE_H
#define COELUTE_KIT_SPLINE_H

#include <coelute/data.h>

#include <glib.h>

#define COE_SPLINE_MAX_SEGMENTS 128

/* Something at `rt` belongs at `rt + shift`. */
typedef struct coe_shift_sample {
    double rt;
    double shift;
    double weight; /* relative to the others; a sample whose weight is not above 0 is ignored */
} coe_shift_sample;

/* A plain value. All zeros is the identity. */
typedef struct coe_spline {
    double from, to;    /* the samples' times; beyond them the shift stays as it is there */
    double least, most; /* the samples' shifts, which the spline never leaves */
    double smoothness;  /* as given or chosen */
    size_t segments;
    double coefficients[COE_SPLINE_MAX_SEGMENTS + 3];
} coe_spline;

/* Fits samples in any order. `segments` is from 1 to COE_SPLINE_MAX_SEGMENTS.
 *
 * `smoothness` is in seconds: about the half-width of the window over which samples of average
 * density are averaged, whatever the number of segments or the scale of the weights. At the span
 * of the samples the fit is a line. NaN chooses it by cross-validation over thin slices of time,
 * since ions that co-elute share their errors; giving that value again yields the same fit. */
coe_spline coe_spline_fit(const coe_shift_sample *samples, size_t count, size_t segments,
                          double smoothness);

/* The shift at `rt`. */
double coe_spline_at(const coe_spline *spline, double rt);

/* Knots of rt + shift (see warp.h) that cover `rt_min` to `rt_max` and increase strictly. If
 * `rt_min` is not negative, no aligned time is. */
GArray *coe_spline_knots(const coe_spline *spline, double rt_min, double rt_max);

/* Makes finite knots, in order of `rt`, a valid warp that turns no time negative. */
void coe_knots_make_plausible(GArray *knots);

/* The four cubic B-splines that are not zero at `place`, from 0 to `segments`. Returns the number
 * of the first. */
static inline size_t coe_spline_basis(double place, size_t segments, double basis[4]) {
    size_t first = place >= (double)segments ? segments - 1 : (size_t)(int)place;
    double u = place - (double)first;
    double v = 1 - u;
    basis[0] = v * v * v * (1.0 / 6);
    basis[1] = 2.0 / 3 - u * u * (1 - 0.5 * u);
    basis[2] = 2.0 / 3 - v * v * (1 - 0.5 * v);
    basis[3] = u * u * u * (1.0 / 6);
    return first;
}

#endif
