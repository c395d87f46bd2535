/* The top of the page. It is plain HTML, so that it can be read where scripts do not run. */
#include "report.h"

#include <coelute/internal/phrases.h>

#include <coelute/kit/print.h>
#include <coelute/kit/warp.h>

#include <string.h>

enum { MOST_NAMED = 8 }; /* runs, and warnings */

static const double well_matched = 0.9;

typedef struct tally {
    size_t unaligned, doubtful, interpolated, moved;
    size_t failed;               /* unaligned, or doubtful and with peaks that meet no others */
    size_t measured, unmeasured; /* of the placed runs that something could be measured against */
} tally;

static bool is_measured(const coe_result_run *run) {
    return isfinite(coe_run_figure(run, COE_FIGURE_RESIDUAL)) ||
           (run->kind == COE_TRACE && isfinite(coe_run_figure(run, COE_FIGURE_MATCHED)));
}

static tally count_runs(const coe_result *result) {
    tally runs = {0};
    for (size_t i = 0; i < result->run_count; i++) {
        const coe_result_run *run = result->runs[i];
        runs.unaligned += !is_placed(run);
        runs.doubtful += is_placed(run) && run->doubt_count > 0;
        bool meets_others = coe_run_figure(run, COE_FIGURE_MATCHED) >= well_matched;
        runs.failed += !is_placed(run) || (run->doubt_count > 0 && !meets_others);
        runs.interpolated += run->status == COE_RUN_INTERPOLATED;
        runs.moved += !coe_warp_is_identity(run->warp);
        runs.measured += is_placed(run) && is_measured(run);
        runs.unmeasured += is_placed(run) && !is_measured(run) && run->status != COE_RUN_REFERENCE;
    }
    return runs;
}

static bool nothing_aligned(const report *self, tally runs) {
    return self->result->run_count - runs.unaligned < 2;
}

static const char *grade(const report *self, tally runs) {
    if (self->result->run_count > 1 &&
        (nothing_aligned(self, runs) || 2 * runs.failed > self->result->run_count)) {
        return "poor";
    }
    if (runs.unaligned + runs.doubtful > 0 || self->result->doubt_count > 0) {
        return "mixed";
    }
    return runs.measured == 0 || runs.unmeasured > runs.measured ? "unknown" : "good";
}

static void print_headline(GString *text, const report *self, tally runs) {
    if (nothing_aligned(self, runs)) {
        g_string_append(text, self->result->run_count == 1
                                  ? "There is only one run, so nothing was aligned."
                                  : "No run could be aligned with another.");
        return;
    }
    if (runs.unaligned > 0) {
        g_string_append_printf(text, "%s of %s runs could not be aligned",
                               counted(runs.unaligned).text, counted(self->result->run_count).text);
    } else if (runs.moved == 0) {
        g_string_append(text, "No run's times were changed");
    } else if (self->result->run_count == 2) {
        g_string_append(text, "Both runs were aligned");
    } else {
        g_string_append_printf(text, "All %s runs were aligned",
                               counted(self->result->run_count).text);
    }
    if (runs.doubtful > 0) {
        g_string_append_printf(text, runs.unaligned > 0 ? ", and %s more %s" : ", but %s %s",
                               counted(runs.doubtful).text, runs.doubtful == 1 ? "is" : "are");
        g_string_append(text, " doubtful.");
    } else if (self->result->doubt_count > 0) {
        g_string_append(text, self->result->doubt_count == 1 ? ", but a doubt remains."
                                                             : ", but doubts remain.");
    } else if (runs.measured == 0) {
        g_string_append(text, ". Nothing measured how well the runs agree.");
    } else if (runs.unmeasured > runs.measured) {
        g_string_append(text, ". Most could not be checked.");
    } else {
        g_string_append(text, runs.unaligned > 0 ? "; no other looks doubtful."
                                                 : ", and none looks doubtful.");
    }
}

static void print_change(GString *text, phrase before, phrase after, double change) {
    if (isnan(change) || g_str_equal(before.text, after.text)) {
        g_string_append_printf(text, "is <b>%s</b>", after.text);
    } else {
        g_string_append_printf(text, "%s from <b>%s</b> to <b>%s</b>", change < 0 ? "fell" : "rose",
                               before.text, after.text);
    }
}

static void print_errors(coe_call *call, GString *text, const report *self, double after) {
    double before = typical_figure(self, COE_FIGURE_RESIDUAL_BEFORE);
    double width = panel_value(call, "peak_width");
    g_string_append(text, "<li>A typical run's time error ");
    print_change(text, seconds(before), seconds(after), after - before);
    g_string_append(text, " on landmarks: strong peaks that were recognised in the other runs "
                          "without the method's help.</li>");
    if (!isnan(width)) {
        g_string_append_printf(
            text, "<li>Strong peaks are about <b>%s</b> wide at half height%s.</li>",
            seconds(width).text,
            after > width ? ", so one compound's peaks often still do not overlap" : "");
    }
}

