/* Which peaks can be the same ion, and sorting them for a sweep over m/z. */
#ifndef COELUTE_KIT_PEAKS_H
#define COELUTE_KIT_PEAKS_H

#include <coelute/data.h>

/* Two charges, or two polarities, agree unless both are known and differ. */
static inline bool coe_labels_agree(int a, int b) { return a == b || a == 0 || b == 0; }

static inline bool coe_peaks_compatible(const coe_peak *a, const coe_peak *b) {
    return coe_labels_agree(a->charge, b->charge) && coe_labels_agree(a->polarity, b->polarity);
}

/* Fills `order` with the positions of `count` records, `stride` bytes apart, in ascending order of
 * the double at `first_key` in the first of them. Stable, and linear in time. No key is NaN. */
void coe_sort_order(const double *first_key, size_t stride, size_t count, uint32_t *order);

/* The positions of `peaks` in ascending order of m/z. Free with g_free. */
uint32_t *coe_order_by_mz(const coe_peak *peaks, size_t count);

/* The first position in ascending `values` that is not below `bound`, or `count`. */
static inline size_t coe_lower_bound(const double *values, size_t count, double bound) {
    size_t low = 0;
    while (count > 0) {
        size_t half = count / 2;
        /* A mask, where compilers would make a branch that is guessed wrong half of the time. */
        low += (count - half) & (0 - (size_t)(values[low + half] < bound));
        count = half;
    }
    return low;
}

#endif
