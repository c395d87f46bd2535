/* The smoother of Eilers (Anal. Chem. 75:3631, 2003), and the baseline that is built on it. */
#include "ptw.h"

enum { BASELINE_ROUNDS = 10 };

/* The weight of points above the baseline. */
static const double asymmetry = 0.001;

/* The system has five diagonals, and is solved as L D L'. */
void whittaker_smooth(const double *values, const double *weights, size_t count, double lambda,
                      double *smooth) {
    g_autofree double *near = g_new(double, count); /* L's first diagonal below the main one */
    g_autofree double *far = g_new(double, count);
    struct {
        double pivot, near, far, solved;
    } one = {0}, two = {0}; /* the rows one and two before */
    for (size_t i = 0; i < count; i++) {
        /* Whether a second difference starts at i, is centred on it, or ends at it. */
        double starts = i + 2 < count;
        double centred = i >= 1 && i + 1 < count;
        double ends = i >= 2;
        double weight = weights != NULL ? weights[i] : 1;
        double pivot = weight + lambda * (starts + 4 * centred + ends) -
                       one.near * one.near * one.pivot - two.far * two.far * two.pivot;
        double solved = weight * values[i] - one.near * one.solved - two.far * two.solved;
        double per_pivot = 1 / pivot;
        near[i] = (-2 * lambda * (starts + centred) - one.near * one.far * one.pivot) * per_pivot;
        far[i] = lambda * starts * per_pivot;
        smooth[i] = solved * per_pivot;
        two = one;
        one.pivot = pivot;
        one.near = near[i];
        one.far = far[i];
        one.solved = solved;
    }
    for (size_t i = count - 1; i-- > 0;) {
        smooth[i] -= near[i] * smooth[i + 1] + (i + 2 < count ? far[i] * smooth[i + 2] : 0);
    }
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
