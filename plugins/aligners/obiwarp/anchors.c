/* The paper's "bijective synchronization" and "interpolation". */
#include "obiwarp.h"

#include <coelute/kit/pchip.h>
#include <coelute/kit/warp.h>

#include <math.h>

/* Scoring a rectangle around a piece of the path is cheaper than scoring its cells one by one. */
enum { PIECE = 48 };

static float *score_path(const coe_path *path, coe_scorer scorer) {
    float *scores = g_new(float, path->count);
    float rectangle[PIECE * PIECE];
    for (size_t from = 0; from < path->count; from += PIECE) {
        size_t end = MIN(from + PIECE, path->count);
        coe_cell first = path->cells[from];
        coe_cell last = path->cells[end - 1];
        coe_tile tile = {first.row, last.row - first.row + 1, first.column,
                         last.column - first.column + 1};
        scorer.fill(scorer.context, tile, rectangle);
        for (size_t k = from; k < end; k++) {
            coe_cell cell = path->cells[k];
            scores[k] = rectangle[(cell.row - tile.row) * tile.columns + cell.column - tile.column];
        }
    }
    return scores;
}

static bool precedes(coe_cell a, coe_cell b) { return a.row < b.row && a.column < b.column; }

/* The last cell of the gap that starts at `from`, which is `from` itself if none does. */
static size_t gap_end(const coe_path *path, size_t from) {
    size_t to = from;
    while (to + 1 < path->count && (path->cells[to + 1].row == path->cells[from].row ||
                                    path->cells[to + 1].column == path->cells[from].column)) {
        to++;
    }
    return to;
}

GArray *bijective_anchors(const coe_path *path, coe_scorer scorer) {
    g_autofree float *scores = score_path(path, scorer);
    GArray *anchors = g_array_new(FALSE, FALSE, sizeof(anchor));
    anchor kept = {path->cells[0], scores[0]};
    anchor last = {path->cells[path->count - 1], scores[path->count - 1]};
    g_array_append_val(anchors, kept);
    for (size_t from = 0; from < path->count;) {
        size_t to = gap_end(path, from);
        size_t best = SIZE_MAX;
        for (size_t k = from; k <= to; k++) {
            if (precedes(kept.cell, path->cells[k]) && precedes(path->cells[k], last.cell) &&
                (best == SIZE_MAX || scores[k] > scores[best])) {
                best = k;
            }
        }
        if (best != SIZE_MAX) {
            kept = (anchor){path->cells[best], scores[best]};
            g_array_append_val(anchors, kept);
        }
        /* Where two gaps meet, the corner belongs to both. */
        from = to > from && gap_end(path, to) > to ? to : to + 1;
    }
    if (precedes(kept.cell, last.cell)) {
        g_array_append_val(anchors, last);
    }
    return anchors;
}

void thin_anchors(GArray *anchors, double percent) {
    if (anchors->len <= 2) {
        return;
    }
    anchor *inner = &g_array_index(anchors, anchor, 1);
    size_t count = anchors->len - 2;
    size_t sections = (size_t)round((double)count * percent / 100);
    for (size_t section = 0; section < sections; section++) {
        size_t best = section * count / sections;
        for (size_t k = best + 1; k < (section + 1) * count / sections; k++) {
            best = inner[k].score > inner[best].score ? k : best;
        }
        inner[section] = inner[best];
    }
    inner[sections] = inner[count];
    g_array_set_size(anchors, (guint)sections + 2);
}

void interpolate_anchors(const GArray *anchors, const coe_images *images, GArray *knots) {
    g_autofree double *rows = g_new(double, anchors->len);
    g_autofree double *columns = g_new(double, anchors->len);
    for (guint i = 0; i < anchors->len; i++) {
        rows[i] = g_array_index(anchors, anchor, i).cell.row;
        columns[i] = g_array_index(anchors, anchor, i).cell.column;
    }
    size_t first = g_array_index(anchors, anchor, 0).cell.row;
    size_t count = g_array_index(anchors, anchor, anchors->len - 1).cell.row - first + 1;
    g_autofree double *curve = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        curve[i] = (double)(first + i);
    }
    coe_pchip(rows, columns, anchors->len, curve, curve, count);
    for (size_t i = 0; i < count; i++) {
        coe_knots_add(knots, coe_image_rt(&images->run, (double)(first + i)),
                      coe_image_rt(&images->reference, curve[i]));
    }
}
