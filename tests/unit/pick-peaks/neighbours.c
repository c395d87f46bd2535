#include "neighbours.h"

#include "harness.h"

#include <coelute/kit/random.h>

enum { MOST = 200 };

/* Ties, crowds and gaps, on a grid that crosses zero. */
static size_t ascend(coe_random *random, double *mz) {
    size_t count = coe_random_index(random, MOST);
    double last = -30.5;
    for (size_t i = 0; i < count; i++) {
        size_t widest = coe_random_index(random, 8) == 0 ? 40 : 3;
        mz[i] = last += (double)coe_random_index(random, widest);
    }
    return count;
}

static void check_neighbours(coe_random *random) {
    double list[MOST];
    double mz[MOST];
    size_t length = ascend(random, list);
    size_t count = ascend(random, mz);
    mz_key keys[MOST + GLANCE];
    for (size_t i = 0; i < length; i++) {
        keys[i] = key_of(list[i]);
    }
    end_keys(keys + length);
    mz_range ranges[MOST];
    for (size_t i = 0; i < count; i++) {
        ranges[i] = (mz_range){key_of(mz[i] - 1), key_of(mz[i] + 1)};
    }
    uint32_t places[MOST];
    uint8_t marks[MOST];
    uint32_t listed[MOST];
    find_neighbours(keys, length, ranges, count, places, marks);
    size_t marked = list_marked(marks, count, listed);
    size_t expected = 0;
    for (size_t i = 0, place = 0; i < count; i++) {
        while (place < length && list[place] < mz[i] - 1) {
            place++;
        }
        CHECK(places[i] == place);
        if (place < length && list[place] < mz[i] + 1) {
            CHECK(expected < marked && listed[expected] == i);
            expected++;
        }
    }
    CHECK(marked == expected);
}

TEST(neighbours, are_those_of_a_plain_merge) {
    coe_random random = {1};
    for (int turn = 0; turn < 1000; turn++) {
        check_neighbours(&random);
    }
}
