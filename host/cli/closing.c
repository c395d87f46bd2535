#include "cli/closing.h"

#include "base/words.h"
#include "cli/invocation.h"

#include <math.h>
#include <string.h>

enum { MOST_ROWS = 24, WIDEST_NAME = 40 };

static const struct {
    const char *figure;
    const char *heading;
    double scale;
    int decimals;
} columns[] = {
    {"median_shift", "median shift (s)", 1, 1},
    {"max_shift", "max shift (s)", 1, 1},
    {COE_FIGURE_RESIDUAL_BEFORE, "error before (s)", 1, 2},
    {COE_FIGURE_RESIDUAL, "error after (s)", 1, 2},
    {COE_FIGURE_MATCHED, "matched (%)", 100, 0},
    {COE_FIGURE_SIMILARITY, "similarity", 1, 3},
};

/* Those that are unaligned come first in the choice, so that a long study does not hide them. */
static GPtrArray *choose_rows(const study *self) {
    guint unaligned = 0;
    for (guint i = 0; i < self->runs->len; i++) {
        unaligned += study_run_at(self, i)->status == RUN_UNALIGNED;
    }
    GPtrArray *rows = g_ptr_array_new();
    guint others = MOST_ROWS - MIN(unaligned, MOST_ROWS);
    for (guint i = 0; i < self->runs->len && rows->len < MOST_ROWS; i++) {
        study_run *run = study_run_at(self, i);
        bool failed = run->status == RUN_UNALIGNED;
        if (run->origin == RUN_NEW && (failed || others > 0)) {
            others -= !failed;
            g_ptr_array_add(rows, run);
        }
    }
    return rows;
}

static void print_table(GString *out, const GPtrArray *rows) {
    size_t width = 3;
    bool shown[COE_COUNT(columns)] = {false};
    for (guint i = 0; i < rows->len; i++) {
        const study_run *run = rows->pdata[i];
        width = MAX(width, MIN((size_t)g_utf8_strlen(run->name, -1), WIDEST_NAME));
        for (size_t c = 0; c < COE_COUNT(columns); c++) {
            shown[c] = shown[c] || !isnan(run_figure(run, columns[c].figure));
        }
    }
    for (guint i = 0; i <= rows->len; i++) {
        const study_run *run = i > 0 ? rows->pdata[i - 1] : NULL;
        print_padded(out, run != NULL ? run->name : "run", width);
        g_string_append_printf(out, "  %-12s", run != NULL ? status_words[run->status] : "status");
        for (size_t c = 0; c < COE_COUNT(columns); c++) {
            int room = (int)strlen(columns[c].heading) + 2;
            double value =
                run != NULL ? run_figure(run, columns[c].figure) * columns[c].scale : NAN;
            if (shown[c] && isnan(value)) {
                g_string_append_printf(out, "%*s", room, run != NULL ? "-" : columns[c].heading);
            } else if (shown[c]) {
                g_string_append_printf(out, "%*.*f", room, columns[c].decimals, value);
            }
        }
        g_string_append_c(out, '\n');
    }
}

void closing_print(GString *out, const study *self) {
    g_autoptr(GPtrArray) rows = choose_rows(self);
    print_table(out, rows);
    if (rows->len < self->runs->len) {
        g_string_append_printf(out, "and %u more in summary.json\n", self->runs->len - rows->len);
    }
    guint counts[RUN_PENDING + 1] = {[RUN_UNREADABLE] = self->unreadable->len};
    for (guint i = 0; i < self->runs->len; i++) {
        counts[MAX(study_run_at(self, i)->status, RUN_ALIGNED)]++;
    }
    g_string_append_printf(out, "\nRuns: %u aligned", counts[RUN_ALIGNED]);
    for (size_t status = RUN_INTERPOLATED; status < COE_COUNT(counts); status++) {
        if (counts[status] > 0) {
            g_string_append_printf(out, ", %u %s", counts[status], status_words[status]);
        }
    }
    guint shared = 0;
    for (guint i = 0; i < self->group_ends->len; i++) {
        shared += group_at(self->members, self->group_ends, i).count > 1;
    }
    if (self->linked) {
        g_string_append_printf(out, ". Groups: %u with peaks of two or more runs", shared);
    }
    g_string_append(out, ". The result is in ");
    print_padded(out, self->plan->output, 0);
    g_string_append_c(out, '\n');
}
