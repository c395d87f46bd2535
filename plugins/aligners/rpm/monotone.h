/* Ramsay's smooth monotone regression (eq. 5 and 6): f = beta0 + beta1 * integral of exp(integral
 * of w), where w = f''/f' is a sum of cubic B-splines. Times are scaled to run from 0 to 1, and f
 * is linear within the cells of a grid that is finer than the knots. */
#ifndef COELUTE_RPM_MONOTONE_H
#define COELUTE_RPM_MONOTONE_H

#include "rpm.h"

/* The unknowns are beta0, log(beta1) and then the coefficients c. */
typedef struct {
    double from, span; /* s */
    size_t cells, unknowns;
    double *nodes;     /* cells + 1, from 0 to 1 */
    double *log_slope; /* a row for each cell: what each unknown adds to log f' there */
    double *roughness; /* the integral of w squared, as a quadratic form in the unknowns */
} rpm_basis;

/* Spans the times of `set`, which is not empty. */
void rpm_basis_init(rpm_basis *basis, const rpm_set *set, size_t knots, rpm_knot_spacing spacing);
void rpm_basis_clear(rpm_basis *basis);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(rpm_basis, rpm_basis_clear)

/* Eq. 6 with R scaled to a trace of 1, less a constant. If `gradient` is not NULL, it receives the
 * gradient. There must be a sample with weight. */
double rpm_criterion(const rpm_basis *basis, const coe_shift_sample *samples, size_t count,
                     double lambda, const double *unknowns, double *gradient);

/* Minimises the criterion, starting from `unknowns`, where all zeros is the identity. */
void rpm_regress(const rpm_basis *basis, const coe_shift_sample *samples, size_t count,
                 double lambda, double *unknowns);

/* A knot for each node, in seconds. */
GArray *rpm_knots(const rpm_basis *basis, const double *unknowns);

#endif
