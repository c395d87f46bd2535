#include "features.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

enum { neighbours = 8, level_cells = 64 };

feature *features_new(const coe_peak *peaks, size_t count) {
    g_autofree uint32_t *order = coe_order_by_mz(peaks, count);
    feature *features = g_new(feature, count + 1);
    for (size_t i = 0; i < count; i++) {
        const coe_peak *peak = &peaks[order[i]];
        features[i] = (feature){.at = {peak->rt, peak->mz, level_of(peak)},
                                .source = order[i],
                                .charge = peak->charge,
                                .polarity = peak->polarity,
                                .alike = 255};
    }
    return features;
}

time_span span_of_peaks(const coe_peak *peaks, size_t count) {
    g_autofree double *times = g_new(double, count + 1);
    for (size_t i = 0; i < count; i++) {
        times[i] = peaks[i].rt;
    }
    time_span fences = {-INFINITY, INFINITY};
    if (count >= 10) {
        size_t outer = count / 50 + 1;
        double low = coe_select(times, count, outer);
        double high = coe_select(times, count, count - 1 - outer);
        fences = high > low ? (time_span){low - (high - low), high + (high - low)} : fences;
    }
    time_span span = {INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i++) {
        if (times[i] >= fences.from && times[i] <= fences.to) {
            span = (time_span){MIN(span.from, times[i]), MAX(span.to, times[i])};
        }
    }
    return span;
}

/* A stretch of ascending times that slides along them. */
typedef struct {
    size_t low, high;
} window;

static double others_within(window *self, const double *times, size_t count, size_t at,
                            double reach) {
    while (times[self->low] < times[at] - reach) {
        self->low++;
    }
    while (self->high < count && times[self->high] <= times[at] + reach) {
        self->high++;
    }
    return (double)(self->high - self->low) - 1;
}

uint8_t *count_company(const feature *features, size_t count, time_span span, uint32_t *ranks) {
    enum { surroundings = 16 };
    g_autofree uint32_t *by_time = g_new(uint32_t, count + 1);
    coe_sort_order(&features->at[TIME], sizeof(feature), count, by_time);
    g_autofree double *times = g_new0(double, count + 1);
    for (size_t i = 0; i < count; i++) {
        times[i] = features[by_time[i]].at[TIME];
        if (ranks != NULL) {
            ranks[by_time[i]] = (uint32_t)i;
        }
    }
    double reach = COELUTION * MAX(span.to - span.from, 0);
    uint8_t *company = g_new(uint8_t, count + 1);
    window near = {0};
    window wide = {0};
    for (size_t i = 0; i < count; i++) {
        double seen = others_within(&near, times, count, i, reach);
        double chance = (others_within(&wide, times, count, i, surroundings * reach) - seen) /
                        (surroundings - 1);
        /* Chance varies too; what stays within its standard deviation does not count. */
        company[by_time[i]] = (uint8_t)CLAMP(1.5 + seen - chance - sqrt(chance), 1, UINT8_MAX);
    }
    return company;
}

/* Values per unit around `values[at]`, from `reach` neighbours on each side. */
static double density_along(const double *values, size_t count, size_t at, size_t reach,
                            double least_width) {
    size_t low = at > reach ? at - reach : 0;
    size_t high = MIN(at + reach, count - 1);
    return (double)MAX(high - low, 1) / MAX(values[high] - values[low], least_width);
}

/* Levels follow time and m/z, so a likeness in level says less between neighbours. */
static void subtract_local_level(const feature *features, const uint32_t *slab, size_t size,
                                 double *excess) {
    double sum = 0;
    double known = 0;
    for (size_t i = 0, low = 0, high = 0; i < size; i++) {
        for (; high < size && high <= i + neighbours; high++) {
            double level = features[slab[high]].at[LEVEL];
            sum += isnan(level) ? 0 : level;
            known += !isnan(level);
        }
        for (; low + neighbours < i; low++) {
            double level = features[slab[low]].at[LEVEL];
            sum -= isnan(level) ? 0 : level;
            known -= !isnan(level);
        }
        excess[slab[i]] -= known > 0 ? sum / known : 0;
    }
}

static void count_alike(feature *features, const uint32_t *slab, size_t size) {
    for (size_t i = 0; i < size; i++) {
        feature *own = &features[slab[i]];
        size_t low = i > neighbours ? i - neighbours : 0;
        size_t high = MIN(i + neighbours + 1, size);
        size_t alike = 0;
        for (size_t k = low; own->charge != 0 && k < high; k++) {
            alike += coe_labels_agree(own->charge, features[slab[k]].charge) &&
                     coe_labels_agree(own->polarity, features[slab[k]].polarity);
        }
        own->alike = own->charge != 0 ? (uint8_t)(255 * alike / (high - low)) : 255;
    }
}

