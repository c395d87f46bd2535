#include "cli/closing.h"

#include "base/words.h"
#include "cli/invocation.h"
#include "engine/findings.h"

#include <math.h>
#include <string.h>

enum { MOST_ROWS = 24, LINE_WIDTH = 80, STATUS_WIDTH = 12 };

static const struct {
    const char *figure;
    const char *heading[2];
    double scale;
    int width, decimals;
} columns[] = {
    {"median_shift", {"median", "shift s"}, 1, 8, 1},
    {"max_shift", {"max", "shift s"}, 1, 8, 1},
    {COE_FIGURE_RESIDUAL_BEFORE, {"error s", "before"}, 1, 8, 2},
    {COE_FIGURE_RESIDUAL, {"error s", "after"}, 1, 8, 2},
    {COE_FIGURE_MATCHED, {"matched", "%"}, 100, 8, 0},
    {COE_FIGURE_SIMILARITY, {"simi-", "larity"}, 1, 7, 3},
};

static bool is_troubled(const study *self, guint index) {
    return study_run_at(self, index)->status == RUN_UNALIGNED ||
           findings_doubts(self->findings, index)->len > 0;
}

/* Those that are unaligned or doubted come first in the choice, so that a long study does not hide
 * them. */
static GPtrArray *choose_rows(const study *self) {
    guint troubled = 0;
    for (guint i = 0; i < self->runs->len; i++) {
        troubled += is_troubled(self, i);
    }
    GPtrArray *rows = g_ptr_array_new();
    guint others = MOST_ROWS - MIN(troubled, MOST_ROWS);
    for (guint i = 0; i < self->runs->len && rows->len < MOST_ROWS; i++) {
        study_run *run = study_run_at(self, i);
        bool failed = is_troubled(self, i);
        if (run->origin == RUN_NEW && (failed || others > 0)) {
            others -= !failed;
            g_ptr_array_add(rows, run);
        }
    }
    return rows;
}

/* Runs mostly differ at the end of their names, so a long one loses its middle. */
static void print_name(GString *out, const char *name, size_t width) {
    glong length = g_utf8_strlen(name, -1);
    glong head = (glong)width / 3;
    g_autofree char *start = g_utf8_substring(name, 0, MIN(head, length));
    g_autofree char *shown =
        (size_t)length <= width
            ? g_strdup(name)
            : g_strconcat(start, "~",
                          g_utf8_offset_to_pointer(name, length - ((glong)width - head - 1)), NULL);
    print_padded(out, shown, width);
}

static void print_row(GString *out, const study_run *run, const bool *shown, size_t width) {
    print_name(out, run->name, width);
    g_string_append_printf(out, " %-*s", STATUS_WIDTH, status_words[run->status]);
    for (size_t c = 0; c < COE_COUNT(columns); c++) {
        double value = run_figure(run, columns[c].figure) * columns[c].scale;
        if (shown[c] && isnan(value)) {
            g_string_append_printf(out, "%*s", columns[c].width, "-");
        } else if (shown[c]) {
            int decimals = fabs(value) < 1000 ? columns[c].decimals : 0;
            bool rounds_to_zero = fabs(value) < 0.5 * pow(10, -decimals); /* printf keeps a sign */
            g_string_append_printf(out, " %*.*f", columns[c].width - 1, decimals,
                                   rounds_to_zero ? 0 : value);
        }
    }
    g_string_append_c(out, '\n');
}

static void print_table(GString *out, const GPtrArray *rows) {
    size_t width = 3;
    size_t room = LINE_WIDTH - 1 - STATUS_WIDTH;
    bool shown[COE_COUNT(columns)] = {false};
    for (guint i = 0; i < rows->len; i++) {
        const study_run *run = rows->pdata[i];
        width = MAX(width, (size_t)g_utf8_strlen(run->name, -1));
        for (size_t c = 0; c < COE_COUNT(columns); c++) {
            room -= !shown[c] && !isnan(run_figure(run, columns[c].figure))
                        ? (size_t)columns[c].width
                        : 0;
            shown[c] = shown[c] || !isnan(run_figure(run, columns[c].figure));
        }
    }
    width = MIN(width, room);
    for (size_t line = 0; line < 2 && rows->len > 0; line++) {
        g_string_append_printf(out, "%-*s %-*s", (int)width, line == 1 ? "run" : "", STATUS_WIDTH,
                               line == 1 ? "status" : "");
        for (size_t c = 0; c < COE_COUNT(columns); c++) {
            g_string_append_printf(out, "%*s", shown[c] ? columns[c].width : 0,
                                   shown[c] ? columns[c].heading[line] : "");
        }
        g_string_append_c(out, '\n');
    }
    for (guint i = 0; i < rows->len; i++) {
        print_row(out, rows->pdata[i], shown, width);
    }
}

static void print_counts(GString *out, const study *self) {
    guint counts[RUN_PENDING + 1] = {[RUN_UNREADABLE] = self->unreadable->len};
    guint doubted = 0;
    for (guint i = 0; i < self->runs->len; i++) {
        counts[MAX(study_run_at(self, i)->status, RUN_ALIGNED)]++;
        doubted += findings_doubts(self->findings, i)->len > 0;
    }
    const char *lead = "\nRuns:";
    for (size_t status = RUN_ALIGNED; status < COE_COUNT(counts); status++) {
        if (counts[status] > 0 || (status == RUN_ALIGNED && pipeline_has_aligner(self->plan))) {
            g_string_append_printf(out, "%s %u %s", lead, counts[status], status_words[status]);
            lead = ",";
        }
    }
    if (doubted > 0) {
        g_string_append_printf(out, "; %u in doubt", doubted);
    }
    g_string_append(out, ".\n");
}

void closing_print(GString *out, const study *self) {
    g_autoptr(GPtrArray) rows = choose_rows(self);
    print_table(out, rows);
    if (rows->len > 0 && rows->len < self->runs->len) {
        g_string_append_printf(out, "and %u more in summary.json\n", self->runs->len - rows->len);
    }
    print_counts(out, self);
    guint shared = 0;
    for (guint i = 0; i < self->group_ends->len; i++) {
        shared += group_at(self->members, self->group_ends, i).count > 1;
    }
    if (self->linked) {
        g_string_append_printf(out, "Groups: %u with peaks of two or more runs.\n", shared);
    }
    g_string_append(out, "The result is in ");
    print_padded(out, self->plan->output, 0);
    g_string_append_c(out, '\n');
}
