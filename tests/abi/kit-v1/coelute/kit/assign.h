/* Optimal assignment in a sparse bipartite graph. */
#ifndef COELUTE_KIT_ASSIGN_H
#define COELUTE_KIT_ASSIGN_H

#include <coelute/base.h>

/* What is gained by pairing a row with a column, over leaving both alone. */
typedef struct coe_edge {
    uint32_t row;
    uint32_t column;
    double gain; /* an edge whose gain is not above 0, or not finite, is never chosen */
} coe_edge;

#define COE_UNASSIGNED UINT32_MAX

/* Chooses edges, at most one in each row and column, with the greatest total gain, and returns
 * that total. `edge_of_row` receives, for each of the `rows`, a position in `edges` or
 * COE_UNASSIGNED. Edges come in any order, and there are fewer than COE_UNASSIGNED. A search never
 * leaves its connected component, so time is linear where those are small. */
double coe_assign(const coe_edge *edges, size_t edge_count, size_t rows, size_t columns,
                  uint32_t *edge_of_row);

#endif
