/* Runs of known ions are scanned in many ways, and each series must hold the scans of one way. */
#include "call.h"
#include "harness.h"

#include <coelute/internal/chromatogram.h>
#include <coelute/internal/series.h>
#include <coelute/kit/random.h>

#include <string.h>

enum { IONS = 150, BACKGROUND = 10, NOISE = 20, SCANS = 360, MOST_SERIES = 16, WAYS = 4 };

static const double spacing = 0.4;

typedef struct {
    double mz, rt, height, trait;
} ion;

typedef struct {
    coe_random random;
    ion ions[IONS];
    size_t step; /* the number of the scan to be made */
    double mz[IONS + NOISE];
    float intensity[IONS + NOISE];
    coe_scan scan; /* whose `precursor_mz` carries the way in which it was taken */
    coe_series declared;
} instrument;

/* Changes a plain scan; false leaves it out. */
typedef bool (*method)(instrument *self);

typedef struct {
    size_t count;
    char names[MOST_SERIES][40];
    size_t scans[MOST_SERIES][WAYS];
    double last_rt[MOST_SERIES];
    double total;
    bool flawed;
} outcome;

static coe_status receive(G_GNUC_UNUSED coe_call *call, void *context, const coe_scan *scan,
                          const coe_scan_series *series) {
    outcome *seen = context;
    size_t number = MIN(series->number, MOST_SERIES - 1);
    seen->count = MAX(seen->count, number + 1);
    g_strlcpy(seen->names[number], series->name, sizeof seen->names[0]);
    seen->scans[number][(size_t)scan->precursor_mz]++;
    seen->flawed |= !(scan->rt > seen->last_rt[number]);
    seen->last_rt[number] = scan->rt;
    for (size_t i = 0; i < scan->count; i++) {
        seen->flawed |= !(scan->intensity[i] > 0) || (i > 0 && scan->mz[i] <= scan->mz[i - 1]);
        seen->total += scan->intensity[i];
    }
    return COE_OK;
}

static instrument instrument_new(uint64_t seed) {
    instrument self = {.random = {seed}};
    for (size_t i = 0; i < IONS; i++) {
        self.ions[i] = (ion){
            100 + 6 * ((double)i + coe_random_uniform(&self.random, 0, 0.9)),
            i % (IONS / BACKGROUND) == 0 ? NAN
                                         : coe_random_uniform(&self.random, 0, SCANS * spacing),
            1e5 * exp(coe_random_normal(&self.random)), coe_random_uniform(&self.random, 0, 1)};
    }
    return self;
}

static bool take_scan(instrument *self, size_t step, method way) {
    double rt = spacing * (double)(step + 1);
    for (size_t i = 0; i < IONS; i++) {
        const ion *one = &self->ions[i];
        double share = isnan(one->rt) ? 0.02 : exp(-0.5 * pow((rt - one->rt) / 3, 2));
        double height = one->height * share * exp(0.1 * coe_random_normal(&self->random));
        self->mz[i] = one->mz;
        self->intensity[i] = height > 100 ? (float)height : 0;
    }
    for (size_t i = IONS; i < IONS + NOISE; i++) {
        self->mz[i] = 1000 + 10 * ((double)(i - IONS) + coe_random_uniform(&self->random, 0, 0.9));
        self->intensity[i] = (float)coe_random_uniform(&self->random, 100, 300);
    }
    self->step = step;
    self->scan = (coe_scan){.rt = rt,
                            .mz = self->mz,
                            .intensity = self->intensity,
                            .count = IONS + NOISE,
                            .level = 1,
                            .shape = COE_CENTROIDS};
    self->declared = coe_unknown_series();
    return way(self);
}

static outcome split(uint64_t seed, size_t first_step, method way) {
    g_autoptr(test_call) test = test_call_new(NULL);
    outcome seen = {0};
    g_autoptr(coe_splitter) splitter = coe_splitter_new(receive, &seen);
    instrument source = instrument_new(seed);
    for (size_t step = first_step; step < SCANS; step++) {
        if (take_scan(&source, step, way)) {
            seen.flawed |=
                coe_splitter_add(&test->call, splitter, &source.scan, &source.declared) != COE_OK;
        }
    }
    seen.flawed |= coe_splitter_finish(&test->call, splitter) != COE_OK;
    return seen;
}

/* How many scans of `way` the series `name` holds; 0 if it holds others too. */
static size_t purely(const outcome *seen, const char *name, size_t way) {
    for (size_t i = 0; i < seen->count; i++) {
        const size_t *scans = seen->scans[i];
        if (strcmp(seen->names[i], name) == 0 &&
            scans[0] + scans[1] + scans[2] + scans[3] == scans[way]) {
            return seen->flawed ? 0 : scans[way];
        }
    }
    return 0;
}

