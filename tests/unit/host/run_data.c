#include "harness.h"

#include "base/call.h"
#include "data/thin.h"

#include <math.h>

static const double masses[] = {300, 100, 200};
static const float heights[] = {3, 1, 2};

static coe_scan scan_at(double rt, int level) {
    return (coe_scan){
        .rt = rt, .mz = masses, .intensity = heights, .count = 3, .level = (int16_t)level};
}

TEST(run_data, sorts_scans_and_masses_and_hides_fragments) {
    g_auto(host_call) call = call_new(NULL);
    g_autoptr(run_data) data = run_data_new(COE_SPECTRA, KEEP_FRAGMENTS);
    const coe_scan scans[] = {scan_at(9, 1), scan_at(NAN, 1), scan_at(12, 2), scan_at(4, 1)};
    for (size_t i = 0; i < COE_COUNT(scans); i++) {
        REQUIRE(run_data_add_scan(&call.api, data, &scans[i], NULL) == COE_OK);
    }
    run_data_seal(data);
    const coe_knot knots[] = {{0, 1}, {10, 21}};
    g_autoptr(run_data) view = run_data_view(data, (coe_warp){knots, 2}, false);
    REQUIRE(data->run.count == 3 && view->run.count == 2);
    CHECK(view->run.rt_min == 9 && view->run.rt_max == 19 && view->run.scans[0].rt == 9);
    CHECK(view->run.scans[1].mz[0] == 100 && view->run.scans[1].intensity[2] == 3);
    CHECK(data->tally.count == 4 && data->tally.untimed == 1 && data->tally.points == 12);
}

TEST(run_data, refuses_what_is_not_a_number) {
    const double bad[] = {NAN, -NAN, INFINITY, -INFINITY};
    for (size_t i = 0; i < 2 * COE_COUNT(bad); i++) {
        g_auto(host_call) call = call_new(NULL);
        g_autoptr(run_data) data = run_data_new(COE_SPECTRA, KEEP_NOTHING);
        const double mz[] = {1, i % 2 ? bad[i / 2] : 2};
        const float intensity[] = {-1, i % 2 ? 2 : (float)bad[i / 2]};
        coe_scan scan = {.rt = 1, .mz = mz, .intensity = intensity, .count = 1, .level = 1};
        CHECK(run_data_add_scan(&call.api, data, &scan, NULL) == COE_OK);
        scan.count = 2;
        CHECK(run_data_add_scan(&call.api, data, &scan, NULL) == COE_FAILED);
        CHECK_CONTAINS(call.failure, "spectrum 2");
    }
}

TEST(run_data, thinning_keeps_the_strongest_points) {
    enum { POINTS = 100 };
    double mz[POINTS];
    float intensity[POINTS];
    for (size_t i = 0; i < POINTS; i++) {
        mz[i] = (double)i;
        intensity[i] = (float)(i * 37 % POINTS); /* each of 0 to 99 once */
    }
    g_auto(host_call) call = call_new(NULL);
    g_autoptr(run_data) data = run_data_new(COE_SPECTRA, KEEP_MS1);
    g_autoptr(run_data) thin = NULL;
    coe_scan scan = {.rt = 1, .mz = mz, .intensity = intensity, .count = POINTS, .level = 1};
    REQUIRE(run_data_add_scan(&call.api, data, &scan, NULL) == COE_OK);
    run_data_seal(data);
    REQUIRE(thin_spectra(&call.api, data, 10, &thin) == COE_OK);
    scan = thin->run.scans[0];
    CHECK(scan.count >= 10 && scan.count < POINTS / 2);
    for (size_t i = 0; i < scan.count; i++) {
        CHECK(scan.intensity[i] >= (float)(POINTS - scan.count));
        CHECK(scan.intensity[i] == intensity[(size_t)scan.mz[i]]);
    }
}

TEST(run_data, columns_follow_peaks_that_a_filter_has_reordered) {
    const coe_peak peaks[] = {{.rt = 1, .index = 2}, {.rt = 2, .index = 1}, {.rt = 3, .index = 0}};
    const double values[] = {10, 20, 30};
    const coe_column column = coe_numbers("value", values, 3);
    g_auto(host_call) call = call_new(NULL);
    g_autoptr(run_data) before = run_data_new(COE_PEAKS, KEEP_MS1);
    g_autoptr(run_data) after = run_data_new(COE_PEAKS, KEEP_MS1);
    REQUIRE(run_data_add_peaks(&call.api, before, peaks, 3, true) == COE_OK);
    REQUIRE(run_data_add_column(&call.api, before, &column) == COE_OK);
    REQUIRE(run_data_add_peaks(&call.api, after, peaks + 1, 2, true) == COE_OK);
    run_data_seal(before);
    run_data_seal(after);
    g_autoptr(run_data) view = run_data_view(after, (coe_warp){NULL, 0}, true);
    run_data_carry_over(view, before);
    const coe_column *carried = coe_peak_column(&view->run, "value");
    CHECK(coe_number_at(carried, 0) == 20 && coe_number_at(carried, 1) == 30);
}
