/* Blocks of runs, such as batches or labs, that agree within themselves but not with each other.
 * Each run's own figures can hide that, since its replicates vouch for it. */
#include "judge.h"

#include <math.h>

static const double worse_than_within = 8;
static const double least_apart = 0.01; /* of a run's length */
static const double beyond_chance = 1.5;

/* NaN where the two share too little to tell. */
static double distance_between(const panel *ions, size_t a, size_t b, const GArray *tried) {
    trial sums = try_pair(ions, ions->members[a], tried, ions->members[b]);
    bool shared = (double)sums.found > beyond_chance * (double)sums.by_chance + ENOUGH_LANDMARKS;
    return shared ? sums.typical_error : NAN;
}

block_pair find_blocks(const panel *ions) {
    double distances[PANEL_SIZE][PANEL_SIZE];
    double nearest[PANEL_SIZE];
    for (size_t a = 0; a < ions->count; a++) {
        nearest[a] = INFINITY;
        g_autoptr(GArray) tried = strongest_of(ions->members[a], LANDMARK_CANDIDATES);
        for (size_t b = 0; b < a; b++) {
            distances[a][b] = distance_between(ions, a, b, tried);
            nearest[a] = fmin(nearest[a], distances[a][b]);
            nearest[b] = fmin(nearest[b], distances[a][b]);
        }
    }
    block_pair found = {.between = fmax(least_apart * ions->span, ions->width), .within = NAN};
    for (size_t a = 0; a < ions->count && ions->believed; a++) {
        for (size_t b = 0; b < a; b++) {
            double within = fmax(nearest[a], nearest[b]);
            if (distances[a][b] > fmax(found.between, worse_than_within * within)) {
                found = (block_pair){
                    {ions->members[b]->run, ions->members[a]->run}, distances[a][b], within};
            }
        }
    }
    return found;
}
