#include <coelute/kit/pchip.h>

#include <math.h>

/* The three-point formula, limited so that the end's interval stays monotone. */
static double end_slope(double near, double far, double near_length, double far_length) {
    double slope = near + (near - far) * near_length / (near_length + far_length);
    if (slope * near <= 0) {
        return 0;
    }
    return fabs(slope) > 3 * fabs(near) ? 3 * near : slope;
}

static double slope_at(const double *x, const double *y, size_t count, size_t point) {
    if (count == 2) {
        return (y[1] - y[0]) / (x[1] - x[0]);
    }
    size_t middle = point == 0 ? 1 : point == count - 1 ? count - 2 : point;
    double length_before = x[middle] - x[middle - 1];
    double length_after = x[middle + 1] - x[middle];
    double before = (y[middle] - y[middle - 1]) / length_before;
    double after = (y[middle + 1] - y[middle]) / length_after;
    if (point == middle) {
        return coe_pchip_slope(before, after, length_before, length_after);
    }
    return point == 0 ? end_slope(before, after, length_before, length_after)
                      : end_slope(after, before, length_after, length_before);
}

void coe_pchip(const double *x, const double *y, size_t count, const double *at, double *values,
               size_t places) {
    for (size_t i = 0, k = 0; i < places; i++) {
        while (k + 2 < count && x[k + 1] <= at[i]) {
            k++;
        }
        double length = x[k + 1] - x[k];
        double share = fmin(fmax((at[i] - x[k]) / length, 0), 1);
        values[i] = coe_hermite(y[k], y[k + 1], length * slope_at(x, y, count, k),
                                length * slope_at(x, y, count, k + 1), share);
    }
}
