/* Chooses how far in time landmarks are sought, by trials on pairs of the panel's runs. The longer
 * the reach, the less it can flatter a warp; the more crowded the masses, the shorter it must be
 * for most of what it finds to be true. */
#include "judge.h"

#include <coelute/internal/chance.h>
#include <coelute/kit/stats.h>

#include <math.h>

enum { REACHES = 7 }; /* the whole run, a quarter of it, and then each half of the last */
/* A reach is believed if wrong masses find no more than the first share of what the right ones do,
 * or if the second lies within a tenth of its reach. Either leaves the median to true pairs. */
static const double most_by_chance = 0.3;
static const double least_close = 0.7;

static void add_pair(const panel *self, const run_peaks *own, const GArray *tried,
                     const run_peaks *other, trial *sums, GArray *errors) {
    double reach = fmin(sums->reach, self->span / 2);
    for (guint i = 0; i < tried->len; i++) {
        placed_peak probe = own->all[g_array_index(tried, uint32_t, i)];
        if (!stands_out(self, sums->reach, own, &own->all[g_array_index(tried, uint32_t, i)])) {
            continue;
        }
        const placed_peak *like = find_like(self, sums->reach, own, &probe, other);
        if (like != NULL) {
            double error = fabs(probe.aligned_rt - like->aligned_rt);
            g_array_append_val(errors, error);
            sums->found++;
            sums->close += error < reach / 10;
            sums->outer += error > reach / 2;
        }
        probe.peak.mz += self->of_traces ? 0 : coe_decoy_mass_offset(i);
        sums->by_chance += find_like(self, sums->reach, own, &probe, other) != NULL;
    }
}

trial try_pair(const panel *self, const run_peaks *own, const GArray *tried,
               const run_peaks *other) {
    trial sums = {.reach = self->reach};
    g_autoptr(GArray) errors = g_array_sized_new(FALSE, FALSE, sizeof(double), 1);
    add_pair(self, own, tried, other, &sums, errors);
    sums.typical_error = coe_median(&g_array_index(errors, double, 0), errors->len);
    return sums;
}

static trial try_reach(const panel *self, const GPtrArray *tried, double reach) {
    trial sums = {.reach = reach};
    g_autoptr(GArray) errors = g_array_sized_new(FALSE, FALSE, sizeof(double), 1);
    for (size_t i = 0; i < self->count; i++) {
        /* Near and far in order of name by turns. */
        size_t other = (i + (i % 2 == 0 ? 1 : self->count / 2)) % self->count;
        add_pair(self, self->members[i], tried->pdata[i], self->members[other], &sums, errors);
    }
    sums.typical_error = coe_median(&g_array_index(errors, double, 0), errors->len);
    return sums;
}

static bool is_believed(trial sums) {
    return (double)sums.by_chance <= most_by_chance * (double)sums.found ||
           (double)sums.close >= least_close * (double)sums.found;
}

/* The longest that finds enough and is believed; failing that, the one with the least in its
 * outer half, where chance puts half of its own. */
static trial choose_reach(const panel *self) {
    g_autoptr(GPtrArray) tried = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    for (size_t i = 0; i < self->count; i++) {
        g_ptr_array_add(tried, strongest_of(self->members[i], LANDMARK_CANDIDATES));
    }
    trial trials[REACHES];
    size_t plenty = ENOUGH_LANDMARKS * self->count;
    size_t most = 0;
    for (int i = 0; i < REACHES; i++) {
        double reach = i == 0 ? INFINITY : ldexp(self->span, -i - 1);
        trials[i] = try_reach(self, tried, reach);
        if (trials[i].found >= plenty && is_believed(trials[i])) {
            return trials[i];
        }
        most = MAX(most, trials[i].found);
    }
    const trial *purest = NULL;
    for (const trial *sums = trials; sums < trials + REACHES; sums++) {
        if (sums->found < MIN(plenty, (most + 1) / 2)) {
            continue;
        }
        if (is_believed(*sums)) {
            return *sums;
        }
        if (purest == NULL || sums->outer * purest->found < purest->outer * sums->found) {
            purest = sums;
        }
    }
    return purest != NULL ? *purest : trials[0];
}

void choose_windows(panel *self) {
    trial chosen = choose_reach(self);
    double error = isnan(chosen.typical_error) ? 0 : chosen.typical_error;
    self->reach = chosen.reach;
    self->believed = is_believed(chosen);
    self->error = error;
    /* Five median errors hold all but a thousandth of a normal distribution. */
    self->near = CLAMP(5 * error, 0.005 * self->span, 0.04 * self->span);
    self->far = fmax(fmax(10 * error, 2 * self->width), 0.01 * self->span);
}
