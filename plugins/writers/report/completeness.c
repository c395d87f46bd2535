/* The verdict's lines on the table: how many rows it has, and how its cells came to be filled. */
#include "report.h"

#include <coelute/internal/phrases.h>

enum { LARGE_STUDY = 20 }; /* runs; from here on, few groups can be expected in all of them */

static void print_groups(GString *text, const coe_result *result) {
    size_t placed = 0;
    for (size_t i = 0; i < result->run_count; i++) {
        placed += is_placed(result->runs[i]);
    }
    size_t enough = placed < LARGE_STUDY ? placed : (3 * placed + 3) / 4;
    size_t linked = 0;
    size_t complete = 0;
    for (size_t i = 0; i < result->group_count; i++) {
        linked += result->groups[i].count > 1;
        complete += result->groups[i].count >= enough;
    }
    g_string_append_printf(text, "<li>Peaks were linked into <b>%s</b> group%s",
                           counted(linked).text, linked == 1 ? "" : "s");
    if (placed > 2) {
        g_string_append_printf(
            text, ", <b>%s</b> of them with a peak from %s", counted(complete).text,
            enough == placed ? "every aligned run" : "at least three runs in four");
    }
    g_string_append(text, ".</li>");
}

typedef struct {
    size_t rows;
    double positive, zero, picked; /* cells; the picked ones are among the positive */
} cell_counts;

/* No rows if nothing was quantified. */
static cell_counts count_areas(coe_call *call, const coe_result *result) {
    cell_counts cells = {0};
    g_autofree const coe_column **areas = g_new0(const coe_column *, result->run_count);
    for (size_t run = 0; run < result->run_count; run++) {
        const coe_column *own = areas[run] = coe_find_column(call, COE_TABLE_CELLS, run, COE_AREA);
        for (size_t i = 0; own != NULL && own->numbers != NULL && i < own->count; i++) {
            cells.positive += own->numbers[i] > 0;
            cells.zero += own->numbers[i] == 0;
            cells.rows = MAX(cells.rows, own->count);
        }
    }
    for (size_t i = 0; i < result->group_count && cells.rows > 0; i++) {
        for (size_t k = 0; k < result->groups[i].count; k++) {
            cells.picked += coe_number_at(areas[result->groups[i].members[k].run], i) > 0;
        }
    }
    return cells;
}

void print_completeness(coe_call *call, GString *text, const report *self) {
    const coe_result *result = self->result;
    print_groups(text, result);
    cell_counts cells = count_areas(call, result);
    double runs = (double)result->run_count;
    if (cells.rows > 0) {
        double all = (double)cells.rows * runs;
        double unmeasured = all - cells.positive - cells.zero;
        g_string_append_printf(
            text,
            "<li>The table has <b>%s</b> rows, and <b>%s</b> of its cells hold signal: %s from "
            "picked peaks and %s filled in from the raw data. In %s there is nothing",
            counted(cells.rows).text, percent(cells.positive / all).text,
            percent(cells.picked / all).text, percent((cells.positive - cells.picked) / all).text,
            percent(cells.zero / all).text);
        if (unmeasured > 0) {
            g_string_append_printf(text, ", and %s could not be measured",
                                   unmeasured < 0.005 * all ? "a few"
                                                            : percent(unmeasured / all).text);
        }
        g_string_append(text, ".</li>");
    } else if (result->group_count > 0) {
        double peaks = 0;
        for (size_t i = 0; i < result->group_count; i++) {
            peaks += (double)result->groups[i].count;
        }
        g_string_append_printf(
            text,
            "<li>With the peaks that have no partner, the table has <b>%s</b> rows, and <b>%s</b> "
            "of its cells hold a peak. No gaps were filled from raw data.</li>",
            counted(result->group_count).text,
            percent(peaks / (double)result->group_count / runs).text);
    }
}
