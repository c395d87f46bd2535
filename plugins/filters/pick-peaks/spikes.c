/* Counts, for each m/z and intensity, the centroids that come out of nowhere. A peak has one or two
 * on its front. Noise is made of them, and scatters over several traces, none of which shows how
 * much of it there is. */
#include "stages.h"

#include <string.h>

enum { PAGE_BITS = 8, PAGE_BINS = 1 << PAGE_BITS, MOST_PAGES = 1 << 14, LONGEST_STRIDE = 31 };

enum { CHUNK = 128 };

/* By class first: nearly all spikes are in the lowest few, which then stay in the cache. */
typedef struct spike_page {
    uint16_t counts[SPIKE_CLASSES][PAGE_BINS];
} spike_page;

/* A logarithm to base 2 that is linear within each octave, which is all that bins need. */
static inline double rough_log(float value) {
    int32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return bits * 0x1p-23 - 127;
}

static inline double position_of(const spike_map *map, double mz) {
    double position = map->bins_per_unit * (map->logarithmic ? rough_log((float)mz) : mz);
    return CLAMP(position, 1, MOST_PAGES * PAGE_BINS - 2);
}

/* Half octaves, from the floor up. */
static inline double class_of(double floors) {
    double place = 2 * rough_log((float)MIN(floors, 1e6));
    return CLAMP(place, 0, SPIKE_CLASSES - 1);
}

void spike_map_start(spike_map *map, coe_tolerance tolerance) {
    spike_map_clear(map);
    *map = (spike_map){.logarithmic = tolerance.ppm};
    double width = noise_tuning.spike_bin * tolerance.value;
    map->bins_per_unit = tolerance.ppm ? G_LN2 * 1e6 / MAX(width, 4) : 1 / MAX(width, 1e-3);
    map->pages = g_ptr_array_new_with_free_func(g_free);
}

void spike_map_clear(spike_map *map) { g_clear_pointer(&map->pages, g_ptr_array_unref); }

/* Weak spikes are so many that, in a long run, a sample of the scans tells enough. */
void spike_map_turn(spike_map *map) {
    uint32_t scan = map->scans++;
    uint32_t stride = MIN(scan / noise_tuning.sampled_scans + 1, LONGEST_STRIDE);
    map->weak_weight = scan % stride == 0 ? stride : 0;
}

static spike_page *page_of(spike_map *map, guint number) {
    if (number >= map->pages->len) {
        g_ptr_array_set_size(map->pages, (gint)number + 1);
    }
    if (map->pages->pdata[number] == NULL) {
        map->pages->pdata[number] = g_new0(spike_page, 1);
    }
    return map->pages->pdata[number];
}

/* The counters lie far apart in memory, and are fetched many at a time. */
void count_spikes(spike_map *map, const coe_scan *scan, const uint32_t *spikes, size_t count,
                  float floor) {
    double per_floor = floor > 0 ? 1.0 / floor : 0;
    const uint32_t weights[] = {1, map->weak_weight};
    for (size_t first = 0; first < count; first += CHUNK) {
        size_t length = MIN(CHUNK, count - first);
        uint16_t *counters[CHUNK];
        bool weak[CHUNK];
        for (size_t i = 0; i < length; i++) {
            guint bin = (guint)position_of(map, scan->mz[spikes[first + i]]);
            double floors = scan->intensity[spikes[first + i]] * per_floor;
            counters[i] =
                &page_of(map, bin >> PAGE_BITS)->counts[(int)class_of(floors)][bin % PAGE_BINS];
            __builtin_prefetch(counters[i], 1);
            weak[i] = floors < noise_tuning.weak_spike;
        }
        for (size_t i = 0; i < length; i++) {
            *counters[i] = (uint16_t)MIN(*counters[i] + weights[weak[i]], UINT16_MAX);
        }
    }
}

spike_counts spikes_at(const spike_map *map, double mz) {
    guint first = (guint)(position_of(map, mz) - 0.5);
    spike_counts found = {{0}};
    for (guint bin = first; bin < first + 2; bin++) {
        guint number = bin >> PAGE_BITS;
        const spike_page *page = number < map->pages->len ? map->pages->pdata[number] : NULL;
        for (int i = 0; page != NULL && i < SPIKE_CLASSES; i++) {
            found.counts[i] += (float)page->counts[i][bin % PAGE_BINS];
        }
    }
    return found;
}

double spikes_above(const spike_counts *spikes, double floors) {
    double lowest = class_of(floors);
    double sum = 0;
    /* The last class has no upper end, and so tells nothing of a level within it. */
    for (int i = (int)lowest; i < SPIKE_CLASSES && lowest < SPIKE_CLASSES - 1; i++) {
        sum += spikes->counts[i] * MIN(i + 1 - lowest, 1);
    }
    return sum;
}
