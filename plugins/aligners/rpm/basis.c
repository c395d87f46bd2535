/* The B-splines of eq. 5, and their integrals on the grid. */
#include "monotone.h"

#include <coelute/kit/stats.h>

#include <stdlib.h>

enum { cells_per_segment = 4, degree = 3 };

/* Fills `breaks` with at most `knots` increasing values from 0 to 1, and counts them. Tied times
 * give one knot, so they need no jitter. */
static size_t place_breaks(const rpm_basis *basis, const double *times, size_t time_count,
                           size_t knots, rpm_knot_spacing spacing, double *breaks) {
    const double least_gap = 0.05 / (double)knots;
    size_t count = 1;
    breaks[0] = 0;
    for (size_t i = 1; i + 1 < knots; i++) {
        double place = (double)i / (double)(knots - 1);
        if (spacing == RPM_KNOTS_AT_POINTS) {
            place = (times[lround(place * (double)(time_count - 1))] - basis->from) / basis->span;
        }
        if (place - breaks[count - 1] > least_gap && 1 - place > least_gap) {
            breaks[count++] = place;
        }
    }
    breaks[count++] = 1;
    return count;
}

/* The B-splines that are not zero at `place` in `segment`, by de Boor's recurrence. The end knots
 * count four times. */
static void evaluate(const double *breaks, size_t segments, size_t segment, double place,
                     double values[degree + 1]) {
    values[0] = 1;
    for (size_t order = 1; order <= degree; order++) {
        double carried = 0;
        for (size_t i = 0; i < order; i++) {
            double right = breaks[MIN(segment + 1 + i, segments)];
            double left = breaks[segment + 1 + i > order ? segment + 1 + i - order : 0];
            double share = values[i] / (right - left);
            values[i] = carried + (right - place) * share;
            carried = (place - left) * share;
        }
        values[order] = carried;
    }
}

/* Integrates by the midpoint rule, which defines the discrete model. */
static void integrate(rpm_basis *basis, const double *breaks, size_t segments) {
    size_t size = basis->unknowns;
    g_autofree double *so_far = g_new0(double, size);
    so_far[1] = 1;
    for (size_t cell = 0; cell < basis->cells; cell++) {
        size_t segment = cell / cells_per_segment;
        double width = (breaks[segment + 1] - breaks[segment]) / cells_per_segment;
        basis->nodes[cell] = breaks[segment] + width * (double)(cell % cells_per_segment);
        double values[degree + 1];
        evaluate(breaks, segments, segment, basis->nodes[cell] + width / 2, values);
        double *row = memcpy(basis->log_slope + cell * size, so_far, size * sizeof(double));
        for (size_t i = 0, first = 2 + segment; i <= degree; i++) {
            row[first + i] += values[i] * width / 2;
            so_far[first + i] += values[i] * width;
            for (size_t k = 0; k <= degree; k++) {
                basis->roughness[(first + i) * size + first + k] += values[i] * values[k] * width;
            }
        }
    }
    basis->nodes[basis->cells] = 1;
}

void rpm_basis_init(rpm_basis *basis, const rpm_set *set, size_t knots, rpm_knot_spacing spacing) {
    g_autofree double *times = g_new(double, set->count);
    for (size_t i = 0; i < set->count; i++) {
        times[i] = set->points[i].rt;
    }
    qsort(times, set->count, sizeof(double), coe_compare_doubles);
    basis->from = times[0];
    basis->span = fmax(times[set->count - 1] - times[0], 1e-2);
    g_autofree double *breaks = g_new(double, knots);
    size_t segments = place_breaks(basis, times, set->count, knots, spacing, breaks) - 1;
    basis->cells = segments * cells_per_segment;
    basis->unknowns = 2 + segments + degree;
    basis->nodes = g_new(double, basis->cells + 1);
    basis->log_slope = g_new(double, basis->cells * basis->unknowns);
    basis->roughness = g_new0(double, basis->unknowns * basis->unknowns);
    integrate(basis, breaks, segments);
}

void rpm_basis_clear(rpm_basis *basis) {
    g_free(basis->nodes);
    g_free(basis->log_slope);
    g_free(basis->roughness);
}
