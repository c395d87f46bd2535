/* Counts, for each m/z and intensity, the centroids that come out of nowhere. A peak has one or two
 * on its front. Noise is made of them, and scatters over several traces, none of which shows how
 * much of it there is. */
#include "stages.h"

#include <string.h>

enum { PAGE_BITS = 8, PAGE_BINS = 1 << PAGE_BITS, CLASSES = 16, MOST_PAGES = 1 << 14 };

typedef uint16_t spike_bin[CLASSES];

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
    return CLAMP(place, 0, CLASSES - 1);
}

void spike_map_start(spike_map *map, coe_tolerance tolerance) {
    map->logarithmic = tolerance.ppm;
    double width = noise_tuning.spike_bin * tolerance.value;
    map->bins_per_unit = tolerance.ppm ? G_LN2 * 1e6 / MAX(width, 4) : 1 / MAX(width, 1e-3);
    map->pages = g_ptr_array_new_with_free_func(g_free);
}

void spike_map_clear(spike_map *map) { g_clear_pointer(&map->pages, g_ptr_array_unref); }

void count_spike(spike_map *map, double mz, double floors) {
    guint bin = (guint)position_of(map, mz);
    guint page = bin >> PAGE_BITS;
    if (page >= map->pages->len) {
        g_ptr_array_set_size(map->pages, (gint)page + 1);
    }
    if (map->pages->pdata[page] == NULL) {
        map->pages->pdata[page] = g_new0(spike_bin, PAGE_BINS);
    }
    uint16_t *count =
        &((spike_bin *)map->pages->pdata[page])[bin % PAGE_BINS][(int)class_of(floors)];
    *count += *count < UINT16_MAX;
}

double spikes_above(const spike_map *map, double mz, double floors) {
    guint first = (guint)(position_of(map, mz) - 0.5);
    double lowest = class_of(floors);
    double sum = 0;
    for (guint bin = first; bin < first + 2; bin++) {
        guint page = bin >> PAGE_BITS;
        if (page < map->pages->len && map->pages->pdata[page] != NULL) {
            const uint16_t *counts = ((spike_bin *)map->pages->pdata[page])[bin % PAGE_BINS];
            /* The last class has no upper end, and so tells nothing of a level within it. */
            for (int i = (int)lowest; i < CLASSES; i++) {
                sum += lowest < CLASSES - 1 ? counts[i] * MIN(i + 1 - lowest, 1) : 0;
            }
        }
    }
    return sum;
}
