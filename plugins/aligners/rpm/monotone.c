/* Minimises eq. 6 by Gauss-Newton steps. The samples are first gathered on the grid's nodes, so a
 * step costs the same for any number of them. */
#include "monotone.h"

#include <coelute/internal/solve.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/warp.h>

enum { max_steps = 20, max_halvings = 20 };

/* The squared error is f'Nf - 2 b'f plus a constant, where f is the shift at the nodes and N has
 * three diagonals. */
typedef struct {
    double own, with_next, b;
} node_sums;

typedef struct {
    const rpm_basis *basis;
    node_sums *sums;
    double lambda;
} problem;

static node_sums *gather(const rpm_basis *basis, const coe_shift_sample *samples, size_t count) {
    node_sums *sums = g_new0(node_sums, basis->cells + 1);
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        total += samples[i].weight;
    }
    for (size_t i = 0; i < count; i++) {
        double place = (samples[i].rt - basis->from) / basis->span;
        size_t cell = coe_lower_bound(basis->nodes + 1, basis->cells - 1, place);
        double right = (place - basis->nodes[cell]) / (basis->nodes[cell + 1] - basis->nodes[cell]);
        double left = 1 - right;
        double weight = samples[i].weight / total;
        double shift = samples[i].shift / basis->span;
        sums[cell].own += weight * left * left;
        sums[cell].with_next += weight * left * right;
        sums[cell].b += weight * left * shift;
        sums[cell + 1].own += weight * right * right;
        sums[cell + 1].b += weight * right * shift;
    }
    return sums;
}

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* The shift at each node, and unless `jacobian` is NULL, a row of its derivatives for each. */
static void shifts_at(const rpm_basis *basis, const double *unknowns, double *shifts,
                      double *jacobian) {
    size_t size = basis->unknowns;
    shifts[0] = unknowns[0];
    for (size_t k = 0; jacobian && k < size; k++) {
        jacobian[k] = k == 0;
    }
    for (size_t cell = 0; cell < basis->cells; cell++) {
        const double *row = basis->log_slope + cell * size;
        double width = basis->nodes[cell + 1] - basis->nodes[cell];
        double stretch = expm1(dot(row, unknowns, size));
        shifts[cell + 1] = shifts[cell] + width * stretch;
        for (size_t k = 0; jacobian && k < size; k++) {
            jacobian[(cell + 1) * size + k] =
                jacobian[cell * size + k] + width * (1 + stretch) * row[k];
        }
    }
}

/* Row `node` of N, times values that lie `stride` apart. */
static double n_times(const problem *self, size_t node, const double *values, size_t stride) {
    const node_sums *sums = self->sums;
    return sums[node].own * values[node * stride] +
           (node > 0 ? sums[node - 1].with_next * values[(node - 1) * stride] : 0) +
           (node < self->basis->cells ? sums[node].with_next * values[(node + 1) * stride] : 0);
}

/* `gradient` and `hessian` may both be NULL. The latter is Gauss and Newton's, upper half only. */
static double evaluate(const problem *self, const double *unknowns, double *gradient,
                       double *hessian) {
    const rpm_basis *basis = self->basis;
    size_t size = basis->unknowns;
    g_autofree double *shifts = g_new(double, basis->cells + 1);
    g_autofree double *jacobian = gradient ? g_new(double, (basis->cells + 1) * size) : NULL;
    shifts_at(basis, unknowns, shifts, jacobian);
    double value = 0;
    for (size_t k = 0; k < size; k++) {
        double pull = self->lambda * dot(basis->roughness + k * size, unknowns, size);
        value += pull * unknowns[k];
        for (size_t m = k; gradient && m < size; m++) {
            gradient[k] = 2 * pull;
            hessian[k * size + m] = 2 * self->lambda * basis->roughness[k * size + m];
        }
    }
    for (size_t node = 0; node <= basis->cells; node++) {
        double residual = n_times(self, node, shifts, 1) - self->sums[node].b;
        value += shifts[node] * (residual - self->sums[node].b);
        for (size_t k = 0; gradient && k < size; k++) {
            const double *row = jacobian + node * size;
            double weighted = 2 * n_times(self, node, jacobian + k, size);
            gradient[k] += 2 * residual * row[k];
            for (size_t m = k; weighted != 0 && m < size; m++) {
                hessian[k * size + m] += weighted * row[m];
            }
        }
    }
    return value;
}

/* The ridge keeps directions that no sample constrains,
 * such as the slope through a single time, where they are. */
static void solve(double *matrix, double *values, size_t size) {
    for (size_t i = 0; i < size; i++) {
        matrix[i * size + i] += 1e-9 * matrix[i * size + i] + 1e-13;
    }
    coe_solve_symmetric(matrix, size, size, values);
}

double rpm_criterion(const rpm_basis *basis, const coe_shift_sample *samples, size_t count,
                     double lambda, const double *unknowns, double *gradient) {
    g_autofree node_sums *sums = gather(basis, samples, count);
    g_autofree double *hessian = g_new(double, basis->unknowns * basis->unknowns);
    return evaluate(&(problem){basis, sums, lambda}, unknowns, gradient, hessian);
}

void rpm_regress(const rpm_basis *basis, const coe_shift_sample *samples, size_t count,
                 double lambda, double *unknowns) {
    size_t size = basis->unknowns;
    g_autofree node_sums *sums = gather(basis, samples, count);
    const problem self = {basis, sums, lambda};
    g_autofree double *hessian = g_new0(double, size *size);
    g_autofree double *step = g_new0(double, size);
    g_autofree double *trial = g_new0(double, size);
    for (int taken = 0; taken < max_steps; taken++) {
        double before = evaluate(&self, unknowns, step, hessian);
        solve(hessian, step, size);
        double after = INFINITY;
        for (int halved = 0; halved < max_halvings && !(after <= before); halved++) {
            for (size_t k = 0; k < size; k++) {
                trial[k] = unknowns[k] - ldexp(step[k], -halved);
            }
            after = evaluate(&self, trial, NULL, NULL);
        }
        if (!(after <= before)) {
            return;
        }
        memcpy(unknowns, trial, size * sizeof(double));
        /* After a move of a thousandth of the span, the next would be a millionth. */
        if (before - after < 1e-6) {
            return;
        }
    }
}

GArray *rpm_knots(const rpm_basis *basis, const double *unknowns) {
    g_autofree double *shifts = g_new(double, basis->cells + 1);
    shifts_at(basis, unknowns, shifts, NULL);
    GArray *knots = coe_knots_new();
    for (size_t node = 0; node <= basis->cells; node++) {
        double rt = basis->from + basis->span * basis->nodes[node];
        coe_knots_add(knots, rt, rt + basis->span * shifts[node]);
    }
    return knots;
}
