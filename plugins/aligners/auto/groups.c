#include "groups.h"

#include <coelute/kit/peaks.h>

#include <float.h>

enum { max_rows = 32, cells_per_peak = 32, max_cells = 1 << 24, max_halvings = 8 };

static size_t power_of_two_above(double value, size_t most) {
    size_t power = 2;
    while (power < most && (double)power < value) {
        power *= 2;
    }
    return power;
}

static void empty_grid(consensus *self) {
    memset(self->cells, 0xFF, self->columns * self->rows * sizeof(uint32_t));
}

void consensus_init(consensus *self, size_t runs, size_t peaks, double span,
                    coe_tolerance mz_tolerance, double rt_tolerance) {
    *self =
        (consensus){.max_size = runs, .mz_tolerance = mz_tolerance, .rt_tolerance = rt_tolerance};
    self->census = g_malloc0_n(runs + 1, sizeof(*self->census));
    self->rows = power_of_two_above(span / (2 * rt_tolerance), max_rows);
    double cells = (double)peaks * cells_per_peak * sqrt((double)runs / 16);
    self->columns = power_of_two_above(cells / (double)self->rows, max_cells / self->rows);
    self->cells = g_new(uint32_t, self->columns * self->rows);
    empty_grid(self);
}

void consensus_clear(consensus *self) {
    g_free(self->all);
    g_free(self->census);
    g_free(self->entries);
    g_free(self->cells);
    *self = (consensus){0};
}

/* A cell is two tolerances wide, so all that is near a point lies in two rows and two columns.
 * `offset` is in cells. */
static size_t wrap(double tolerances, double offset, size_t count) {
    double place = CLAMP(tolerances / 2 + offset, -1e15, 1e15);
    return (size_t)(int64_t)floor(place) & (count - 1);
}

static double mz_in_tolerances(const consensus *self, double mz) {
    coe_tolerance tolerance = self->mz_tolerance;
    return tolerance.ppm ? log(MAX(mz, 1)) * 1e6 / tolerance.value : mz / tolerance.value;
}

static void file_group(consensus *self, uint32_t number, double rt, double mz) {
    size_t cell = wrap(mz_in_tolerances(self, mz), 0, self->columns) * self->rows +
                  wrap(rt / self->rt_tolerance, 0, self->rows);
    self->entries[number] = (grid_entry){(float)rt, (float)mz, self->cells[cell]};
    self->cells[cell] = number;
}

uint32_t *consensus_compact(consensus *self) {
    uint32_t *renumbered = g_new(uint32_t, self->count + 1);
    g_autofree uint32_t *order = g_new(uint32_t, self->count + 1);
    coe_sort_order(&self->all->axes[MZ].mean, sizeof(ion_group), self->count, order);
    size_t kept = 0;
    for (size_t i = 0; i < self->count; i++) {
        kept += self->all[i].size > 0;
    }
    g_autofree ion_group *old = self->all;
    size_t old_count = self->count;
    self->capacity = kept + kept / 4 + 1;
    self->all = g_new(ion_group, self->capacity);
    self->entries = g_renew(grid_entry, self->entries, self->capacity);
    self->count = 0;
    empty_grid(self);
    for (size_t i = 0; i < old_count; i++) {
        const ion_group *ion = &old[order[i]];
        renumbered[order[i]] = ion->size > 0 ? (uint32_t)self->count : NO_GROUP;
        if (ion->size > 0) {
            self->all[self->count] = *ion;
            file_group(self, (uint32_t)self->count++, ion->axes[TIME].mean, ion->axes[MZ].mean);
        }
    }
    return renumbered;
}

uint32_t consensus_found(consensus *self, const spot *founder) {
    if (self->count == self->capacity) {
        self->capacity += self->capacity / 2 + 1024;
        self->all = g_renew(ion_group, self->all, self->capacity);
        self->entries = g_renew(grid_entry, self->entries, self->capacity);
    }
    uint32_t number = (uint32_t)self->count++;
    self->all[number] = (ion_group){.column = NO_GROUP, .earlier = NO_GROUP};
    self->census[0][0]++;
    file_group(self, number, founder->at[TIME], founder->at[MZ]);
    return number;
}

/* West's update (Commun. ACM 22:532, 1979); a negative weight undoes it. `left` is the number of
 * values afterwards, by which rounding errors are kept from outliving them. */
