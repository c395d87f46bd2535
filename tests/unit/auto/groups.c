#include "cohort/groups.h"
#include "harness.h"

#include <coelute/kit/random.h>

static feature random_feature(coe_random *random) {
    return (feature){.at = {coe_random_uniform(random, -50, 3000),
                            coe_random_uniform(random, 100, 110), coe_random_normal(random)},
                     .charge = (int16_t)coe_random_index(random, 3)};
}

static void check_search(coe_tolerance tolerance) {
    enum { count = 3000 };
    coe_random random = {1};
    consensus groups;
    consensus_init(&groups, 2, 10, 500, tolerance, 40); /* so small that the grid wraps around */
    g_autofree feature *features = g_new(feature, count);
    for (size_t i = 0; i < count; i++) {
        features[i] = random_feature(&random);
        membership place = {.group = consensus_found(&groups, &features[i]), .weight = {1, 1, 1}};
        consensus_join(&groups, &features[i], &place, &(conditions){0});
    }
    g_free(consensus_compact(&groups, 1));
    size_t total = 0;
    for (int trial = 0; trial < 300; trial++) {
        feature probe = random_feature(&random);
        size_t expected = 0;
        for (size_t i = 0; i < count; i++) {
            expected += fabs(features[i].at[TIME] - probe.at[TIME]) <= 40 &&
                        fabs(features[i].at[MZ] - probe.at[MZ]) <=
                            coe_tolerance_at(tolerance, probe.at[MZ]) &&
                        features[i].charge * probe.charge != 2;
        }
        uint32_t found[NEAR_CAPACITY];
        CHECK_EQUAL(consensus_near(&groups, COMMON, &probe, found), expected);
        total += expected;
    }
    CHECK(total > 200);
    consensus_clear(&groups);
}

TEST(groups, the_grid_finds_what_a_full_search_finds) {
    check_search((coe_tolerance){0.1, false});
    check_search((coe_tolerance){900, true});
}

TEST(groups, leaving_undoes_joining) {
    const binning bins = {0};
    const feature members[] = {
        {.at = {10, 500, NAN}}, {.at = {14, 502, 3}}, {.at = {90, 400, 7}, .charge = 2}};
    const membership places[] = {
        {.weight = {1, 1, 1}}, {.weight = {3, 1, 1}}, {.weight = {50, 50, 50}}};
    ion_group ion = {0};
    for (size_t i = 0; i < 3; i++) {
        group_change(&ion, &bins, &members[i], &places[i], 1);
    }
    CHECK_EQUAL(ion.charge, 2);
    group_change(&ion, &bins, &members[2], &places[2], -1);
    CHECK_EQUAL(ion.charge, 0);
    CHECK_NEAR(ion.axes[TIME].mean, 13, 1e-9);
    CHECK_NEAR(ion.axes[TIME].squares, 9 + 3, 1e-7);
    CHECK_NEAR(ion.axes[MZ].mean, 501, 1e-9);
    CHECK_NEAR(ion.axes[LEVEL].mean, 3, 1e-9);
}