static size_t turn(instrument *self, size_t period) {
    self->scan.precursor_mz = (double)(self->step % period);
    return self->step % period;
}

static void amplify(instrument *self, double gain) {
    for (size_t i = 0; i < IONS + NOISE; i++) {
        self->intensity[i] *= (float)gain;
    }
}

static void set_window(instrument *self, double low, double high) {
    self->declared.mz_min = low;
    self->declared.mz_max = high;
    for (size_t i = 0; i < IONS + NOISE; i++) {
        self->intensity[i] *= (float)(self->mz[i] >= low && self->mz[i] <= high);
    }
}

static bool plain(G_GNUC_UNUSED instrument *self) { return true; }

static bool with_fragment_scans(instrument *self) {
    return coe_random_index(&self->random, 3) == 0;
}

static bool flickering(instrument *self) {
    amplify(self, exp(0.5 * coe_random_normal(&self->random)));
    return true;
}

static bool pulsating(instrument *self) {
    amplify(self, exp(0.4 * sin(2 * G_PI * (double)self->step / 2.06)));
    return true;
}

static bool jittering_window(instrument *self) {
    set_window(self, coe_random_uniform(&self->random, 88, 92),
               coe_random_uniform(&self->random, 1200, 1210));
    return true;
}

static bool window_follows_data(instrument *self) {
    size_t low = coe_random_index(&self->random, 2) * (IONS / BACKGROUND);
    size_t high = (BACKGROUND - 1 - coe_random_index(&self->random, 2)) * (IONS / BACKGROUND);
    set_window(self, floor(self->mz[low]), ceil(self->mz[high]));
    return true;
}

static bool segments(instrument *self) {
    set_window(self, self->step < SCANS / 2 ? 50 : 400, 1300);
    return true;
}

TEST(splitter, an_ordinary_run_is_one_series) {
    const method ways[] = {plain,     with_fragment_scans, flickering,
                           pulsating, jittering_window,    window_follows_data,
                           segments};
    for (size_t i = 0; i < COE_COUNT(ways); i++) {
        for (uint64_t seed = 1; seed <= 4; seed++) {
            outcome seen = split(seed, 0, ways[i]);
            CHECK(seen.count == 1 &&
                  purely(&seen, "", 0) >= (ways[i] == with_fragment_scans ? 90 : SCANS));
        }
    }
}

static bool faims(instrument *self) {
    double middle = 0.2 + 0.3 * (double)turn(self, 3);
    for (size_t i = 0; i < IONS; i++) {
        self->intensity[i] *= (float)exp(-0.5 * pow((self->ions[i].trait - middle) / 0.15, 2));
    }
    return true;
}

static bool declared_faims(instrument *self) {
    self->declared.compensation_voltage = -40 - 12.5 * (double)turn(self, 3);
    return faims(self);
}

static bool late_windows(instrument *self) {
    size_t way = self->step < 120 ? 2 : turn(self, 2);
    self->scan.precursor_mz = (double)way;
    set_window(self, (way == 1 ? 500 : 50) + coe_random_uniform(&self->random, 0, 0.2),
               way == 0 ? 500 : 1300);
    return true;
}

static bool functions(instrument *self) {
    self->declared.function = (int32_t)turn(self, 2) + 1;
    return true;
}

TEST(splitter, what_is_declared_names_the_series) {
    outcome seen = split(1, 0, declared_faims);
    CHECK(purely(&seen, "FAIMS -40 V", 0) == 120 && purely(&seen, "FAIMS -52.5 V", 1) == 120 &&
          purely(&seen, "FAIMS -65 V", 2) == 120);
    seen = split(1, 0, late_windows);
    CHECK(purely(&seen, "", 2) == 120 && purely(&seen, "m/z 50-500", 0) == 120 &&
          purely(&seen, "m/z 500-1300", 1) == 120);
    seen = split(1, 1, functions);
    CHECK(purely(&seen, "", 0) == 179 && purely(&seen, "function 2", 1) == 180);
}

static bool boxcar(instrument *self) {
    size_t way = turn(self, 3);
    for (size_t i = 0; way > 0 && i < IONS + NOISE; i++) {
        self->intensity[i] *= (float)((size_t)(self->mz[i] / 25) % 2 == way - 1);
    }
    return true;
}

static bool mse(instrument *self) {
    for (size_t i = 0; turn(self, 2) == 1 && i < IONS; i++) {
        self->mz[i] /= 2;
        self->intensity[i] /= 2;
    }
    return true;
}

