#include "sieve.h"

#include <glib.h>
#include <math.h>
#include <string.h>

enum { MOST_BINS = 1 << 15, BINS_PER_ION = 8, FIRST_CAPACITY = 128, CHUNK = 256 };
/* In Da. They keep a bin's number within an integer. */
static const double narrowest_bin = 1e-6;
static const double highest_mz = 1e10;

/* An ion's place in the list of one bin. */
typedef struct listing {
    struct listing *next;
    sieved_ion *ion;
} listing;

struct sieved_ion {
    double low, high;
    double sum;          /* of the scan `latest` */
    float *values;       /* all zeros after that scan's */
    uint32_t first_scan; /* from which `values` and `latest` count */
    uint32_t latest, capacity;
    uint32_t first_bin, bin_count;
    listing listings[];
};

mass_sieve sieve_make(size_t ions, double mean_width) {
    uint32_t count = 1;
    while (count < MIN(BINS_PER_ION * ions, MOST_BINS)) {
        count *= 2;
    }
    return (mass_sieve){.bins = g_new0(listing *, count),
                        .used = g_new0(bool, count),
                        .mask = count - 1,
                        .bins_per_dalton = 1 / fmax(mean_width, narrowest_bin)};
}

void sieve_clear(mass_sieve *self) {
    g_free(self->bins);
    g_free(self->used);
}

static inline int64_t bin_of(const mass_sieve *self, double mz) {
    return (int64_t)(mz * self->bins_per_dalton);
}

sieved_ion *sieve_open(mass_sieve *self, double low, double high) {
    int64_t first = bin_of(self, fmin(fmax(low, -highest_mz), highest_mz));
    int64_t last = bin_of(self, fmin(fmax(high, -highest_mz), highest_mz));
    uint32_t count = (uint32_t)CLAMP(last - first, 0, (int64_t)self->mask) + 1;
    sieved_ion *ion = g_malloc(sizeof *ion + count * sizeof(listing));
    *ion = (sieved_ion){.low = low,
                        .high = high,
                        .first_scan = self->scans,
                        .first_bin = (uint32_t)first,
                        .bin_count = count};
    for (uint32_t i = 0; i < count; i++) {
        uint32_t bin = (ion->first_bin + i) & self->mask;
        ion->listings[i] = (listing){self->bins[bin], ion};
        self->bins[bin] = &ion->listings[i];
        self->used[bin] = true;
    }
    self->ions++;
    return ion;
}

static void grow(sieved_ion *ion, uint32_t capacity) {
    ion->values = g_renew(float, ion->values, capacity);
    memset(ion->values + ion->capacity, 0, (capacity - ion->capacity) * sizeof(float));
    ion->capacity = capacity;
}

static inline void add_centroid(sieved_ion *ion, uint32_t scan, float intensity) {
    uint32_t at = scan - ion->first_scan;
    if (at >= ion->capacity) {
        grow(ion, 2 * at + FIRST_CAPACITY);
    }
    ion->sum = (at == ion->latest ? ion->sum : 0) + intensity;
    ion->latest = at;
    ion->values[at] = (float)MIN(ion->sum, G_MAXFLOAT);
}

/* The centroids whose bin has a list are gathered first, and then their lists, in loops without
 * branches, so that the processor waits for many at once. */
static void sieve_chunk(const mass_sieve *self, const double *mz, const float *intensity,
                        size_t count) {
    uint32_t listed[CHUNK];
    size_t found = 0;
    for (uint32_t i = 0; i < count; i++) {
        listed[found] = i;
        found += self->used[bin_of(self, mz[i]) & self->mask];
    }
    const listing *lists[CHUNK];
    for (size_t k = 0; k < found; k++) {
        /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.ArraySubscript): a bool adds 0 or 1 */
        lists[k] = self->bins[bin_of(self, mz[listed[k]]) & self->mask];
        __builtin_prefetch(lists[k]->ion, 1);
    }
    for (size_t k = 0; k < found; k++) {
        uint32_t i = listed[k];
        for (const listing *entry = lists[k]; entry != NULL; entry = entry->next) {
            if ((mz[i] >= entry->ion->low) & (mz[i] < entry->ion->high)) {
                add_centroid(entry->ion, self->scans, intensity[i]);
            }
        }
    }
}

void sieve_scan(mass_sieve *self, const coe_scan *scan) {
    for (size_t first = 0; first < scan->count && self->ions > 0; first += CHUNK) {
        sieve_chunk(self, scan->mz + first, scan->intensity + first,
                    MIN(CHUNK, scan->count - first));
    }
    self->scans++;
}

float *sieve_close(mass_sieve *self, sieved_ion *ion) {
    for (uint32_t i = 0; i < ion->bin_count; i++) {
        uint32_t bin = (ion->first_bin + i) & self->mask;
        listing **link = &self->bins[bin];
        while (*link != &ion->listings[i]) {
            link = &(*link)->next;
        }
        *link = ion->listings[i].next;
        self->used[bin] = self->bins[bin] != NULL;
    }
    self->ions--;
    if (self->scans - ion->first_scan > ion->capacity) {
        grow(ion, self->scans - ion->first_scan);
    }
    float *values = ion->values;
    g_free(ion);
    return values;
}
