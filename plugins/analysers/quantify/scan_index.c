#include "scan_index.h"

#include <coelute/kit/peaks.h>

#include <glib.h>
#include <string.h>

enum { GLANCE = 4 }; /* centroids that are compared without a branch */

static inline uint32_t slot_of(const scan_index *self, double mz, double last_slot) {
    double slot = (mz - self->origin) * self->slots_per_dalton;
    slot = slot > 0 ? slot : 0;
    return (uint32_t)(slot < last_slot ? slot : last_slot);
}

void index_scan(scan_index *self, const coe_scan *scan) {
    uint32_t count = (uint32_t)scan->count;
    if (count + 2 > self->room) {
        self->room = 2 * (size_t)count + 2;
        self->firsts = g_renew(uint32_t, self->firsts, self->room);
    }
    self->scan = scan;
    self->origin = count > 0 ? scan->mz[0] : 0;
    double range = count > 0 ? scan->mz[count - 1] - self->origin : 0;
    self->slots_per_dalton = range > 0 ? count / range : 0;
    uint32_t *firsts = memset(self->firsts, 0, (count + 2) * sizeof *firsts);
    for (uint32_t i = 0; i < count; i++) {
        firsts[slot_of(self, scan->mz[i], count) + 1] = i + 1;
    }
    for (uint32_t slot = 1, first = 0; slot < count + 2; slot++) {
        firsts[slot] = first = MAX(first, firsts[slot]);
    }
}

void scan_index_clear(scan_index *self) { g_free(self->firsts); }

double sum_between(const scan_index *self, double low, double high) {
    const double *mz = self->scan->mz;
    const float *intensity = self->scan->intensity;
    size_t count = self->scan->count;
    const uint32_t *slot = self->firsts + slot_of(self, low, (double)(uint32_t)count);
    size_t at = slot[0];
    double sum = 0;
    if (slot[1] - at <= GLANCE && at + GLANCE < count) {
        at += (size_t)(mz[at] < low) + (mz[at + 1] < low) + (mz[at + 2] < low) + (mz[at + 3] < low);
        int inside = mz[at] < high;
        sum = intensity[at] * (float)inside;
        at++;
    } else if (at < count) {
        at += coe_lower_bound(mz + at, slot[1] - at, low);
    }
    for (; at < count && mz[at] < high; at++) {
        sum += intensity[at];
    }
    return sum;
}
