/* A bucket sort on the keys' values. Buckets that stay large are sorted again within their own
 * range, and by comparison if the keys are too uneven for that to help. */
#include <coelute/kit/peaks.h>

#include <glib.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { small_count = 24, max_depth = 4 };

typedef struct {
    double key;
    uint32_t position;
} keyed;

static int compare_keyed(const void *left, const void *right) {
    const keyed *a = left;
    const keyed *b = right;
    if (a->key != b->key) {
        return a->key < b->key ? -1 : 1;
    }
    return (a->position > b->position) - (a->position < b->position);
}

static void insertion_sort(keyed *items, size_t count) {
    for (size_t i = 1; i < count; i++) {
        keyed item = items[i];
        size_t at = i;
        for (; at > 0 && items[at - 1].key > item.key; at--) {
            items[at] = items[at - 1];
        }
        items[at] = item;
    }
}

static void bucket_sort(keyed *items, keyed *spare, size_t count, int depth) {
    double low = items[0].key;
    double high = low;
    bool sorted = true;
    for (size_t i = 1; i < count; i++) {
        sorted &= items[i].key >= high;
        low = items[i].key < low ? items[i].key : low;
        high = items[i].key > high ? items[i].key : high;
    }
    if (sorted) {
        return;
    }
    double scale = (double)(count - 1) / (high - low);
    if (depth == max_depth || !isnormal(scale)) {
        qsort(items, count, sizeof(keyed), compare_keyed);
        return;
    }
    g_autofree uint32_t *start = g_new0(uint32_t, count + 2);
    for (size_t i = 0; i < count; i++) {
        start[(uint32_t)((items[i].key - low) * scale) + 2]++;
    }
    for (size_t i = 0; i < count; i++) {
        start[i + 2] += start[i + 1];
    }
    for (size_t i = 0; i < count; i++) {
        spare[start[(uint32_t)((items[i].key - low) * scale) + 1]++] = items[i];
    }
    memcpy(items, spare, count * sizeof(keyed));
    for (size_t i = 0; i < count; i++) {
        if (start[i + 1] - start[i] > small_count) {
            bucket_sort(items + start[i], spare, start[i + 1] - start[i], depth + 1);
        }
    }
    insertion_sort(items, count);
}

void coe_sort_order(const double *first_key, size_t stride, size_t count, uint32_t *order) {
    if (count == 0) {
        return;
    }
    g_autofree keyed *items = g_new(keyed, 2 * count);
    for (size_t i = 0; i < count; i++) {
        items[i].position = (uint32_t)i;
        memcpy(&items[i].key, (const char *)first_key + i * stride, sizeof(double));
    }
    bucket_sort(items, items + count, count, 0);
    for (size_t i = 0; i < count; i++) {
        order[i] = items[i].position;
    }
}

uint32_t *coe_order_by_mz(const coe_peak *peaks, size_t count) {
    uint32_t *order = g_new(uint32_t, count + 1);
    if (count > 0) {
        coe_sort_order(&peaks->mz, sizeof(coe_peak), count, order);
    }
    return order;
}
