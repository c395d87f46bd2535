#include "harness.h"

#include <coelute/internal/chance.h>
#include <coelute/internal/members.h>
#include <coelute/internal/solve.h>
#include <coelute/internal/strongest.h>

TEST(strongest, none_left_out_is_stronger_than_one_chosen) {
    coe_random random = {11};
    for (int trial = 0; trial < 500; trial++) {
        double values[30];
        uint32_t chosen[30];
        size_t count = coe_random_index(&random, 30);
        size_t limit = coe_random_index(&random, 30);
        for (size_t i = 0; i < count; i++) {
            size_t draw = coe_random_index(&random, 6);
            values[i] = draw == 0 ? NAN : (double)draw;
        }
        size_t taken = coe_strongest(values, sizeof(double), count, limit, chosen);
        REQUIRE(taken == MIN(count, limit));
        double weakest_in = INFINITY;
        double strongest_out = 0;
        size_t next = 0;
        for (size_t i = 0; i < count; i++) {
            bool in = next < taken && chosen[next] == i;
            next += in;
            weakest_in = in ? fmin(weakest_in, fmax(values[i], 0)) : weakest_in;
            strongest_out = in ? strongest_out : fmax(strongest_out, values[i]);
        }
        CHECK(next == taken && weakest_in >= strongest_out);
    }
}

TEST(strongest, equal_ones_are_thinned_evenly) {
    const double values[9] = {0};
    uint32_t chosen[3];
    coe_strongest(values, sizeof(double), 9, 3, chosen);
    CHECK(chosen[0] == 2 && chosen[1] == 5 && chosen[2] == 8);
}

TEST(chance, of_known_scores) {
    const double scores[] = {1, 2, 3, 4, 90};
    CHECK_NEAR(coe_chance_of(scores, 5).centre, 20, 1e-12);
    CHECK_NEAR(coe_chance_of(scores, 5).spread, sqrt(1532.5), 1e-12);
    coe_chance robust = coe_robust_chance_of(scores, 5);
    CHECK(coe_beats_chance(6, robust, 2, 0) && !coe_beats_chance(5.9, robust, 2, 0));
    CHECK(!coe_beats_chance(6, robust, 2, 4));
    CHECK_NEAR(coe_surprise(10, 5, 10), 10 * log(2), 1e-12);
}

TEST(chance, a_derangement_moves_every_value) {
    double values[] = {0, 1, 2, 3, 4, 5, 6};
    coe_derange(values, sizeof(double), 7, &(coe_random){1});
    unsigned seen = 0;
    for (int i = 0; i < 7; i++) {
        CHECK(values[i] != i);
        seen |= 1U << (int)values[i];
    }
    CHECK_EQUAL(seen, 127);
}

TEST(members, come_by_group_and_then_by_run) {
    const uint32_t first[] = {2, UINT32_MAX, 0};
    const uint32_t second[] = {2};
    const coe_memberships runs[] = {{first, 4, 3}, {NULL, 4, 0}, {second, 4, 1}};
    g_auto(coe_members) members = coe_members_by_group(runs, 3, 3);
    CHECK(members.start[1] == 1 && members.start[2] == 1 && members.start[3] == 3);
    CHECK(members.all[0].peak == 2 && members.all[1].run == 0 && members.all[2].run == 2);
}

TEST(solve, gives_back_what_was_multiplied) {
    enum { SIZE = 7 };
    coe_random random = {12};
    for (size_t band = 1; band <= SIZE; band++) {
        double matrix[SIZE * SIZE] = {0};
        double values[SIZE] = {0};
        for (size_t i = 0; i < SIZE; i++) {
            for (size_t k = i; k < MIN(i + band, SIZE); k++) {
                double cell = k == i ? SIZE : coe_random_uniform(&random, -1, 1);
                matrix[i * SIZE + k] = cell;
                values[i] += cell * (double)k;
                values[k] += k > i ? cell * (double)i : 0;
            }
        }
        CHECK(coe_solve_banded(matrix, SIZE + 1, band, SIZE, values));
        for (size_t i = 0; i < SIZE; i++) {
            CHECK_NEAR(values[i], i, 1e-12);
        }
    }
    CHECK(!coe_solve_symmetric((double[]){1, 2, 2, 1}, 2, 2, (double[]){1, 1}));
}
