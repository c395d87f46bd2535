#include "stages.h"

#include "call.h"
#include "harness.h"

#include <coelute/kit/random.h>

enum { SCANS = 120, POINTS = 40 };

typedef struct fixture {
    double mz[SCANS][POINTS];
    float intensity[SCANS][POINTS];
    coe_scan scans[SCANS];
} fixture;

static void set_scan(fixture *data, int number, double rt, size_t count, uint8_t shape) {
    data->scans[number] = (coe_scan){.rt = rt,
                                     .mz = data->mz[number],
                                     .intensity = data->intensity[number],
                                     .count = count,
                                     .level = 1,
                                     .shape = shape};
}

TEST(pick_peaks, the_tolerance_covers_the_scatter) {
    const double scatters[] = {0.001, 0.005, 0.08}; /* Da */
    for (size_t k = 0; k < COE_COUNT(scatters); k++) {
        g_autofree fixture *data = g_new0(fixture, 1);
        coe_random random = {k};
        for (int s = 0; s < SCANS; s++) {
            for (int i = 0; i < POINTS; i++) {
                double noise = coe_random_uniform(&random, -1, 1);
                data->mz[s][i] =
                    440 + 3 * i + (i % 2 ? noise : scatters[k] * coe_random_normal(&random));
                data->intensity[s][i] = i % 2 ? 100 : 2000;
            }
            set_scan(data, s, s, POINTS, COE_CENTROIDS);
        }
        mz_steps steps = mz_steps_make();
        for (const coe_scan *scan = data->scans; scan + 2 < data->scans + SCANS; scan++) {
            const coe_scan *three[] = {scan, scan + 1, scan + 2};
            sample_mz_steps(&steps, three, 100);
        }
        CHECK_NEAR(coe_tolerance_at(estimate_tolerance(&steps), 500) / scatters[k], 6.5, 1.5);
        mz_steps_clear(&steps);
    }
}

/* Hills in time, with ties, gaps, repeated masses and intensities of any sign and size. */
static void fill_wildly(fixture *data, coe_random *random) {
    double mz_step = exp(coe_random_uniform(random, -9, 1));
    double rt_step = exp(coe_random_uniform(random, -8, 8));
    double scale = exp(coe_random_uniform(random, -80, 80));
    uint8_t shape = (uint8_t)coe_random_index(random, 3);
    double least = coe_random_uniform(random, -0.2, 1);
    double rt = 0;
    for (int s = 0; s < SCANS; s++) {
        rt += rt_step * (double)coe_random_index(random, coe_random_index(random, 50) ? 3 : 1000);
        for (int i = 0; i < POINTS; i++) {
            data->mz[s][i] = 100 + mz_step * (double)((size_t)i + coe_random_index(random, 2));
            double swell = exp(5 * sin(0.2 * s + i));
            data->intensity[s][i] = (float)(scale * swell * coe_random_uniform(random, least, 1));
        }
        set_scan(data, s, rt, coe_random_index(random, 20) ? POINTS : 0, shape);
    }
}

static coe_status pick(test_call *test, const fixture *data) {
    void *state = NULL;
    bool again = false;
    coe_status status = peak_stream.begin(&test->call, &state);
    for (int s = 0; s < SCANS && status == COE_OK; s++) {
        status = peak_stream.scan(&test->call, state, &data->scans[s], NULL);
    }
    status = status == COE_OK ? peak_stream.end(&test->call, state, NULL, &again) : status;
    peak_stream.discard(state);
    return status;
}

TEST(pick_peaks, any_run_gives_sound_peaks) {
    size_t total = 0;
    for (uint64_t seed = 0; seed < 150; seed++) {
        coe_random random = {seed};
        settings chosen = {{seed % 3 ? NAN : exp(coe_random_uniform(&random, -10, 2)), false},
                           NAN,
                           NAN,
                           (double)(seed % 4),
                           8,
                           seed % 2};
        g_autoptr(test_call) test = test_call_new(&chosen);
        g_autofree fixture *data = g_new0(fixture, 1);
        fill_wildly(data, &random);
        REQUIRE(pick(test, data) == COE_OK);
        for (size_t i = 0; i < test->peaks->len; i++, total++) {
            const coe_peak *peak = &g_array_index(test->peaks, coe_peak, i);
            CHECK(peak->mz > 99.9 && peak->mz < 220);
            CHECK(peak->rt >= data->scans[0].rt - 1e-3 &&
                  peak->rt <= data->scans[SCANS - 1].rt + 1e-3);
            CHECK(isfinite(peak->intensity) && peak->intensity > 0);
            CHECK(isfinite(peak->height) && isfinite(peak->width) && peak->width > 0);
        }
    }
    CHECK(total > 1000);
}

TEST(pick_peaks, peaks_below_the_threshold_are_faint_ones) {
    g_autofree fixture *data = g_new0(fixture, 1);
    coe_random random = {1};
    for (int s = 0; s < SCANS; s++) {
        for (int i = 0; i < POINTS; i++) {
            double offset = (s - 40.0 - i) / 4;
            double height = i % 2 == 0 ? 1e5 : 3e3;
            data->mz[s][i] = 200 + 7.3 * i;
            data->intensity[s][i] =
                (float)(1e4 + height * exp2(-offset * offset) + 100 * coe_random_normal(&random));
        }
        set_scan(data, s, s, POINTS, COE_CENTROIDS);
    }
    settings chosen = {{NAN, false}, NAN, NAN, 100, 8, false};
    g_autoptr(test_call) test = test_call_new(&chosen);
    REQUIRE(pick(test, data) == COE_OK);
    CHECK(test->peaks->len == POINTS / 2);
    CHECK_NEAR(test->faint_count, 0.5 * POINTS, 2);
}
