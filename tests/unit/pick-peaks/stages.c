#include "stages.h"

#include "call.h"
#include "harness.h"

#include <coelute/kit/random.h>

enum { SCANS = 120, POINTS = 40 };

typedef struct fixture {
    double mz[SCANS][POINTS];
    float intensity[SCANS][POINTS];
    coe_scan scans[SCANS];
    scan_series series;
    trace_set traces;
} fixture;

static void fixture_free(fixture *data) {
    trace_set_clear(&data->traces);
    scan_series_clear(&data->series);
    g_free(data);
}
G_DEFINE_AUTOPTR_CLEANUP_FUNC(fixture, fixture_free)

static void set_scan(fixture *data, int number, double rt, size_t count, uint8_t shape) {
    data->scans[number] = (coe_scan){.rt = rt,
                                     .mz = data->mz[number],
                                     .intensity = data->intensity[number],
                                     .count = count,
                                     .level = 1,
                                     .shape = shape};
}

static coe_status collect(test_call *test, fixture *data) {
    coe_run run = {.size = sizeof run, .kind = COE_SPECTRA, .count = SCANS, .scans = data->scans};
    return collect_centroids(&test->call, &run, COE_ANY_POLARITY, &data->series);
}

TEST(pick_peaks, a_sampled_gaussian_becomes_its_centre_and_height) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autoptr(fixture) data = g_new0(fixture, 1);
    for (int s = 0; s < SCANS; s++) {
        double width = 0.001 * (2 + s % 12);
        for (int i = 0; i < POINTS; i++) {
            data->mz[s][i] = 499.98 + 0.001 * (i + (double)s / SCANS);
            double offset = 2 * (data->mz[s][i] - 500) / width;
            data->intensity[s][i] = (float)(1e4 * exp2(-offset * offset));
        }
        set_scan(data, s, s, POINTS, COE_PROFILE);
    }
    REQUIRE(collect(test, data) == COE_OK);
    REQUIRE(data->series.centroid_count == SCANS);
    for (int s = 0; s < SCANS; s++) {
        CHECK_NEAR(data->series.scans[s].mz[0], 500, 1e-4);
        CHECK_NEAR(data->series.scans[s].intensity[0], 1e4, 300);
    }
}

TEST(pick_peaks, the_tolerance_covers_the_scatter) {
    const double scatters[] = {0.001, 0.005, 0.08}; /* Da */
    for (size_t k = 0; k < COE_COUNT(scatters); k++) {
        g_autoptr(test_call) test = test_call_new(NULL);
        g_autoptr(fixture) data = g_new0(fixture, 1);
        coe_random random = {k};
        for (int s = 0; s < SCANS; s++) {
            for (int i = 0; i < POINTS; i++) {
                double noise = coe_random_uniform(&random, -1, 1);
                data->mz[s][i] =
                    440 + 3 * i + (i % 2 ? noise : scatters[k] * coe_random_normal(&random));
                data->intensity[s][i] = 100;
            }
            set_scan(data, s, s, POINTS, COE_CENTROIDS);
        }
        REQUIRE(collect(test, data) == COE_OK);
        CHECK_NEAR(coe_tolerance_at(estimate_tolerance(&data->series), 500) / scatters[k], 5.5, 2);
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

static void check_traces(const trace_set *set) {
    for (const mass_trace *trace = set->traces; trace < set->traces + set->count; trace++) {
        CHECK(trace->count >= FEWEST_POINTS);
        for (size_t i = 1; i < trace->count; i++) {
            CHECK(trace->points[i].scan > trace->points[i - 1].scan);
        }
    }
}

TEST(pick_peaks, any_run_gives_sound_traces_and_peaks) {
    size_t total = 0;
    for (uint64_t seed = 0; seed < 200; seed++) {
        g_autoptr(test_call) test = test_call_new(NULL);
        g_autoptr(fixture) data = g_new0(fixture, 1);
        coe_random random = {seed};
        fill_wildly(data, &random);
        REQUIRE(collect(test, data) == COE_OK);
        const scan_series *series = &data->series;
        coe_tolerance tolerance = {exp(coe_random_uniform(&random, -10, 2)), false};
        REQUIRE(follow_traces(&test->call, series, tolerance, &data->traces) == COE_OK);
        check_traces(&data->traces);
        double level = estimate_noise_level(series);
        double width = estimate_peak_width(&data->traces) * exp(2 * coe_random_normal(&random));
        picking job = {&data->traces,
                       width,
                       level,
                       (double)(seed % 4),
                       floor_noise(series, tolerance, level),
                       measure_flicker(&data->traces, level)};
        REQUIRE(find_peaks(&test->call, &job, test->peaks) == COE_OK);
        assign_charges(series, tolerance, 8, seed % 2, test->peaks);
        for (size_t i = 0; i < test->peaks->len; i++, total++) {
            const coe_peak *peak = &g_array_index(test->peaks, coe_peak, i);
            CHECK(peak->mz > 99.9 && peak->mz < 220);
            CHECK(peak->rt >= series->scans[0].rt &&
                  peak->rt <= series->scans[series->count - 1].rt);
            CHECK(isfinite(peak->intensity) && peak->intensity > 0);
            CHECK(isfinite(peak->height) && isfinite(peak->width) && peak->width > 0);
        }
    }
    CHECK(total > 1000);
}
