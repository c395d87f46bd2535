/* Shortest augmenting paths (Jonker and Volgenant, Computing 38:325, 1987), read as a market: each
 * column has a price, and each row holds the edge that leaves it the most profit, gain less price,
 * or holds nothing at a profit of 0. Rows enter one at a time. Dijkstra's search finds the chain of
 * displacements that loses the least profit; it ends at a free column or at a row that gives up. */
#include <coelute/kit/assign.h>

#include <glib.h>
#include <math.h>

typedef struct {
    double price;
    double loss;      /* along the best chain so far, in the search of `seen_by` */
    uint32_t via;     /* that chain's last edge */
    uint32_t holder;  /* a row, or COE_UNASSIGNED */
    uint32_t seen_by; /* the entering row, plus 1 */
    bool settled;
} column_state;

typedef struct {
    double loss;
    uint32_t column;
} heap_entry;

typedef struct {
    const coe_edge *edges;
    const uint32_t *by_row;    /* positions of the usable edges */
    const uint32_t *row_start; /* in `by_row` */
    uint32_t *edge_of_row;
    column_state *columns;
    heap_entry *heap; /* a search pushes each edge at most once */
    size_t heap_size;
    uint32_t *settled;
    size_t settled_count;
} market;

static void heap_push(market *self, heap_entry entry) {
    size_t at = self->heap_size++;
    for (; at > 0 && self->heap[(at - 1) / 2].loss > entry.loss; at = (at - 1) / 2) {
        self->heap[at] = self->heap[(at - 1) / 2];
    }
    self->heap[at] = entry;
}

static heap_entry heap_pop(market *self) {
    heap_entry *heap = self->heap;
    heap_entry top = heap[0];
    heap_entry last = heap[--self->heap_size];
    size_t at = 0;
    for (size_t child = 1; child < self->heap_size; at = child, child = 2 * at + 1) {
        child += child + 1 < self->heap_size && heap[child + 1].loss < heap[child].loss;
        if (heap[child].loss >= last.loss) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = last;
    return top;
}

/* Offers `row` its other columns. `base` is the chain's loss if the row ends up with nothing. */
static void extend_chains(market *self, uint32_t row, double base, double bound, uint32_t stamp) {
    for (uint32_t i = self->row_start[row]; i < self->row_start[row + 1]; i++) {
        const coe_edge *edge = &self->edges[self->by_row[i]];
        column_state *column = &self->columns[edge->column];
        double loss = base - (edge->gain - column->price);
        bool better = column->seen_by != stamp || (!column->settled && loss < column->loss);
        if (better && loss < bound) {
            *column =
                (column_state){column->price, loss, self->by_row[i], column->holder, stamp, 0};
            heap_push(self, (heap_entry){loss, edge->column});
        }
    }
}

/* Passes each column of the chain that ends at `last` to the row that wanted it. */
static void shift_chain(market *self, uint32_t last) {
    while (last != COE_UNASSIGNED) {
        column_state *column = &self->columns[last];
        uint32_t row = self->edges[column->via].row;
        uint32_t given_up = self->edge_of_row[row];
        column->holder = row;
        self->edge_of_row[row] = column->via;
        last = given_up == COE_UNASSIGNED ? COE_UNASSIGNED : self->edges[given_up].column;
    }
}

static void enter(market *self, uint32_t entering) {
    double least = 0; /* the loss if the entering row stays alone */
    uint32_t last = COE_UNASSIGNED;
    self->heap_size = self->settled_count = 0;
    extend_chains(self, entering, 0, least, entering + 1);
    while (self->heap_size > 0 && self->heap[0].loss < least) {
        uint32_t next = heap_pop(self).column;
        column_state *column = &self->columns[next];
        if (column->settled) {
            continue;
        }
        if (column->holder == COE_UNASSIGNED) {
            least = column->loss;
            last = next;
            break;
        }
        column->settled = true;
        self->settled[self->settled_count++] = next;
        double profit = self->edges[self->edge_of_row[column->holder]].gain - column->price;
        if (column->loss + profit < least) {
            least = column->loss + profit;
            last = next;
        }
        extend_chains(self, column->holder, column->loss + profit, least, entering + 1);
    }
    for (size_t i = 0; i < self->settled_count; i++) {
        column_state *column = &self->columns[self->settled[i]];
        column->price += least - column->loss;
    }
    if (last != COE_UNASSIGNED && self->columns[last].holder != COE_UNASSIGNED) {
        self->edge_of_row[self->columns[last].holder] = COE_UNASSIGNED;
    }
    shift_chain(self, last);
}

static bool is_usable(const coe_edge *edge) { return edge->gain > 0 && isfinite(edge->gain); }

double coe_assign(const coe_edge *edges, size_t edge_count, size_t rows, size_t columns,
                  uint32_t *edge_of_row) {
    g_autofree uint32_t *row_start = g_new0(uint32_t, rows + 2);
    g_autofree uint32_t *by_row = g_new(uint32_t, edge_count + 1);
    for (size_t i = 0; i < edge_count; i++) {
        row_start[edges[i].row + 2] += is_usable(&edges[i]);
    }
    for (size_t row = 0; row < rows; row++) {
        row_start[row + 2] += row_start[row + 1];
        edge_of_row[row] = COE_UNASSIGNED;
    }
    for (size_t i = 0; i < edge_count; i++) {
        if (is_usable(&edges[i])) {
            by_row[row_start[edges[i].row + 1]++] = (uint32_t)i;
        }
    }
    g_autofree column_state *states = g_new0(column_state, columns + 1);
    for (size_t i = 0; i < columns; i++) {
        states[i].holder = COE_UNASSIGNED;
    }
    g_autofree heap_entry *heap = g_new(heap_entry, edge_count + 1);
    g_autofree uint32_t *settled = g_new(uint32_t, columns + 1);
    market self = {edges, by_row, row_start, edge_of_row, states, heap, 0, settled, 0};
    for (uint32_t row = 0; row < rows; row++) {
        enter(&self, row);
    }
    double total = 0;
    for (size_t row = 0; row < rows; row++) {
        total += edge_of_row[row] == COE_UNASSIGNED ? 0 : edges[edge_of_row[row]].gain;
    }
    return total;
}