/* The density in time, times the density in m/z within a slab of peaks that elute together. */
static void measure_position_density(feature *features, size_t count, double *excess) {
    g_autofree uint32_t *by_time = g_new(uint32_t, count);
    coe_sort_order(&features->at[TIME], sizeof(feature), count, by_time);
    g_autofree double *values = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        values[i] = features[by_time[i]].at[TIME];
    }
    double least_time =
        MAX((values[count - 1 - count / 200] - values[count / 200]) / 200, least_scatter[TIME]);
    size_t slabs = (size_t)ceil(sqrt((double)count) / neighbours);
    g_autofree uint32_t *slab_of = g_new(uint32_t, count);
    g_autofree size_t *starts = g_new0(size_t, slabs + 1);
    for (size_t i = 0; i < count; i++) {
        features[by_time[i]].density =
            (float)density_along(values, count, i, MAX(neighbours, count / 50), least_time);
        slab_of[by_time[i]] = (uint32_t)(i * slabs / count);
        starts[i * slabs / count + 1] = i + 1;
    }
    double mz_range = features[count - 1].at[MZ] - features[0].at[MZ];
    if (mz_range == 0) {
        return;
    }
    g_autofree size_t *filled = g_new0(size_t, slabs);
    uint32_t *by_slab = by_time;
    for (size_t i = 0; i < count; i++) {
        size_t place = starts[slab_of[i]] + filled[slab_of[i]]++;
        by_slab[place] = (uint32_t)i;
        values[place] = features[i].at[MZ];
    }
    for (size_t slab = 0; slab < slabs; slab++) {
        size_t size = filled[slab];
        for (size_t i = 0; i < size; i++) {
            double along =
                density_along(values + starts[slab], size, i, neighbours, MIN(mz_range, 20));
            features[by_slab[starts[slab] + i]].density *= (float)(along / (double)size);
        }
        subtract_local_level(features, by_slab + starts[slab], size, excess);
        count_alike(features, by_slab + starts[slab], size);
    }
}

/* From a smoothed histogram of `levels`, of which some may be NaN. */
static void measure_level_density(feature *features, size_t count, const double *levels) {
    double low = INFINITY;
    double high = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        low = levels[i] < low ? levels[i] : low;
        high = levels[i] > high ? levels[i] : high;
    }
    double width = MAX((high - low) / (level_cells - 1), 0.1);
    double cells[level_cells + 4] = {0};
    double known = 0;
    for (size_t i = 0; i < count; i++) {
        if (!isnan(levels[i])) {
            double *cell = &cells[(size_t)((levels[i] - low) / width) + 2];
            for (int k = -2; k <= 2; k++) {
                cell[k] += (3 - abs(k)) / 9.0;
            }
            known++;
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (!isnan(levels[i])) {
            double near = cells[(size_t)((levels[i] - low) / width) + 2];
            features[i].level_density = (float)((near + 1) / (known * width));
        }
    }
}

void measure_density(feature *features, size_t count) {
    if (count == 0) {
        return;
    }
    g_autofree double *levels = g_new(double, count);
    bool varied = false;
    for (size_t i = 0; i < count; i++) {
        varied |= features[i].at[LEVEL] != features[0].at[LEVEL];
    }
    for (size_t i = 0; i < count; i++) {
        /* Intensities that are all the same are placeholders. */
        features[i].at[LEVEL] = levels[i] = varied ? features[i].at[LEVEL] : NAN;
    }
    measure_position_density(features, count, levels);
    measure_level_density(features, count, levels);
    /* A small panel's peaks all lie in one spot, but it is no crowd: each has its own transition.
     */
    for (size_t i = 0; i < count; i++) {
        if (features[i].charge < 0) {
            features[i].density = MIN(features[i].density, TRANSITION_DENSITY);
        }
    }
}

/* Turns the `rates` of peaks per unit of m/z into rates within the narrower `width`. The narrow
 * rate is taken to follow a gamma distribution around the broad one, whose shape is found from the
 * excess of close neighbours; the result is its posterior mean. */
static void sharpen(const double *masses, size_t count, coe_tolerance width, double *rates) {
    g_autofree double *seen = g_new(double, count);
    double all_expected = 0;
    double excess = 0;
    for (size_t i = 0, low = 0, high = 0; i < count; i++) {
        double reach = MAX(coe_tolerance_at(width, masses[i]), least_scatter[MZ]);
        while (low < i && masses[low] < masses[i] - reach) {
            low++;
        }
        while (high < count && masses[high] <= masses[i] + reach) {
            high++;
        }
        seen[i] = (double)high - (double)low - 1;
        double expected = 2 * reach * rates[i];
        all_expected += expected;
        /* A few long streaks should not speak for all masses. */
        excess += MIN(seen[i] - expected, 2 + 8 * expected);
    }
    double shape = all_expected / MAX(excess, 0.05 * all_expected);
    for (size_t i = 0; i < count; i++) {
        double reach = MAX(coe_tolerance_at(width, masses[i]), least_scatter[MZ]);
        rates[i] *= (seen[i] + 1 + shape) / (2 * reach * rates[i] + shape);
    }
}

/* `which` lists features of one charge and polarity, in order of m/z. */
static void sharpen_class(feature *features, const uint32_t *which, size_t count,
                          coe_tolerance width) {
    g_autofree double *masses = g_new0(double, count + 1);
    g_autofree double *broad = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        masses[i] = features[which[i]].at[MZ];
    }
    double reach = coe_tolerance_at(width, masses[count / 2]);
    for (size_t i = 0; i < count; i++) {
        broad[i] = density_along(masses, count, i, MAX(32, count / 50), MAX(20 * reach, 20));
    }
    g_autofree double *rates = g_memdup2(broad, count * sizeof(double));
    if (reach < NOMINAL_WIDTH / 3) {
        sharpen(masses, count, (coe_tolerance){NOMINAL_WIDTH, false}, rates);
    }
    sharpen(masses, count, width, rates);
    for (size_t i = 0; i < count; i++) {
        features[which[i]].density *= (float)(rates[i] / broad[i]);
    }
}

void allow_for_recurrence(feature *features, size_t count, coe_tolerance width) {
    g_autofree double *labels = g_new(double, count + 1);
    for (size_t i = 0; i < count; i++) {
        labels[i] = 4 * features[i].charge + features[i].polarity;
    }
    g_autofree uint32_t *order = g_new(uint32_t, count + 1);
    coe_sort_order(labels, sizeof(double), count, order);
    for (size_t from = 0, to = 0; from < count; from = to) {
        while (to < count && labels[order[to]] == labels[order[from]]) {
            to++;
        }
        sharpen_class(features, order + from, to - from, width);
    }
}
