/* Least squares for the warp's coefficients, by Gauss-Newton steps that are halved until they help.
 */
#include "ptw.h"

#include <coelute/internal/solve.h>

#include <math.h>

enum { MOST_ITERATIONS = 30, MOST_HALVINGS = 6, SLOPE_CHECKS = 64 };

static const double least_slope = 0.05;

static void basis_at(size_t terms, size_t rows, double row, double *basis) {
    double x = 2 * row / (double)(rows - 1) - 1;
    for (size_t k = 0; k < terms; k++) {
        basis[k] = k == 0 ? 1 : k == 1 ? x : 2 * x * basis[k - 1] - basis[k - 2];
    }
}

static double combine(const polynomial *warp, const double *basis) {
    double sum = 0;
    for (size_t k = 0; k < warp->terms; k++) {
        sum += warp->coefficients[k] * basis[k];
    }
    return sum;
}

double polynomial_at(const polynomial *warp, size_t rows, double row) {
    double basis[MOST_TERMS];
    basis_at(warp->terms, rows, row, basis);
    return combine(warp, basis);
}

/* Beyond its ends the reference is constant, so that leaving it behind gains nothing. */
misfit measure_misfit(const coe_traces *traces, const polynomial *warp, size_t stride) {
    misfit fit = {0};
    double last = (double)(traces->reference_rows - 1);
    for (size_t row = 0; row < traces->run_rows; row += stride) {
        double basis[MOST_TERMS];
        basis_at(warp->terms, traces->run_rows, (double)row, basis);
        double place = combine(warp, basis);
        size_t below = (size_t)CLAMP(place, 0, last - 1);
        double share = CLAMP(place - (double)below, 0, 1);
        double pull = 0;
        double stiffness = 0;
        for (size_t t = 0; t < traces->count; t++) {
            const float *theirs = traces->reference + t * traces->reference_rows + below;
            double slope = (double)theirs[1] - theirs[0];
            double residual = traces->run[t * traces->run_rows + row] - theirs[0] - share * slope;
            fit.squares += residual * residual;
            pull += residual * slope;
            stiffness += slope * slope;
        }
        for (size_t a = 0; place >= 0 && place <= last && a < warp->terms; a++) {
            fit.descent[a] += pull * basis[a];
            for (size_t b = 0; b < warp->terms; b++) {
                fit.normal[a][b] += stiffness * basis[a] * basis[b];
            }
        }
    }
    return fit;
}

/* Leaves the step in `descent`. A slight ridge holds still what the peaks do not determine. */
static bool solve(misfit *fit, size_t terms) {
    double ridge = 1e-6 * fit->normal[0][0];
    for (size_t k = 0; k < terms; k++) {
        fit->normal[k][k] += ridge;
    }
    return coe_solve_symmetric((double *)fit->normal, MOST_TERMS, terms, fit->descent);
}

static bool increases(const polynomial *warp, size_t rows) {
    double step = (double)(rows - 1) / SLOPE_CHECKS;
    for (int i = 0; i < SLOPE_CHECKS; i++) {
        double rise =
            polynomial_at(warp, rows, (i + 1) * step) - polynomial_at(warp, rows, i * step);
        if (!(rise > least_slope * step)) {
            return false;
        }
    }
    return true;
}

/* Returns how far the warp has moved, at most, in rows; 0 if no step helps. */
static double take_step(const coe_traces *traces, size_t stride, polynomial *warp, misfit *fit) {
    misfit step = *fit;
    if (!solve(&step, warp->terms)) {
        return 0;
    }
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++) {
        polynomial trial = *warp;
        double moved = 0;
        for (size_t k = 0; k < warp->terms; k++) {
            trial.coefficients[k] += ldexp(step.descent[k], -halvings);
            moved += fabs(trial.coefficients[k] - warp->coefficients[k]);
        }
        if (increases(&trial, traces->run_rows)) {
            misfit there = measure_misfit(traces, &trial, stride);
            if (there.squares < fit->squares) {
                *warp = trial;
                *fit = there;
                return moved;
            }
        }
    }
    return 0;
}

double descend(const coe_traces *traces, size_t stride, polynomial *warp) {
    misfit fit = measure_misfit(traces, warp, stride);
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        if (take_step(traces, stride, warp, &fit) < 0.01 * (double)stride) {
            break;
        }
    }
    return fit.squares;
}