static bool two_gains(instrument *self) {
    amplify(self, turn(self, 2) == 0 ? 1 : 0.2);
    return true;
}

static bool slipping_mse(instrument *self) { return mse(self) && self->step % 101 != 100; }

TEST(splitter, an_undeclared_cycle_has_the_same_names_wherever_a_run_starts) {
    static const char *const names[] = {"cycle step 1", "cycle step 2", "cycle step 3"};
    const struct {
        method way;
        size_t period;
    } cycles[] = {{boxcar, 3}, {mse, 2}, {two_gains, 2}, {slipping_mse, 2}};
    for (size_t i = 0; i < COE_COUNT(cycles); i++) {
        for (size_t first = 0; first < 4; first++) {
            outcome seen = split(first + 1, first, cycles[i].way);
            CHECK(seen.count == cycles[i].period);
            for (size_t way = 0; way < cycles[i].period; way++) {
                CHECK(purely(&seen, names[way], way) + 4 >= SCANS / cycles[i].period);
            }
        }
    }
    for (uint64_t seed = 1; seed <= 4; seed++) {
        outcome seen = split(seed, 0, faims);
        for (size_t way = 0; way < 3; way++) {
            CHECK(seen.count == 3 && purely(&seen, seen.names[way], way) == 120);
        }
    }
}

static bool undeclared_lock_mass(instrument *self) {
    if (self->step % 25 == 24) {
        self->scan.precursor_mz = 1;
        self->scan.count = 1;
        self->mz[0] = 556.2771;
        self->intensity[0] = 1e7F;
    }
    return true;
}

static bool lock_mass(instrument *self) {
    self->declared.function = self->step % 25 == 24 ? 3 : 1;
    return undeclared_lock_mass(self);
}

TEST(splitter, a_lock_mass_is_left_out) {
    for (int declared = 0; declared < 2; declared++) {
        outcome seen = split(1, 0, declared ? lock_mass : undeclared_lock_mass);
        CHECK(seen.count == 1 && purely(&seen, "", 0) == SCANS - SCANS / 25);
    }
}

static bool mobility_bins(instrument *self) {
    size_t frame = self->step / 4;
    self->scan.rt = (double)frame + 1;
    self->scan.count = 2;
    self->mz[0] = 300 * (1 + 3e-6 * coe_random_normal(&self->random));
    self->mz[1] = 300.03;
    self->intensity[0] = self->intensity[1] = 10;
    return true;
}

static bool bins_with_own_windows(instrument *self) {
    mobility_bins(self);
    self->mz[1] = 400 + 100 * (double)(self->step % 4);
    self->declared.mz_min = self->mz[0];
    self->declared.mz_max = self->mz[1];
    return true;
}

static bool rounded_times(instrument *self) {
    mobility_bins(self);
    self->scan.rt = floor(0.9 * (double)self->step) + 1;
    return true;
}

TEST(splitter, mobility_bins_are_summed_but_a_chance_tie_is_no_spike) {
    outcome seen = split(1, 0, mobility_bins);
    CHECK(purely(&seen, "", 0) == SCANS / 4 && seen.total == 20 * SCANS);
    seen = split(1, 0, bins_with_own_windows);
    CHECK(purely(&seen, "", 0) == SCANS / 4 && seen.total == 20 * SCANS);
    seen = split(1, 2, rounded_times);
    CHECK(seen.count == 1 && seen.total == 20 * (double)purely(&seen, "", 0));
}

static bool profiles(instrument *self) {
    self->scan.shape = self->step % 2 == 0 ? COE_PROFILE : COE_UNKNOWN_SHAPE;
    self->scan.count = 41;
    for (size_t i = 0; i < self->scan.count; i++) {
        self->mz[i] = 400 + 0.002 * (double)i;
        self->intensity[i] = (float)(1000 * exp(-0.5 * pow((self->mz[i] - 400.0407) / 0.003, 2)));
    }
    return true;
}

TEST(splitter, a_profile_becomes_a_centroid_of_its_height) {
    outcome seen = split(1, 0, profiles);
    CHECK(purely(&seen, "", 0) == SCANS && fabs(seen.total / SCANS - 1000) < 1);
}

static GArray *chromatogram_of(method way) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autoptr(coe_scan_sums) sums = coe_scan_sums_new();
    instrument source = instrument_new(5);
    for (size_t step = 0; step < SCANS; step++) {
        take_scan(&source, step, way);
        CHECK(coe_scan_sums_add(&test->call, sums, &source.scan, &source.declared) == COE_OK);
    }
    CHECK(coe_scan_sums_finish(&test->call, sums) == COE_OK);
    return coe_chromatogram(sums, coe_main_polarity(sums), COE_TOTAL_IONS);
}