static void print_similarity(GString *text, const report *self, const coe_result_run *model) {
    double before = typical_figure(self, COE_FIGURE_SIMILARITY_BEFORE);
    double after = typical_figure(self, COE_FIGURE_SIMILARITY);
    if (!isnan(after)) {
        g_string_append(text, "<li>A typical chromatogram's similarity to that of ");
        coe_print_xml(text, model->name);
        g_string_append_c(text, ' ');
        print_change(text, decimal(before, 2, ""), decimal(after, 2, ""), after - before);
        g_string_append(text, ". Warping can raise this even where it matches wrong peaks.</li>");
    }
}

static void print_findings(coe_call *call, GString *text, const report *self, tally runs) {
    const coe_result_run *model = model_run(call, self);
    double error = typical_figure(self, COE_FIGURE_RESIDUAL);
    g_string_append(text, "<ul class=\"findings\">");
    if (!isnan(error)) {
        print_errors(call, text, self, error);
    }
    if (model != NULL && (isnan(error) || model->kind == COE_TRACE)) {
        print_similarity(text, self, model);
    }
    if (self->result->linked) {
        print_completeness(call, text, self);
    }
    if (runs.interpolated > 0) {
        g_string_append_printf(text,
                               "<li>Runs that were not fitted, but took their warps from "
                               "their neighbours: <b>%s</b>.</li>",
                               counted(runs.interpolated).text);
    }
    if (runs.unmeasured > 0) {
        g_string_append_printf(text,
                               "<li>Runs whose alignment nothing measured: <b>%s</b>. Judge "
                               "them by the plots.</li>",
                               counted(runs.unmeasured).text);
    }
    g_string_append(text, "</ul>");
}

static void print_concern(GString *text, const coe_result_run *run, size_t index) {
    g_string_append_printf(text, "<li><b data-run=\"%zu\">", index);
    coe_print_xml(text, run->name);
    g_string_append(text, is_placed(run) ? "</b> is doubtful." : "</b> is unaligned: ");
    if (!is_placed(run)) {
        coe_print_xml(text, run->reason);
        g_string_append(text, g_str_has_suffix(run->reason, ".") ? "" : ".");
    }
    for (size_t i = 0; i < run->doubt_count; i++) {
        g_string_append_c(text, ' ');
        coe_print_xml(text, run->doubts[i]);
    }
    g_string_append(text, "</li>");
}

/* The host warns of each unaligned run, which has its own line here. */
static bool is_news(const char *warning) { return strstr(warning, " is unaligned: ") == NULL; }

static void print_concerns(GString *text, const report *self) {
    g_string_append(text, "<ul class=\"concerns\">");
    for (size_t i = 0; i < self->result->doubt_count; i++) {
        g_string_append(text, "<li><b>Doubt:</b> ");
        coe_print_xml(text, self->result->doubts[i]);
        g_string_append(text, "</li>");
    }
    size_t count = 0;
    for (size_t i = 0; i < self->result->run_count; i++) {
        const coe_result_run *run = self->result->runs[i];
        if ((!is_placed(run) || run->doubt_count > 0) && count++ < MOST_NAMED) {
            print_concern(text, run, i);
        }
    }
    if (count > MOST_NAMED) {
        g_string_append_printf(text, "<li>The table marks %s more.</li>",
                               counted(count - MOST_NAMED).text);
    }
    count = 0;
    for (size_t i = 0; i < self->result->warning_count; i++) {
        if (is_news(self->result->warnings[i]) && count++ < MOST_NAMED) {
            g_string_append(text, "<li><b>Warning:</b> ");
            coe_print_xml(text, self->result->warnings[i]);
            g_string_append(text, "</li>");
        }
    }
    if (count > MOST_NAMED) {
        g_string_append_printf(text, "<li>summary.json has %s more warnings.</li>",
                               counted(count - MOST_NAMED).text);
    }
    g_string_append(text, "</ul>");
}

void print_verdict(coe_call *call, GString *text, const report *self) {
    tally runs = count_runs(self->result);
    g_string_append_printf(text, "<section id=\"verdict\" class=\"%s\"><h2>", grade(self, runs));
    print_headline(text, self, runs);
    g_string_append(text, "</h2>");
    if (!nothing_aligned(self, runs)) {
        print_findings(call, text, self, runs);
    }
    print_concerns(text, self);
    g_string_append(text, "</section>");
}
