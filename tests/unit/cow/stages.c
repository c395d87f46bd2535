#include "../kit-signal/random_images.h"
#include "call.h"
#include "cow.h"
#include "harness.h"

#include <coelute/kit/stats.h>

enum { SEGMENTS = 4, MOST_CELLS = 64 };

static double plain_correlation(const coe_traces *traces, size_t from, size_t to, int64_t start,
                                int64_t end) {
    double ours[MOST_CELLS];
    double theirs[MOST_CELLS];
    size_t count = 0;
    for (size_t t = 0; t < traces->count; t++) {
        for (size_t row = from; row <= to; row++, count++) {
            double share = (double)(row - from) / (double)(to - from);
            ours[count] = traces->run[t * traces->run_rows + row];
            theirs[count] =
                coe_trace_at(traces->reference + t * traces->reference_rows, traces->reference_rows,
                             (double)start + share * (double)(end - start));
        }
    }
    return coe_correlation(ours, theirs, count);
}

/* The best sum for the segments from `border` on, by trying every place of every border. */
static double try_all(const coe_traces *traces, const cow_plan *plan, size_t border,
                      int64_t place) {
    if (border == plan->segments) {
        return 0;
    }
    size_t from = border_row(plan, traces, border);
    size_t to = border_row(plan, traces, border + 1);
    places next = plan->borders[border + 1];
    double best = -INFINITY;
    for (int64_t end = next.first; end < next.first + (int64_t)next.count; end++) {
        if (llabs(end - place - (int64_t)(to - from)) <= (int64_t)plan->slack) {
            best = fmax(best, plain_correlation(traces, from, to, place, end) +
                                  try_all(traces, plan, border + 1, end));
        }
    }
    return best;
}

TEST(cow, finds_the_best_of_all_borders) {
    g_autoptr(test_call) test = test_call_new(NULL);
    coe_random random = {1};
    for (size_t trial = 0; trial < 60; trial++) {
        g_auto(coe_traces) traces = random_traces(&random, 1 + trial % 3, 25 + trial % 5, 27);
        places borders[SEGMENTS + 1];
        cow_plan plan = {SEGMENTS, 6, trial % 4, borders};
        for (size_t k = 0; k <= SEGMENTS; k++) {
            size_t radius = coe_random_index(&random, 4);
            borders[k] =
                (places){(int64_t)border_row(&plan, &traces, k) - (int64_t)radius, 2 * radius + 1};
        }
        double best = -INFINITY;
        for (size_t p = 0; p < borders[0].count; p++) {
            best = fmax(best, try_all(&traces, &plan, 0, borders[0].first + (int64_t)p));
        }
        int64_t chosen[SEGMENTS + 1];
        double total = 0;
        REQUIRE(place_borders(&test->call, &traces, &plan, chosen, &total) == COE_OK);
        double reached = 0;
        for (size_t k = 0; k < SEGMENTS; k++) {
            reached +=
                plain_correlation(&traces, border_row(&plan, &traces, k),
                                  border_row(&plan, &traces, k + 1), chosen[k], chosen[k + 1]);
        }
        CHECK_NEAR(total, best, 1e-5);
        CHECK_NEAR(reached, best, 1e-5);
    }
}
