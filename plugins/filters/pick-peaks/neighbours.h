#ifndef PICK_PEAKS_NEIGHBOURS_H
#define PICK_PEAKS_NEIGHBOURS_H

#include <stdint.h>
#include <string.h>

/* An m/z as an integer of the same order, which takes a fraction of the time to compare. */
typedef uint64_t mz_key;

static inline mz_key key_of(double mz) {
    uint64_t bits = 0;
    memcpy(&bits, &mz, sizeof bits);
    return bits ^ ((0 - (bits >> 63)) | UINT64_C(1) << 63);
}

typedef struct mz_range {
    mz_key low, high; /* the latter is outside */
} mz_range;

enum { GLANCE = 4 }; /* keys that are compared at once */

/* Ends a list, which needs room for GLANCE more keys. */
static inline void end_keys(mz_key *end) { memset(end, 0xff, GLANCE * sizeof *end); }

/* For each of the ascending `ranges`, sets the first place in the ascending, ended `list` that is
 * not below it, and marks it with 1 if that key is within it, and else with 0. */
void find_neighbours(const mz_key *list, size_t length, const mz_range *restrict ranges,
                     size_t count, uint32_t *restrict places, uint8_t *restrict marks);

/* Lists the positions of the 1s among 0s, and returns their number. `listed` has room for all. */
size_t list_marked(const uint8_t *marks, size_t count, uint32_t *listed);

#endif
