/* Gotoh's three states, since a gap's first step may cost less than the next as well as more. */
#include <coelute/kit/dtw.h>

#include <math.h>

/* The step into a cell. */
enum { DIAGONAL, ACROSS, DOWN };

enum { NARROW_STRIP = 64, WIDE_STRIP = 256 };

typedef struct {
    const coe_band *band;
    coe_scorer scorer;
    const coe_steps *steps;
    size_t strip_rows, strip_count;
    size_t wave_size, wave; /* strips that are scored at once, and which such group is next */
    float **scores;         /* of each strip, while it waits */
    /* For each column of the last row done: the best total, and the best from which to go down. */
    double *best, *down;
    uint8_t *codes;     /* of that row, one to a byte */
    uint8_t *traceback; /* two to a byte */
    size_t *offsets;    /* of each row in it */
    double total;
    coe_cell last;
} search;

static void search_clear(search *s) {
    for (size_t strip = 0; strip < s->strip_count; strip++) {
        g_free(s->scores[strip]);
    }
    g_free((void *)s->scores);
    g_free(s->best);
    g_free(s->down);
    g_free(s->codes);
    g_free(s->traceback);
    g_free(s->offsets);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(search, search_clear)

/* The outcomes of the comparisons among a cell's three totals. */
enum {
    ACROSS_BEATS_DIAGONAL = 1,
    DOWN_BEATS_DIAGONAL = 2,
    DOWN_BEATS_ACROSS = 4,
    ACROSS_EXTENDS = 8,
    DOWN_EXTENDS = 16
};

static bool extending_is_cheap(const coe_steps *steps) {
    return steps->gap_extend < steps->gap_open;
}

/* A cell must tell, for each step that may follow, which step into it was best. Two bits hold the
 * best of all. If extending is cheap, the other two say whether each kind of gap extends. If not,
 * only a gap that follows its own kind can prefer another step, and they name that one. */
static uint8_t encode(unsigned outcomes, bool cheap) {
    unsigned before_across = outcomes & DOWN_BEATS_DIAGONAL ? DOWN : DIAGONAL;
    unsigned best = outcomes & ACROSS_BEATS_DIAGONAL ? ACROSS : DIAGONAL;
    unsigned other = best;
    if (outcomes & (best == ACROSS ? DOWN_BEATS_ACROSS : DOWN_BEATS_DIAGONAL)) {
        best = DOWN;
        other = outcomes & DOWN_EXTENDS ? DOWN : other;
    } else if (best == ACROSS) {
        other = outcomes & ACROSS_EXTENDS ? ACROSS : before_across;
    }
    return (uint8_t)(best | (cheap ? outcomes / ACROSS_EXTENDS : other) << 2);
}

static unsigned decode(unsigned code, unsigned next, bool cheap) {
    unsigned best = code & 3;
    if (cheap) {
        return (code >> 2) & next ? next : best;
    }
    return next == best ? code >> 2 : best;
}

/* The total with which a path may start at a cell of the first row or column. */
static double start_total(const coe_steps *steps, size_t row, size_t column) {
    if (row > steps->overhang.run_start || column > steps->overhang.reference_start) {
        return -INFINITY;
    }
    return (double)(row + column) * steps->gap_weight * steps->skip_before;
}

static void consider_end(search *s, size_t row, size_t column) {
    size_t rows_left = s->band->rows - 1 - row;
    size_t columns_left = s->band->columns - 1 - column;
    const coe_steps *steps = s->steps;
    double total = s->best[column] +
                   (double)(rows_left + columns_left) * steps->gap_weight * steps->skip_after;
    if (rows_left <= steps->overhang.run_end && columns_left <= steps->overhang.reference_end &&
        total >= s->total) {
        s->total = total;
        s->last = (coe_cell){(uint32_t)row, (uint32_t)column};
    }
}

/* `scores` begins at the row's first column. */
static void relax_row(search *s, size_t row, const float *scores) {
    const coe_steps steps = *s->steps;
    size_t first = s->band->first[row];
    size_t count = s->band->end[row] - first;
    double *restrict best = s->best + first;
    double *restrict from_above = s->down + first;
    uint8_t *restrict codes = s->codes;
    double from_corner = first == 0                        ? start_total(&steps, row, 0)
                         : s->band->first[row - 1] < first ? best[-1]
                                                           : -INFINITY;
    for (size_t i = 0; row == 0 && i + 1 < count; i++) {
        best[i] = start_total(&steps, 0, i + 1);
    }
    double from_left = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        double diagonal = from_corner + steps.diagonal_weight * scores[i];
        double across = from_left + steps.gap_weight * scores[i];
        double down = from_above[i] + steps.gap_weight * scores[i];
        double not_across = MAX(down, diagonal);
        double opened_across = not_across - steps.gap_open;
        double opened_down = MAX(across, diagonal) - steps.gap_open;
        double extended_across = across - steps.gap_extend;
        double extended_down = down - steps.gap_extend;
        from_corner = best[i];
        best[i] = MAX(not_across, across);
        from_left = MAX(opened_across, extended_across);
        from_above[i] = MAX(opened_down, extended_down);
        codes[i] =
            (uint8_t)((across > diagonal) + 2 * (down > diagonal) + 4 * (down > across) +
                      8 * (extended_across >= opened_across) + 16 * (extended_down >= opened_down));
    }
    codes[count] = 0;
}