TEST(chromatogram, each_turn_gives_the_sum_of_its_series) {
    g_autoptr(GArray) single = chromatogram_of(plain);
    g_autoptr(GArray) turns = chromatogram_of(two_gains);
    REQUIRE(single->len == SCANS && turns->len == SCANS / 2);
    for (size_t i = 0; i < turns->len; i++) {
        const coe_point *pair = &g_array_index(single, coe_point, 2 * i);
        coe_point found = g_array_index(turns, coe_point, i);
        CHECK(fabs(found.rt - (pair[0].rt + pair[1].rt) / 2) < 1e-9);
        CHECK(fabs(found.intensity / (pair[0].intensity + 0.2 * pair[1].intensity) - 1) < 1e-6);
    }
}

static coe_status keep_points(G_GNUC_UNUSED coe_call *call, void *context, const coe_scan *scan,
                              const coe_scan_series *series) {
    for (size_t i = 0; i < scan->count; i++) {
        coe_peak point = {.mz = scan->mz[i], .rt = scan->rt, .intensity = scan->intensity[i]};
        g_array_append_val(((GArray **)context)[series->number], point);
    }
    return COE_OK;
}

static bool same_points(const GArray *a, const GArray *b) {
    bool same = a->len == b->len;
    for (guint i = 0; same && i < a->len; i++) {
        coe_peak x = g_array_index(a, coe_peak, i);
        coe_peak y = g_array_index(b, coe_peak, i);
        same = x.mz == y.mz && x.rt == y.rt && x.intensity == y.intensity;
    }
    return same;
}

TEST(splitter, empty_points_and_the_weaker_of_repeated_ones_are_left_out) {
    enum { POINTS = 3000, RARELY = 150 };
    coe_random random = {1};
    double mz[POINTS];
    float intensity[POINTS];
    g_autoptr(GArray) expected = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    for (size_t i = 0; i < POINTS; i++) {
        bool repeat = i > 0 && intensity[i - 1] > 0 && coe_random_index(&random, RARELY) == 0;
        mz[i] = repeat ? mz[i - 1] : 100 + (double)i;
        intensity[i] = (float)coe_random_index(&random, 2 * RARELY) - 1;
        coe_peak point = {.mz = mz[i], .intensity = intensity[i]};
        if (repeat) {
            coe_peak *last = &g_array_index(expected, coe_peak, expected->len - 1);
            last->intensity = MAX(last->intensity, point.intensity);
        } else if (point.intensity > 0) {
            g_array_append_val(expected, point);
        }
    }
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autoptr(GArray) kept = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    g_autoptr(coe_splitter) splitter = coe_splitter_new(keep_points, (void *)&kept);
    coe_scan scan = {
        .mz = mz, .intensity = intensity, .count = POINTS, .level = 1, .shape = COE_CENTROIDS};
    CHECK(coe_splitter_add(&test->call, splitter, &scan, NULL) == COE_OK);
    CHECK(coe_splitter_finish(&test->call, splitter) == COE_OK);
    CHECK(same_points(kept, expected));
}

TEST(splitter, each_transition_gets_its_own_points_whatever_the_hosts_numbers) {
    coe_random random = {1};
    g_autoptr(GPtrArray) lists = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    for (size_t i = 0; i < 2 * WAYS; i++) {
        g_ptr_array_add(lists, g_array_new(FALSE, FALSE, sizeof(coe_peak)));
    }
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autoptr(coe_splitter) splitter = coe_splitter_new(keep_points, (void *)lists->pdata);
    for (size_t step = 0; step < 4 * SCANS; step++) {
        coe_series declared = coe_unknown_series();
        declared.precursor_mz = 300;
        declared.product_mz = 100 + (double)(step % WAYS);
        double mz = step < 3 * SCANS ? 300 : 300.1;
        float intensity = (float)coe_random_index(&random, 5);
        coe_scan scan = {.rt = (double)step,
                         .mz = &mz,
                         .intensity = &intensity,
                         .count = 1,
                         .level = 1,
                         .reserved = (uint32_t)coe_random_index(&random, 2 * WAYS)};
        CHECK(coe_splitter_add(&test->call, splitter, &scan, &declared) == COE_OK);
        coe_peak point = {.mz = mz, .rt = scan.rt, .intensity = intensity};
        g_array_append_vals(lists->pdata[WAYS + step % WAYS], &point, intensity > 0);
    }
    CHECK(coe_splitter_finish(&test->call, splitter) == COE_OK);
    for (size_t i = 0; i < WAYS; i++) {
        CHECK(same_points(lists->pdata[i], lists->pdata[WAYS + i]));
    }
}
