/* Parametric time warping (Eilers, Anal. Chem. 76:404, 2004). */
#ifndef COELUTE_PTW_H
#define COELUTE_PTW_H

#include <coelute/kit/traces.h>

enum { MOST_DEGREE = 8, MOST_TERMS = MOST_DEGREE + 1 };

/* Minimises sum w (y - z)^2 + lambda sum (second difference of z)^2, for three or more points.
 * `weights` is NULL for all 1; `smooth` may be `values`. */
void whittaker_smooth(const double *values, const double *weights, size_t count, double lambda,
                      double *smooth);
/* The lambda that smooths over about `width` rows to each side. A double's digits bound it. */
static inline double whittaker_lambda(double width) {
    return MIN(width * width * width * width, 1e12);
}
/* Subtracts the baseline that asymmetric least squares finds. */
void remove_baseline(double *values, size_t count, double lambda);

/* The reference's row for a row of the run, in Chebyshev polynomials over the run's length, which
 * keep the normal equations well conditioned. */
typedef struct {
    size_t terms;
    double coefficients[MOST_TERMS];
} polynomial;

double polynomial_at(const polynomial *warp, size_t rows, double row);

/* The sum of squared differences, and what a Gauss-Newton step needs. */
typedef struct {
    double squares;
    double descent[MOST_TERMS]; /* minus half of its gradient */
    double normal[MOST_TERMS][MOST_TERMS];
} misfit;

/* Compares every `stride`th row of the run with the reference at its warped place. */
misfit measure_misfit(const coe_traces *traces, const polynomial *warp, size_t stride);
/* Iterates to the nearest minimum at which the warp increases, and returns its sum of squares. */
double descend(const coe_traces *traces, size_t stride, polynomial *warp);

typedef struct {
    size_t terms;
    double widest;    /* the first smoothing, in rows; it is halved down to `narrowest` */
    double narrowest; /* above 0 */
    double max_shift; /* in rows */
    double no_shift;  /* the reference's row at the time of the run's first */
    double rough_from, rough_to; /* a guess at the reference's rows for the run's ends */
} search_plan;

/* Descends from several starts, through ever less smoothing, and gives the best result. */
COE_MUST_USE coe_status search_warp(coe_call *call, const coe_traces *traces, search_plan plan,
                                    polynomial *best);

#endif
