#include "model/marginals.h"
#include "harness.h"

#include <coelute/kit/random.h>

enum { count = 6, columns = 4 };

/* The summed odds of all matchings, and of those that hold each pairing. */
static double enumerate(const pairing *pairings, double *holding) {
    double total = 0;
    for (unsigned set = 0; set < 1U << count; set++) {
        unsigned rows = 0;
        unsigned used = 0;
        double odds = 1;
        for (size_t i = 0; i < count; i++) {
            if ((set >> i & 1) != 0) {
                bool taken = ((rows >> pairings[i].row | used >> pairings[i].column) & 1) != 0;
                odds *= taken ? 0 : pairings[i].odds;
                rows |= 1U << pairings[i].row;
                used |= 1U << pairings[i].column;
            }
        }
        total += odds;
        for (size_t i = 0; i < count; i++) {
            holding[i] += (set >> i & 1) * odds;
        }
    }
    return total;
}

TEST(marginals, are_exact_without_cycles) {
    coe_random random = {1};
    for (int trial = 0; trial < 100; trial++) {
        pairing chain[count];
        for (uint32_t i = 0; i < count; i++) {
            chain[i] = (pairing){i / 2, (i + 1) / 2, exp(coe_random_uniform(&random, -5, 12)), 0};
        }
        double holding[count] = {0};
        double total = enumerate(chain, holding);
        find_marginals(chain, count, columns);
        for (size_t i = 0; i < count; i++) {
            CHECK_NEAR(chain[i].probability, holding[i] / total, 1e-6);
        }
    }
}

TEST(marginals, share_a_column_between_overwhelming_rivals) {
    pairing rivals[] = {{0, 0, 1e30, 0}, {1, 0, 1e30, 0}};
    find_marginals(rivals, 2, 1);
    CHECK_NEAR(rivals[0].probability, 0.5, 0.01);
    CHECK_NEAR(rivals[1].probability, 0.5, 0.01);
}