static coe_tile strip_tile(const search *s, size_t strip) {
    size_t row = strip * s->strip_rows;
    size_t rows = MIN(s->strip_rows, s->band->rows - row);
    return (coe_tile){row, rows, s->band->first[row],
                      s->band->end[row + rows - 1] - s->band->first[row]};
}

static void relax_strip(search *s, size_t strip) {
    const coe_band *band = s->band;
    uint8_t table[2 * DOWN_EXTENDS];
    for (unsigned outcomes = 0; outcomes < COE_COUNT(table); outcomes++) {
        table[outcomes] = encode(outcomes, extending_is_cheap(s->steps));
    }
    coe_tile tile = strip_tile(s, strip);
    g_autofree float *scores = g_steal_pointer(&s->scores[strip]);
    for (size_t row = tile.row; row < tile.row + tile.rows; row++) {
        relax_row(s, row,
                  scores + (row - tile.row) * tile.columns + band->first[row] - tile.column);
        uint8_t *restrict packed = s->traceback + s->offsets[row];
        const uint8_t *restrict codes = s->codes;
        for (size_t i = 0, bytes = s->offsets[row + 1] - s->offsets[row]; i < bytes; i++) {
            packed[i] = (uint8_t)(table[codes[2 * i]] | table[codes[2 * i + 1]] << 4);
        }
        size_t from = row == band->rows - 1 ? band->first[row] : band->columns - 1;
        for (size_t column = from; column < band->end[row]; column++) {
            consider_end(s, row, column);
        }
    }
}

/* Task 0 consumes the previous wave of strips while the others score the next. */
static coe_status advance(coe_call *call, void *context, size_t task) {
    (void)call;
    search *s = context;
    size_t begin = s->wave * s->wave_size;
    if (task == 0) {
        for (size_t strip = begin - MIN(begin, s->wave_size); strip < MIN(begin, s->strip_count);
             strip++) {
            relax_strip(s, strip);
        }
    } else if (begin + task - 1 < s->strip_count) {
        coe_tile tile = strip_tile(s, begin + task - 1);
        float *scores = g_new(float, (tile.rows * tile.columns));
        s->scorer.fill(s->scorer.context, tile, scores);
        s->scores[begin + task - 1] = scores;
    }
    return COE_OK;
}

static void trace_back(const search *s, coe_path *path) {
    const coe_steps *steps = s->steps;
    coe_cell *cells = g_new(coe_cell, s->band->rows + s->band->columns);
    *path = (coe_path){.cells = cells};
    coe_cell at = s->last;
    for (unsigned step = DIAGONAL;;) {
        size_t place = at.column - s->band->first[at.row];
        unsigned code = (s->traceback[s->offsets[at.row] + place / 2] >> (place % 2 * 4)) & 15;
        step = decode(code, step, extending_is_cheap(steps));
        cells[path->count++] = at;
        path->weight += step == DIAGONAL ? steps->diagonal_weight : steps->gap_weight;
        if (step == DIAGONAL && (at.row == 0 || at.column == 0)) {
            break;
        }
        at.row -= step != ACROSS;
        at.column -= step != DOWN;
    }
    for (size_t low = 0, high = path->count - 1; low < high; low++, high--) {
        coe_cell cell = cells[low];
        cells[low] = cells[high];
        cells[high] = cell;
    }
    size_t left = (s->band->rows - 1 - s->last.row) + (s->band->columns - 1 - s->last.column);
    path->score = s->total - start_total(steps, at.row, at.column) -
                  (double)left * steps->gap_weight * steps->skip_after;
}

coe_status coe_best_path(coe_call *call, const coe_band *band, coe_scorer scorer,
                         const coe_steps *steps, coe_path *path) {
    g_auto(search) s = {.band = band, .scorer = scorer, .steps = steps, .total = -INFINITY};
    s.offsets = g_new0(size_t, band->rows + 1);
    for (size_t row = 0; row < band->rows; row++) {
        s.offsets[row + 1] = s.offsets[row] + (band->end[row] - band->first[row] + 1) / 2;
    }
    /* A strip of a narrow band is a rectangle around a slanting stripe, and a tall one is waste. */
    s.strip_rows = 2 * s.offsets[band->rows] < 1024 * band->rows ? NARROW_STRIP : WIDE_STRIP;
    s.strip_count = (band->rows + s.strip_rows - 1) / s.strip_rows;
    s.wave_size = coe_thread_count(call);
    s.scores = g_new0(float *, s.strip_count);
    s.traceback = g_malloc(s.offsets[band->rows]);
    s.codes = g_malloc(band->columns + 1);
    s.best = g_new(double, band->columns);
    s.down = g_new(double, band->columns);
    for (size_t column = 0; column < band->columns; column++) {
        s.best[column] = s.down[column] = -INFINITY;
    }
    for (; s.wave * s.wave_size < s.strip_count + s.wave_size; s.wave++) {
        COE_TRY(coe_parallel_for(call, s.wave_size + 1, advance, &s));
    }
    if (!isfinite(s.total)) {
        return coe_fail(call, "the scores of the scans are not finite");
    }
    trace_back(&s, path);
    return COE_OK;
}
