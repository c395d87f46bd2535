#include "harness.h"

#include <coelute/kit/assign.h>
#include <coelute/kit/random.h>

static double best_by_trying_all(const coe_edge *edges, size_t count, uint32_t row, size_t rows,
                                 unsigned taken) {
    if (row == rows) {
        return 0;
    }
    double best = best_by_trying_all(edges, count, row + 1, rows, taken);
    for (size_t i = 0; i < count; i++) {
        unsigned bit = 1U << edges[i].column;
        if (edges[i].row == row && !(taken & bit)) {
            double rest = best_by_trying_all(edges, count, row + 1, rows, taken | bit);
            best = fmax(best, edges[i].gain + rest);
        }
    }
    return best;
}

TEST(assign, agrees_with_trying_every_assignment) {
    coe_random random = {1};
    for (int trial = 0; trial < 4000; trial++) {
        size_t rows = 1 + coe_random_index(&random, 7);
        size_t columns = 1 + coe_random_index(&random, 7);
        size_t count = coe_random_index(&random, 30);
        coe_edge edges[30];
        for (size_t i = 0; i < count; i++) {
            double gain = coe_random_uniform(&random, -1, 5);
            edges[i].row = (uint32_t)coe_random_index(&random, rows);
            edges[i].column = (uint32_t)coe_random_index(&random, columns);
            edges[i].gain = trial % 2 ? gain : round(gain);
        }
        uint32_t chosen[7];
        double total = coe_assign(edges, count, rows, columns, chosen);
        CHECK_NEAR(total, best_by_trying_all(edges, count, 0, rows, 0), 1e-9);
        unsigned taken = 0;
        for (size_t row = 0; row < rows; row++) {
            if (chosen[row] != COE_UNASSIGNED) {
                const coe_edge *edge = &edges[chosen[row]];
                CHECK(edge->row == row && edge->gain > 0 && !(taken & 1U << edge->column));
                taken |= 1U << edge->column;
            }
        }
    }
}

TEST(assign, ignores_gains_that_are_not_finite) {
    const coe_edge edges[] = {{0, 0, NAN}, {0, 1, 2}, {1, 1, INFINITY}};
    uint32_t chosen[2];
    CHECK_EQUAL(coe_assign(edges, 3, 2, 2, chosen), 2);
    CHECK_EQUAL(chosen[0], 1);
    CHECK_EQUAL(chosen[1], COE_UNASSIGNED);
}