static void update(moments *sums, double value, double weight, uint32_t left) {
    double total = sums->weight + weight;
    if (left == 0) {
        *sums = (moments){0, sums->mean, 0};
    } else if (left == 1 && weight > 0) {
        *sums = (moments){weight, value, 0};
    } else if (total > 0) {
        double before = value - sums->mean;
        sums->mean += before * weight / total;
        sums->squares += weight * before * (value - sums->mean);
        sums->squares = left > 1 ? MAX(sums->squares, 0) : 0;
        sums->weight = total;
    }
}

void group_change(ion_group *ion, const binning *bins, const spot *member, const seat *place,
                  int step) {
    ion->size += step;
    update(&ion->axes[TIME], member->at[TIME], step * (double)place->weight[TIME], ion->size);
    update(&ion->axes[MZ], member->at[MZ], step * (double)place->weight[MZ], ion->size);
    if (!isnan(member->at[LEVEL])) {
        ion->with_level += step;
        update(&ion->axes[LEVEL], member->at[LEVEL], step * (double)place->weight[LEVEL],
               ion->with_level);
    }
    if (member->charge != 0) {
        ion->with_charge += step;
        ion->charge = (int16_t)(ion->with_charge > 0 ? member->charge : 0);
    }
    if (member->polarity != COE_ANY_POLARITY) {
        ion->with_polarity += step;
        ion->polarity = (int8_t)(ion->with_polarity > 0 ? member->polarity : COE_ANY_POLARITY);
    }
    ion->level_bin = bin_of(bins, LEVEL, ion->with_level > 0 ? ion->axes[LEVEL].mean : NAN);
}

static void change(consensus *self, const spot *member, const seat *place, int step) {
    ion_group *ion = &self->all[place->group];
    self->census[ion->size][ion->level_bin]--;
    group_change(ion, &self->bins, member, place, step);
    self->census[ion->size][ion->level_bin]++;
}

void consensus_join(consensus *self, const spot *member, const seat *place) {
    change(self, member, place, 1);
}

void consensus_leave(consensus *self, const spot *member, const seat *place) {
    change(self, member, place, -1);
}

static bool accepts(const consensus *self, const ion_group *ion, const spot *probe) {
    return ion->size > 0 && coe_labels_agree(ion->charge, probe->charge) &&
           coe_labels_agree(ion->polarity, probe->polarity) &&
           fabs(ion->axes[MZ].mean - probe->at[MZ]) <=
               coe_tolerance_at(self->mz_tolerance, probe->at[MZ]) &&
           fabs(ion->axes[TIME].mean - probe->at[TIME]) <= self->rt_tolerance;
}

/* The filed groups within `share` of the tolerances, or NEAR_CAPACITY if there are too many. */
static size_t scan(const consensus *self, const spot *probe, double share, uint32_t *found) {
    float rt = (float)probe->at[TIME];
    float mz = (float)probe->at[MZ];
    float rt_reach = (float)(share * self->rt_tolerance) + FLT_EPSILON * fabsf(rt);
    float mz_reach =
        (float)(sqrt(share) * coe_tolerance_at(self->mz_tolerance, mz)) + FLT_EPSILON * fabsf(mz);
    size_t column = wrap(mz_in_tolerances(self, probe->at[MZ]), -0.5, self->columns);
    size_t row = wrap(probe->at[TIME] / self->rt_tolerance, -0.5, self->rows);
    size_t count = 0;
    for (size_t corner = 0; corner < 4; corner++) {
        size_t cell = ((column + corner / 2) & (self->columns - 1)) * self->rows +
                      ((row + corner % 2) & (self->rows - 1));
        for (uint32_t at = self->cells[cell]; at != NO_GROUP && count < NEAR_CAPACITY;
             at = self->entries[at].next) {
            const grid_entry *entry = &self->entries[at];
            found[count] = at;
            count += (fabsf(entry->mz - mz) <= mz_reach) & (fabsf(entry->rt - rt) <= rt_reach);
        }
    }
    return count;
}

size_t consensus_near(const consensus *self, const spot *probe, uint32_t found[NEAR_CAPACITY]) {
    size_t count = scan(self, probe, 1, found);
    for (int halvings = 1; count == NEAR_CAPACITY && halvings <= max_halvings; halvings++) {
        count = scan(self, probe, ldexp(1, -halvings), found);
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        found[kept] = found[i];
        kept += accepts(self, &self->all[found[i]], probe);
    }
    return kept;
}
