/* The rules by which an aligned run is called doubtful. docs/report.md states them. */
#include "study.h"
#include "words.h"

/* Shares of a run's length: errors below the first never count, those above the second always. */
static const double negligible_error = 0.002;
static const double gross_error = 0.05;
static const double worse_than_typical = 3;
static const double worse_than_before = 1.5;
static const double typically_worse = 1.2; /* a median over runs is steadier than one run's */
static const double negligible_rise = 0.0002;
static const double sparse_share = 0.4; /* of the typical run's matches */
static const double low_correlation = 0.5;
static const double correlation_loss = 0.05;
static const double correlation_gap = 0.25; /* to the typical run */

typedef struct typical_run {
    time_errors errors[SOURCE_FITTED];
    double matched, correlation;
    size_t placed, in_order; /* runs */
} typical_run;

#define DOUBT(view, ...) g_ptr_array_add((view)->doubts, g_strdup_printf(__VA_ARGS__))

static bool has_time_error(const run_view *view) {
    return !isnan(view->errors[SOURCE_HELD_OUT].after) ||
           !isnan(view->errors[SOURCE_LANDMARKS].after);
}

bool is_measured(const run_view *view) {
    return has_time_error(view) || !isnan(view->correlation_after);
}

bool did_harm(const study *self) {
    for (size_t source = 0; source < SOURCE_LINKS; source++) {
        time_errors errors = study_errors(self, source);
        if (errors.after > typically_worse * errors.before &&
            errors.after - errors.before > negligible_rise * self->span) {
            return true;
        }
    }
    return false;
}

static void doubt_errors(run_view *view, error_source source, double typical, double span) {
    static const char *const names[] = {"held-out matches", "landmarks", "linked peaks"};
    time_errors errors = view->errors[source];
    if (!(errors.after > negligible_error * span)) {
        return;
    }
    if (errors.after > worse_than_before * errors.before) {
        DOUBT(view, "Alignment moved its %s away from the other runs: from %s to %s.",
              names[source], seconds(errors.before).text, seconds(errors.after).text);
    } else if (errors.after > worse_than_typical * typical) {
        DOUBT(view, "Its %s are still %s off, against %s in a typical run.", names[source],
              seconds(errors.after).text, seconds(typical).text);
    } else if (errors.after > gross_error * span) {
        DOUBT(view, "Its %s are still %s off, which is %s of a run's length.", names[source],
              seconds(errors.after).text, percent(errors.after / span).text);
    }
}

static void doubt_correlation(run_view *view, double typical) {
    double after = view->correlation_after;
    if (after < view->correlation_before - correlation_loss) {
        DOUBT(view, "Alignment lowered the correlation of its chromatogram from %s to %s.",
              decimal(view->correlation_before, 2, "").text, decimal(after, 2, "").text);
    } else if (after < low_correlation || after < typical - correlation_gap) {
        DOUBT(view, "Its chromatogram has a correlation of only %s after alignment.",
              decimal(after, 2, "").text);
    }
}

static void doubt_run(const study *self, run_view *view, const typical_run *typical) {
    /* One complaint about times is enough; the table has the other figures. */
    for (size_t source = 0; source < SOURCE_FITTED && view->doubts->len == 0; source++) {
        doubt_errors(view, source, typical->errors[source].after, self->span);
    }
    if (view->run->role == COE_ROLE_BLANK) {
        return; /* it is meant to be unlike the others */
    }
    /* Samples that differ correlate poorly however well they are aligned. */
    if (!has_time_error(view)) {
        doubt_correlation(view, typical->correlation);
        bool odd_one = view->sightings != NULL && !view->in_order;
        if (odd_one && typical->in_order >= 2 && 2 * typical->in_order > typical->placed) {
            DOUBT(view, "Its strong ions are not those of most runs, or elute in another order.");
        }
    }
    if (view->matched < sparse_share * typical->matched) {
        DOUBT(view, "Only %s of its peaks have a partner, against %s in a typical run.",
              percent(view->matched).text, percent(typical->matched).text);
    } else if (view->matched == 0 && typical->placed > 1) {
        DOUBT(view, "None of its peaks has a partner in another run.");
    }
}

void raise_doubts(study *self) {
    typical_run typical = {
        .matched = study_median(self, offsetof(run_view, matched)),
        .correlation = study_median(self, offsetof(run_view, correlation_after)),
    };
    for (size_t source = 0; source < SOURCE_FITTED; source++) {
        typical.errors[source] = study_errors(self, source);
    }
    for (const run_view *view = self->runs; view < self->runs + self->count; view++) {
        typical.placed += is_placed(view);
        typical.in_order += is_placed(view) && view->in_order;
    }
    for (run_view *view = self->runs; view < self->runs + self->count; view++) {
        if (is_placed(view)) {
            doubt_run(self, view, &typical);
        }
    }
}
