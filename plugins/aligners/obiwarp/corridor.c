/* The best path within a corridor around a coarser one. Where the path comes near the corridor's
 * edge, the corridor is widened and searched again, so the work follows the number of scans. */
#include "obiwarp.h"

#include <string.h>

enum {
    RADIUS = 64,    /* of a corridor at first, in columns */
    STRIP_ROWS = 64 /* the fewest rows that coe_best_path asks for at once */
};

/* Beyond this many, scores are computed again and not kept. */
static const double most_kept_cells = 32e6;

/* For each row: the columns of the paths so far, and how far around them to search. */
typedef struct {
    uint32_t low, high, radius;
} corridor_row;

/* Rows that the path leaves out get the edge of the plane beside them. */
static corridor_row *corridor_around(const coe_path *coarse, const coe_band *limits) {
    corridor_row *rows = g_new(corridor_row, limits->rows);
    uint32_t last = (uint32_t)limits->columns - 1;
    size_t cell = 0;
    for (size_t row = 0; row < limits->rows; row++) {
        while (cell + 1 < coarse->count && coarse->cells[cell].row < row / COARSENING) {
            cell++;
        }
        size_t end = cell;
        while (end + 1 < coarse->count && coarse->cells[end + 1].row == row / COARSENING) {
            end++;
        }
        rows[row] =
            (corridor_row){MIN(coarse->cells[cell].column * COARSENING, last),
                           MIN((coarse->cells[end].column + 1) * COARSENING - 1, last), RADIUS};
    }
    return rows;
}

/* The corridor within `limits`, made a band: neither edge falls, and each row joins the last. */
static coe_band band_of(const corridor_row *rows, const coe_band *limits) {
    size_t count = limits->rows;
    coe_band band = {count, limits->columns, g_new(uint32_t, count), g_new(uint32_t, count)};
    uint32_t end = 0;
    for (size_t row = 0; row < count; row++) {
        end = MAX(end, rows[row].high + rows[row].radius + 1);
        uint32_t least = row + 1 < count ? limits->first[row + 1] : limits->end[row];
        band.end[row] = CLAMP(end, MAX(least, limits->first[row] + 1), limits->end[row]);
    }
    uint32_t first = UINT32_MAX;
    for (size_t row = count; row-- > 0;) {
        first = MIN(first, rows[row].low - MIN(rows[row].low, rows[row].radius));
        first = MIN(first, row > 0 ? MIN(band.end[row - 1], band.end[row] - 1) : 0);
        band.first[row] = MAX(first, limits->first[row]);
    }
    return band;
}

/* Doubles the radius around each place where the path is within half of it from an edge that is
 * not the limit. The longer the radius, the longer the stretch. Says whether there was any. */
static bool widen(corridor_row *rows, const coe_path *path, const coe_band *band,
                  const coe_band *limits) {
    g_autofree bool *doubled = g_new0(bool, band->rows);
    size_t marked = 0; /* the row up to which that is done */
    for (const coe_cell *cell = path->cells; cell < path->cells + path->count; cell++) {
        size_t row = cell->row;
        size_t margin = rows[row].radius / 2;
        if ((band->first[row] > limits->first[row] && cell->column < band->first[row] + margin) ||
            (band->end[row] < limits->end[row] && cell->column + margin >= band->end[row])) {
            size_t reach = 4 * (size_t)rows[row].radius;
            for (marked = MAX(marked, row - MIN(row, reach)); marked < MIN(row + reach, band->rows);
                 marked++) {
                doubled[marked] = true;
            }
        }
    }
    for (size_t row = 0; row < band->rows; row++) {
        rows[row].radius *= doubled[row] && rows[row].radius < 2 * band->columns ? 2 : 1;
    }
    return marked > 0;
}

/* A scorer that keeps each strip's scores, since most strips stay as they are from one search to
 * the next. No two threads ask for the same strip. */
typedef struct {
    coe_scorer source;
    coe_tile *tiles;
    GPtrArray *scores;
} score_cache;

static void fill_from_cache(const void *context, coe_tile tile, float *out) {
    const score_cache *cache = context;
    size_t slot = tile.row / STRIP_ROWS;
    size_t bytes = tile.rows * tile.columns * sizeof *out;
    if (memcmp(&cache->tiles[slot], &tile, sizeof tile) == 0) {
        memcpy(out, cache->scores->pdata[slot], bytes);
        return;
    }
    cache->source.fill(cache->source.context, tile, out);
    g_free(cache->scores->pdata[slot]);
    cache->scores->pdata[slot] = g_memdup2(out, bytes);
    cache->tiles[slot] = tile;
}

static double cells_of(const coe_band *band) {
    double cells = 0;
    for (size_t row = 0; row < band->rows; row++) {
        cells += band->end[row] - band->first[row];
    }
    return cells;
}

bool corridor_is_smaller(const coe_band *limits, size_t finest_rows) {
    return MIN(limits->rows, limits->columns) > (size_t)2 * RADIUS &&
           cells_of(limits) > 4.0 * RADIUS * (double)finest_rows;
}

coe_status search_corridor(coe_call *call, const coe_path *coarse, const coe_band *limits,
                           coe_scorer scorer, const coe_steps *steps, coe_path *path) {
    g_autofree corridor_row *rows = corridor_around(coarse, limits);
    size_t slots = limits->rows / STRIP_ROWS + 1;
    g_autofree coe_tile *tiles = g_new0(coe_tile, slots);
    g_autoptr(GPtrArray) scores = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_set_size(scores, (gint)slots);
    const score_cache cache = {scorer, tiles, scores};
    for (;;) {
        g_auto(coe_band) band = band_of(rows, limits);
        COE_TRY(coe_band_check(call, &band, TOO_LARGE_ADVICE));
        bool keep = cells_of(&band) <= most_kept_cells;
        COE_TRY(coe_check_memory(call, keep ? 6 * cells_of(&band) : 0, TOO_LARGE_ADVICE));
        coe_path_clear(path);
        COE_TRY(coe_best_path(call, &band, keep ? (coe_scorer){fill_from_cache, &cache} : scorer,
                              steps, path));
        if (!widen(rows, path, &band, limits)) {
            return COE_OK;
        }
    }
}
