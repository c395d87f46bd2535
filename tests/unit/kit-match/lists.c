#include "call.h"
#include "harness.h"

#include <coelute/kit/consensus.h>
#include <coelute/kit/random.h>

enum { size = 80 };

static void draw_peaks(coe_random *random, coe_peak *peaks) {
    for (size_t i = 0; i < size; i++) {
        peaks[i] = (coe_peak){.mz = coe_random_uniform(random, 500, 505),
                              .rt = coe_random_uniform(random, 0, 100),
                              .intensity = NAN,
                              .charge = (int16_t)coe_random_index(random, 3),
                              .polarity = (int8_t)((int)coe_random_index(random, 3) - 1)};
    }
}

static size_t count_pairs_plainly(const coe_peak *a, const coe_peak *b, coe_window window) {
    size_t count = 0;
    for (size_t cell = 0; cell < (size_t)size * size; cell++) {
        const coe_peak *p = &a[cell / size];
        const coe_peak *q = &b[cell % size];
        double mz = (p->mz - q->mz) / coe_tolerance_at(window.mz, (p->mz + q->mz) / 2);
        count += coe_peaks_compatible(p, q) && hypot(mz, (p->rt - q->rt) / window.rt) <= 1;
    }
    return count;
}

TEST(lists, the_sweep_finds_every_pair_and_merging_loses_no_peak) {
    coe_random random = {15};
    g_autoptr(test_call) test = test_call_new(NULL);
    for (int trial = 0; trial < 60; trial++) {
        coe_peak peaks[2][size];
        draw_peaks(&random, peaks[0]);
        draw_peaks(&random, peaks[1]);
        const coe_run runs[] = {{.count = size, .peaks = peaks[0]},
                                {.count = size, .peaks = peaks[1]}};
        const coe_cohort cohort = {.count = 2,
                                   .runs = (const coe_run *const[]){&runs[0], &runs[1]}};
        const coe_metric metric = {{{trial % 2 ? 900 : 0.3, trial % 2}, 20}, 0, NAN};
        g_auto(coe_grouping) grouping = {0};
        REQUIRE(coe_grouping_init(&test->call, &grouping, &cohort) == COE_OK);
        g_autofree coe_peak_list *a = coe_list_of_run(&grouping, 0, (coe_warp){0});
        g_autofree coe_peak_list *b = coe_list_of_run(&grouping, 1, (coe_warp){0});
        g_auto(coe_candidates) pairs = {0};
        REQUIRE(coe_find_candidates(&test->call, &metric, a, b, &pairs) == COE_OK);
        CHECK_EQUAL(pairs.count, count_pairs_plainly(peaks[0], peaks[1], metric.window));

        uint32_t chosen[size];
        coe_assign(pairs.edges, pairs.count, size, size, chosen);
        g_autofree coe_peak_list *merged = coe_merge_lists(&grouping, a, b, pairs.edges, chosen);
        coe_grouping_settle(&grouping, merged);
        g_autofree size_t *start = NULL;
        g_autofree coe_member *members = coe_grouping_members(&grouping, &start);
        REQUIRE(merged->count < (size_t)2 * size && start[merged->count] == (size_t)2 * size);
        for (size_t g = 0; g < merged->count; g++) {
            coe_member first = members[start[g]];
            coe_member last = members[start[g + 1] - 1];
            double mean = (peaks[first.run][first.peak].mz + peaks[last.run][last.peak].mz) / 2;
            CHECK_NEAR(merged->centres[g].mz, mean, 1e-9);
            CHECK(g == 0 || merged->centres[g - 1].mz <= merged->centres[g].mz);
        }
    }
}
