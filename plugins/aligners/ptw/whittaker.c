/* The smoother of Eilers (Anal. Chem. 75:3631, 2003), and the baseline that is built on it. */
#include "ptw.h"

#include <coelute/internal/solve.h>

enum { BASELINE_ROUNDS = 10 };

/* The weight of points above the baseline. */
static const double asymmetry = 0.001;

void whittaker_smooth(const double *values, const double *weights, size_t count, double lambda,
                      double *smooth) {
    enum { BAND = 3 };
    g_autofree double *rows = g_new(double, (BAND * count));
    for (size_t i = 0; i < count; i++) {
        /* Whether a second difference starts at i, is centred on it, or ends at it. */
        double starts = i + 2 < count;
        double centred = i >= 1 && i + 1 < count;
        double ends = i >= 2;
        double weight = weights != NULL ? weights[i] : 1;
        rows[BAND * i] = weight + lambda * (starts + 4 * centred + ends);
        rows[BAND * i + 1] = -2 * lambda * (starts + centred);
        rows[BAND * i + 2] = lambda * starts;
        smooth[i] = weight * values[i];
    }
    coe_solve_banded(rows, BAND, BAND, count, smooth);
}

void remove_baseline(double *values, size_t count, double lambda) {
    g_autofree double *weights = g_new0(double, count);
    g_autofree double *baseline = g_new(double, count);
    bool changed = true;
    for (int round = 0; changed && round < BASELINE_ROUNDS; round++) {
        whittaker_smooth(values, round == 0 ? NULL : weights, count, lambda, baseline);
        changed = false;
        for (size_t i = 0; i < count; i++) {
            double weight = values[i] > baseline[i] ? asymmetry : 1 - asymmetry;
            changed |= weight != weights[i];
            weights[i] = weight;
        }
    }
    for (size_t i = 0; i < count; i++) {
        values[i] -= baseline[i];
    }
}
