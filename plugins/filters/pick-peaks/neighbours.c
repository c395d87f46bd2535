/* Finds what lies near each centroid of a scan. This runs over every point of a file, so its loops
 * avoid branches on the data, which the processor would guess wrong half of the time. */
#include "neighbours.h"

#include <glib.h>

enum { LANES = 4, WORD = 8, BLOCK = 64 };

static inline const mz_key *first_not_below(const mz_key *list, mz_key bound) {
    size_t below = 0;
    do {
        below = 0;
#pragma GCC unroll 4
        for (size_t k = 0; k < GLANCE; k++) {
            below += list[k] < bound;
        }
        list += below;
    } while (G_UNLIKELY(below == GLANCE));
    return list;
}

static const mz_key *bisect(const mz_key *list, size_t length, mz_key bound) {
    for (; length > 0; length /= 2) {
        list += (length - length / 2) & (0 - (size_t)(list[length / 2] < bound));
    }
    return list;
}

/* Each step of a merge waits for the last, so several parts are merged side by side. */
void find_neighbours(const mz_key *list, size_t length, const mz_range *restrict ranges,
                     size_t count, uint32_t *restrict places, uint8_t *restrict marks) {
    size_t share = count / LANES;
    const mz_key *at[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        at[lane] = share > 0 ? bisect(list, length, ranges[lane * share].low) : list;
    }
    for (size_t step = 0; step < share; step++) {
#pragma GCC unroll 4
        for (size_t lane = 0; lane < LANES; lane++) {
            size_t i = lane * share + step;
            at[lane] = first_not_below(at[lane], ranges[i].low);
            places[i] = (uint32_t)(at[lane] - list);
            marks[i] = *at[lane] < ranges[i].high;
        }
    }
    const mz_key *last = at[LANES - 1];
    for (size_t i = LANES * share; i < count; i++) {
        last = first_not_below(last, ranges[i].low);
        places[i] = (uint32_t)(last - list);
        marks[i] = *last < ranges[i].high;
    }
}

size_t list_marked(const uint8_t *marks, size_t count, uint32_t *listed) {
    size_t found = 0;
    size_t first = 0;
    for (; first + BLOCK <= count; first += BLOCK) {
        uint64_t bits = 0;
        for (size_t k = 0; k < BLOCK; k += WORD) {
            uint64_t word = 0;
            memcpy(&word, marks + first + k, WORD);
            /* The product gathers the lowest bit of each byte in its top byte. */
            bits |= GUINT64_FROM_LE(word) * UINT64_C(0x0102040810204080) >> 56 << k;
        }
        for (; bits != 0; bits &= bits - 1) {
            listed[found++] = (uint32_t)first + (uint32_t)__builtin_ctzll(bits);
        }
    }
    for (; first < count; first++) {
        listed[found] = (uint32_t)first;
        found += marks[first];
    }
    return found;
}
