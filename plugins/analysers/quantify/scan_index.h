/* Finds the centroids at an m/z in constant time. Thousands of rows ask each scan for theirs, and
 * in a search or a merge the processor would guess wrong at each of them. */
#ifndef QUANTIFY_SCAN_INDEX_H
#define QUANTIFY_SCAN_INDEX_H

#include <coelute/plugin.h>

/* The scan's range is cut into as many equal slots as it has centroids. */
typedef struct {
    const coe_scan *scan;
    double origin, slots_per_dalton;
    uint32_t *firsts; /* for each slot, the first centroid that is not in an earlier one */
    size_t room;
} scan_index;

/* `self` starts as all zeros, and its memory is reused. */
void index_scan(scan_index *self, const coe_scan *scan);
void scan_index_clear(scan_index *self);
/* The intensity from `low` to before `high`. */
double sum_between(const scan_index *self, double low, double high);

#endif
