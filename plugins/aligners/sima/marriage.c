/* Gale and Shapley's algorithm: rows propose, and a column keeps the best offer so far. */
#include "sima.h"

static bool is_better(const coe_edge *edges, uint32_t edge, uint32_t rival) {
    return rival == COE_UNASSIGNED || edges[edge].gain > edges[rival].gain ||
           (edges[edge].gain == edges[rival].gain && edge < rival);
}

double sima_marry(const coe_edge *edges, size_t edge_count, size_t rows, size_t columns,
                  uint32_t *edge_of_row) {
    g_autofree uint32_t *held = g_new(uint32_t, columns + 1);
    memset(held, 0xFF, columns * sizeof(uint32_t));
    memset(edge_of_row, 0xFF, rows * sizeof(uint32_t));
    for (uint32_t start = 0; start < edge_count; start++) {
        if (start > 0 && edges[start - 1].row == edges[start].row) {
            continue;
        }
        /* Going straight to the best column that would accept spares sorting the preferences. */
        for (uint32_t edge = start; edge != COE_UNASSIGNED;) {
            uint32_t row = edges[edge].row;
            uint32_t best = COE_UNASSIGNED;
            while (edge > 0 && edges[edge - 1].row == row) {
                edge--;
            }
            for (; edge < edge_count && edges[edge].row == row; edge++) {
                if (is_better(edges, edge, best) &&
                    is_better(edges, edge, held[edges[edge].column])) {
                    best = edge;
                }
            }
            edge_of_row[row] = best;
            if (best == COE_UNASSIGNED) {
                break;
            }
            edge = held[edges[best].column];
            held[edges[best].column] = best;
        }
    }
    double sum = 0;
    double pairs = 0;
    for (size_t row = 0; row < rows; row++) {
        if (edge_of_row[row] != COE_UNASSIGNED) {
            sum += 1 - edges[edge_of_row[row]].gain;
            pairs++;
        }
    }
    return pairs > 0 ? sum / pairs : INFINITY;
}
