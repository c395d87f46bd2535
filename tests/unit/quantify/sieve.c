#include "sieve.h"

#include "harness.h"

#include <coelute/kit/random.h>

#include <glib.h>

enum { MOST_POINTS = 600, SCANS = 300, IONS = 40 };

typedef struct {
    double low, high;
    size_t first, end; /* scans */
    sieved_ion *open;
    float expected[SCANS];
} sought_ion;

/* Crowds, ties and wide gaps, on a grid so that bounds fall on centroids. */
static coe_scan random_scan(coe_random *random, double *mz, float *intensity) {
    coe_scan scan = {
        .mz = mz, .intensity = intensity, .count = coe_random_index(random, MOST_POINTS)};
    double last = -20;
    for (size_t i = 0; i < scan.count; i++) {
        size_t widest = coe_random_index(random, 8) == 0 ? 80 : 3;
        mz[i] = last += (double)coe_random_index(random, widest);
        intensity[i] = (float)coe_random_uniform(random, 1, 1000);
    }
    return scan;
}

static float sum_within(const sought_ion *ion, const coe_scan *scan) {
    double sum = 0;
    for (size_t i = 0; i < scan->count; i++) {
        sum += scan->mz[i] >= ion->low && scan->mz[i] < ion->high ? scan->intensity[i] : 0;
    }
    return (float)sum;
}

static void check_sieve(coe_random *random, mass_sieve sieve) {
    sought_ion ions[IONS];
    for (sought_ion *ion = ions; ion < ions + IONS; ion++) {
        ion->low = (double)coe_random_index(random, 1000) - 30;
        ion->high = ion->low + (double)coe_random_index(random, 14) - 2;
        ion->first = coe_random_index(random, SCANS);
        ion->end = ion->first + 1 + coe_random_index(random, SCANS - ion->first);
    }
    for (size_t number = 0; number < SCANS; number++) {
        double mz[MOST_POINTS];
        float intensity[MOST_POINTS];
        coe_scan scan = random_scan(random, mz, intensity);
        for (sought_ion *ion = ions; ion < ions + IONS; ion++) {
            ion->expected[number] = sum_within(ion, &scan);
            if (ion->first == number) {
                ion->open = sieve_open(&sieve, ion->low, ion->high);
            }
        }
        sieve_scan(&sieve, &scan);
        for (sought_ion *ion = ions; ion < ions + IONS; ion++) {
            g_autofree float *sums = ion->end == number + 1 ? sieve_close(&sieve, ion->open) : NULL;
            for (size_t i = ion->first; sums != NULL && i < ion->end; i++) {
                CHECK(sums[i - ion->first] == ion->expected[i]);
            }
        }
    }
    CHECK(sieve.ions == 0);
    sieve_clear(&sieve);
}

TEST(sieve, sums_are_those_of_a_walk_over_each_scan_whatever_the_bins) {
    coe_random random = {1};
    const double widths[] = {0, 0.1, 5, 1e4};
    for (size_t i = 0; i < COE_COUNT(widths); i++) {
        check_sieve(&random, sieve_make(0, widths[i]));
        check_sieve(&random, sieve_make(IONS, widths[i]));
    }
}
