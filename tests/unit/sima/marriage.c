#include "harness.h"
#include "sima.h"

#include <coelute/kit/random.h>

enum { side = 8 };

/* Where both sides rank by one distance, the only stable matching takes the nearest pairs first. */
static double take_nearest_first(const coe_edge *edges, size_t count, uint32_t *edge_of_row) {
    bool taken[side] = {0};
    double sum = 0;
    memset(edge_of_row, 0xFF, side * sizeof(uint32_t));
    for (int pairs = 0;; pairs++) {
        uint32_t best = COE_UNASSIGNED;
        for (uint32_t i = 0; i < count; i++) {
            if (edge_of_row[edges[i].row] == COE_UNASSIGNED && !taken[edges[i].column] &&
                (best == COE_UNASSIGNED || edges[i].gain > edges[best].gain)) {
                best = i;
            }
        }
        if (best == COE_UNASSIGNED) {
            return pairs > 0 ? sum / pairs : INFINITY;
        }
        edge_of_row[edges[best].row] = best;
        taken[edges[best].column] = true;
        sum += 1 - edges[best].gain;
    }
}

TEST(marriage, agrees_with_taking_the_nearest_pairs_first) {
    coe_random random = {7};
    for (int trial = 0; trial < 3000; trial++) {
        coe_edge edges[side * side];
        size_t count = 0;
        double density = coe_random_uniform(&random, 0, 1);
        for (uint32_t cell = 0; cell < side * side; cell++) {
            double gain = coe_random_uniform(&random, 0, 1);
            edges[count] =
                (coe_edge){cell / side, cell % side, trial % 2 ? gain : round(3 * gain) / 3};
            count += coe_random_uniform(&random, 0, 1) < density;
        }
        uint32_t found[side];
        uint32_t expected[side];
        double distance = sima_marry(edges, count, side, side, found);
        double plain = take_nearest_first(edges, count, expected);
        REQUIRE(memcmp(found, expected, sizeof(found)) == 0);
        REQUIRE(distance == plain || fabs(distance - plain) < 1e-12);
    }
}
