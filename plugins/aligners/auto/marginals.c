/* Belief propagation between rows and columns. It is exact where the pairings form no cycle. */
#include "marginals.h"

#include <glib.h>

enum { passes = 4 };

/* Larger odds would vanish in the sums from which they are subtracted again. */
static const double max_odds = 1e13;

/* Each row bids for its columns, given what the other rows have bid. */
static void pass(pairing *pairings, size_t count, double *bids, double *demand) {
    for (size_t from = 0, to = 0; from < count; from = to) {
        double total = 1;
        for (to = from; to < count && pairings[to].row == pairings[from].row; to++) {
            double rivals = MAX(demand[pairings[to].column] - bids[to], 0);
            pairings[to].probability = MIN(pairings[to].odds, max_odds) / (1 + rivals);
            total += pairings[to].probability;
        }
        for (size_t i = from; i < to; i++) {
            double bid = MIN(pairings[i].odds, max_odds) / MAX(total - pairings[i].probability, 1);
            demand[pairings[i].column] += bid - bids[i];
            bids[i] = bid;
            pairings[i].probability /= total;
        }
    }
}

void find_marginals(pairing *pairings, size_t count, size_t columns) {
    g_autofree double *bids = g_new0(double, count + 1);
    g_autofree double *demand = g_new0(double, columns + 1);
    for (int i = 0; i < passes; i++) {
        pass(pairings, count, bids, demand);
    }
}
