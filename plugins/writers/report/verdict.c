/* The top of the page. It is plain HTML, so that it can be read where scripts do not run. */
#include "study.h"
#include "words.h"

#include <coelute/kit/print.h>
#include <coelute/kit/warp.h>

#include <string.h>

enum {
    MOST_NAMED = 8,  /* runs, and warnings */
    LARGE_STUDY = 20 /* runs; from here on, few groups can be expected in all of them */
};

typedef struct tally {
    size_t unaligned, doubtful, interpolated, moved;
    size_t measured, unmeasured; /* of the placed runs that something could be measured against */
} tally;

static tally count_runs(const study *self) {
    tally runs = {0};
    for (const run_view *view = self->runs; view < self->runs + self->count; view++) {
        runs.unaligned += !is_placed(view);
        runs.doubtful += view->doubts->len > 0;
        runs.interpolated += view->run->status == COE_RUN_INTERPOLATED;
        runs.moved += !coe_warp_is_identity(view->run->warp);
        if (is_placed(view) && is_measured(view)) {
            runs.measured++;
        } else if (is_placed(view) && view != self->model) {
            runs.unmeasured += view->run->status != COE_RUN_REFERENCE;
        }
    }
    return runs;
}

static bool nothing_aligned(const study *self, tally runs) {
    return self->count - runs.unaligned < 2;
}

static const char *grade(const study *self, tally runs) {
    if (self->count > 1 &&
        (nothing_aligned(self, runs) || 2 * (runs.unaligned + runs.doubtful) > self->count)) {
        return "poor";
    }
    if (runs.unaligned + runs.doubtful > 0 || did_harm(self)) {
        return "mixed";
    }
    return runs.measured == 0 || runs.unmeasured > runs.measured ? "unknown" : "good";
}

static void print_headline(GString *text, const study *self, tally runs) {
    if (nothing_aligned(self, runs)) {
        g_string_append(text, self->count == 1 ? "There is only one run, so nothing was aligned."
                                               : "No run could be aligned with another.");
        return;
    }
    if (runs.unaligned > 0) {
        g_string_append_printf(text, "%s of %s runs could not be aligned",
                               counted(runs.unaligned).text, counted(self->count).text);
    } else if (runs.moved == 0) {
        g_string_append(text, "No run's times were changed");
    } else if (self->count == 2) {
        g_string_append(text, "Both runs were aligned");
    } else {
        g_string_append_printf(text, "All %s runs were aligned", counted(self->count).text);
    }
    if (runs.doubtful > 0) {
        g_string_append_printf(text, runs.unaligned > 0 ? ", and %s more %s" : ", but %s %s",
                               counted(runs.doubtful).text, runs.doubtful == 1 ? "is" : "are");
        g_string_append(text, " doubtful.");
    } else if (did_harm(self)) {
        g_string_append_c(text, '.');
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

static void print_errors(GString *text, const study *self, error_source source,
                         const char *matches) {
    time_errors errors = study_errors(self, source);
    if (!isnan(errors.after)) {
        g_string_append(text, "<li>A typical run's time error ");
        print_change(text, seconds(errors.before), seconds(errors.after),
                     errors.after - errors.before);
        g_string_append_printf(text, " on %s.</li>", matches);
    }
}

static void print_peak_width(GString *text, const study *self) {
    double error = study_errors(self, SOURCE_LANDMARKS).after;
    if (!isnan(error + self->peak_width)) {
        g_string_append_printf(
            text, "<li>Those peaks are about <b>%s</b> wide at half height%s.</li>",
            seconds(self->peak_width).text,
            error > self->peak_width ? ", so one compound's peaks often still do not overlap" : "");
    }
}

static void print_correlation(GString *text, const study *self) {
    double before = study_median(self, offsetof(run_view, correlation_before));
    double after = study_median(self, offsetof(run_view, correlation_after));
    if (!isnan(after)) {
        g_string_append(text, "<li>A typical chromatogram's correlation with that of ");
        coe_print_xml(text, self->model->run->name);
        g_string_append_c(text, ' ');
        print_change(text, decimal(before, 2, ""), decimal(after, 2, ""), after - before);
        g_string_append(text, ". Warping can raise this even where it matches wrong peaks.</li>");
    }
}

static void print_groups(GString *text, const study *self, tally runs) {
    size_t linked = 0;
    size_t complete = 0;
    size_t placed = self->count - runs.unaligned;
    size_t enough = placed < LARGE_STUDY ? placed : (3 * placed + 3) / 4;
    for (size_t i = 0; i < self->result->group_count; i++) {
        linked += self->result->groups[i].count > 1;
        complete += self->result->groups[i].count >= enough;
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

static void print_findings(GString *text, const study *self, tally runs) {
    g_string_append(text, "<ul class=\"findings\">");
    print_errors(text, self, SOURCE_HELD_OUT, "matches that the fit did not use");
    print_errors(text, self, SOURCE_LANDMARKS,
                 "landmarks: strong ions that this report recognised by m/z, not by time");
    print_peak_width(text, self);
    if (runs.measured == 0) {
        print_errors(text, self, SOURCE_LINKS,
                     "linked peaks. They were linked for being close, so this proves little");
    }
    if (isnan(study_errors(self, SOURCE_LANDMARKS).after)) {
        print_correlation(text, self);
    }
    if (self->result->linked) {
        print_groups(text, self, runs);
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

static void print_concern(GString *text, const run_view *view, size_t index) {
    g_string_append_printf(text, "<li><b data-run=\"%zu\">", index);
    coe_print_xml(text, view->run->name);
    g_string_append(text, is_placed(view) ? "</b> is doubtful." : "</b> is unaligned: ");
    if (!is_placed(view)) {
        coe_print_xml(text, view->run->reason);
        g_string_append(text, g_str_has_suffix(view->run->reason, ".") ? "" : ".");
    }
    for (size_t i = 0; i < view->doubts->len; i++) {
        g_string_append_c(text, ' ');
        coe_print_xml(text, view->doubts->pdata[i]);
    }
    g_string_append(text, "</li>");
}

/* The host warns of each unaligned run, which has its own line here. */
static bool is_news(const char *warning) { return strstr(warning, " is unaligned: ") == NULL; }

static void print_concerns(GString *text, const study *self) {
    g_string_append(text, "<ul class=\"concerns\">");
    size_t count = 0;
    for (size_t i = 0; i < self->count; i++) {
        const run_view *view = &self->runs[i];
        if ((!is_placed(view) || view->doubts->len > 0) && count++ < MOST_NAMED) {
            print_concern(text, view, i);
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

void print_verdict(GString *text, const study *self) {
    tally runs = count_runs(self);
    g_string_append_printf(text, "<section id=\"verdict\" class=\"%s\"><h2>", grade(self, runs));
    print_headline(text, self, runs);
    g_string_append(text, did_harm(self) ? " A typical run agrees less well than before." : "");
    g_string_append(text, "</h2>");
    if (!nothing_aligned(self, runs)) {
        print_findings(text, self, runs);
    }
    print_concerns(text, self);
    g_string_append(text, "</section>");
}
