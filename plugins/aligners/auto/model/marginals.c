/* Belief propagation between rows and columns. It is exact where the pairings form no cycle. */
#include "marginals.h"

#include <glib.h>

enum { passes = 4 };

/* Larger odds would vanish in the sums from which they are subtracted again. */
static const double max_odds = 1e13;

/* The pairings of one row. */
typedef struct {
    uint32_t from, to;
} row_range;

/* A row bids for its columns, given what the other rows have bid. */
static void bid_for_columns(pairing *pairings, row_range row, double *bids, double *demand) {
    double total = 1;
    for (size_t i = row.from; i < row.to; i++) {
        double rivals = MAX(demand[pairings[i].column] - bids[i], 0);
        pairings[i].probability = MIN(pairings[i].odds, max_odds) / (1 + rivals);
        total += pairings[i].probability;
    }
    for (size_t i = row.from; i < row.to; i++) {
        double bid = MIN(pairings[i].odds, max_odds) / MAX(total - pairings[i].probability, 1);
        demand[pairings[i].column] += bid - bids[i];
        bids[i] = bid;
        pairings[i].probability /= total;
    }
}

void find_marginals(pairing *pairings, size_t count, size_t columns) {
    g_autofree double *bids = g_new0(double, count + 1);
    g_autofree double *demand = g_new0(double, columns + 1);
    g_autofree uint32_t *bidders = g_new0(uint32_t, columns + 1);
    for (size_t i = 0; i < count; i++) {
        bidders[pairings[i].column]++;
    }
    /* A row that has its columns to itself is done after the first pass. */
    g_autofree row_range *contested = g_new(row_range, count + 1);
    size_t contested_count = 0;
    for (row_range row = {0, 0}; row.from < count; row.from = row.to) {
        bool shared = false;
        for (; row.to < count && pairings[row.to].row == pairings[row.from].row; row.to++) {
            shared |= bidders[pairings[row.to].column] > 1;
        }
        bid_for_columns(pairings, row, bids, demand);
        contested[contested_count] = row;
        contested_count += shared;
    }
    for (int pass = 1; pass < passes; pass++) {
        for (size_t i = 0; i < contested_count; i++) {
            bid_for_columns(pairings, contested[i], bids, demand);
        }
    }
}
