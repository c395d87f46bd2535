#include <coelute/kit/stats.h>

#include <math.h>

int coe_compare_doubles(const void *a, const void *b) {
    double x = *(const double *)a;
    double y = *(const double *)b;
    return (x > y) - (x < y);
}

/* Moves the values below `bound` to the front and counts them. Without a branch on the data, which
 * would be mispredicted half of the time. */
static size_t partition(double *values, size_t count, double bound) {
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        double value = values[i];
        values[i] = values[below];
        values[below] = value;
        below += value < bound;
    }
    return below;
}

double coe_select(double *values, size_t count, size_t rank) {
    uint64_t state = count;
    while (count > 1) {
        state = state * UINT64_C(6364136223846793005) + 1;
        double pivot = values[(state >> 32) % count];
        size_t split = partition(values, count, pivot);
        if (split == 0) { /* the pivot is the least value: set it and its ties aside */
            split = partition(values, count, nextafter(pivot, INFINITY));
            if (rank < split || split == 0) {
                return pivot;
            }
        }
        if (rank < split) {
            count = split;
        } else {
            values += split;
            count -= split;
            rank -= split;
        }
    }
    return values[0];
}

double coe_quantile(double *values, size_t count, double share) {
    if (count == 0) {
        return NAN;
    }
    double place = share * (double)(count - 1);
    size_t rank = (size_t)place;
    double low = coe_select(values, count, rank);
    if (place == (double)rank) {
        return low;
    }
    double high = values[rank + 1];
    for (size_t i = rank + 2; i < count; i++) {
        high = values[i] < high ? values[i] : high;
    }
    return low + (place - (double)rank) * (high - low);
}

double coe_median(double *values, size_t count) { return coe_quantile(values, count, 0.5); }

double coe_correlation(const double *a, const double *b, size_t count) {
    double mean_a = 0;
    double mean_b = 0;
    /* Relative to the first values, so that a constant series has no variance at all. */
    for (size_t i = 0; i < count; i++) {
        mean_a += a[i] - a[0];
        mean_b += b[i] - b[0];
    }
    double ab = 0;
    double aa = 0;
    double bb = 0;
    for (size_t i = 0; i < count; i++) {
        double x = a[i] - a[0] - mean_a / (double)count;
        double y = b[i] - b[0] - mean_b / (double)count;
        ab += x * y;
        aa += x * x;
        bb += y * y;
    }
    return aa > 0 && bb > 0 ? ab / sqrt(aa * bb) : 0;
}
