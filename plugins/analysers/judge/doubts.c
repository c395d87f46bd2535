/* The rules by which a run, or the study, is doubted. docs/judge.md states them. */
#include "judge.h"

#include <coelute/internal/chance.h>
#include <coelute/internal/phrases.h>
#include <coelute/kit/stats.h>

enum {
    FEWEST_LANDMARKS = 5, /* for a doubt about their median, or about those astray */
    FEWEST_PEAKS = 20,    /* for a comparison with chance */
    MOST_NAMED = 8        /* stray ions */
};
/* Shares of a run's length: errors below the first never count, those above the second always. */
static const double negligible_error = 0.002;
static const double gross_error = 0.05;
static const double negligible_rise = 0.0002; /* of the typical run's */
static const double worse_than_typical = 3;
static const double worse_than_before = 1.5;
static const double typically_worse = 1.2; /* a median over runs is steadier than one run's */
static const double astray_margin = 0.15;  /* of its landmarks */
static const double mostly_astray = 1.0 / 3;
static const double sparse_share = 0.4;  /* of the typical run's partners */
static const double least_surprise = 3;  /* about one chance in a hundred */
static const double fitting_trace = 0.5; /* the share of its peaks that have a partner */
static const double low_similarity = 0.5;
static const double similarity_loss = 0.05;

/* The median over the runs of one panel of a double in judged_run. */
static double median_of(const judgement *self, const panel *others, size_t member) {
    g_autofree double *values = g_new(double, self->result->run_count);
    size_t count = 0;
    for (size_t i = 0; i < self->result->run_count; i++) {
        double value = G_STRUCT_MEMBER(double, &self->runs[i], member);
        if (self->runs[i].panel == others && !isnan(value)) {
            values[count++] = value;
        }
    }
    return coe_median(values, count);
}

static judged_run typical_run(const judgement *self, const panel *others) {
    return (judged_run){
        .residual_before = median_of(self, others, offsetof(judged_run, residual_before)),
        .residual = median_of(self, others, offsetof(judged_run, residual)),
        .astray = median_of(self, others, offsetof(judged_run, astray)),
        .matched = median_of(self, others, offsetof(judged_run, matched)),
        .peak_count = median_of(self, others, offsetof(judged_run, peak_count)),
        .linked = median_of(self, others, offsetof(judged_run, linked)),
    };
}

/* These return a new sentence, or NULL. */

static char *doubt_residual(const judged_run *own, const judged_run *typical) {
    const panel *others = own->panel;
    double error = own->residual;
    if (own->landmark_count < FEWEST_LANDMARKS || error <= negligible_error * others->span ||
        error <= others->width / 4) {
        return NULL;
    }
    if (error > worse_than_before * own->residual_before && error > typical->residual_before) {
        return g_strdup_printf("Alignment moved its landmarks away from the other runs: from %s "
                               "to %s.",
                               seconds(own->residual_before).text, seconds(error).text);
    }
    if (error > worse_than_typical * typical->residual) {
        return g_strdup_printf("Its landmarks are still %s off, against %s in a typical run.",
                               seconds(error).text, seconds(typical->residual).text);
    }
    if (error > gross_error * others->span && others->believed) {
        return g_strdup_printf("Its landmarks are still %s off, which is %s of a run's length.",
                               seconds(error).text, percent(error / others->span).text);
    }
    return NULL;
}

static char *doubt_astray(const judged_run *own, const judged_run *typical) {
    if (own->astray_count < FEWEST_LANDMARKS || !own->panel->believed) {
        return NULL;
    }
    if (!isnan(own->astray_from)) {
        return g_strdup_printf(
            "From %s to %s, its landmarks lie apart from those of the other runs.",
            seconds(own->astray_from).text, seconds(own->astray_to).text);
    }
    double usual = fmin(worse_than_typical * typical->astray + astray_margin, mostly_astray);
    if (own->astray <= usual && !own->in_step) {
        return NULL;
    }
    return g_strdup_printf("Of its landmarks, %s lie apart from those of the other runs, typically "
                           "by %s.",
                           percent(own->astray).text, seconds(own->astray_by).text);
}

static char *doubt_trace(const judged_run *own) {
    if (own->matched <= fitting_trace) {
        return g_strdup_printf("Only %zu of its %zu clear peaks meet a peak of another trace.",
                               own->partnered, own->tried);
    }
    if (own->similarity < own->similarity_before - similarity_loss) {
        return g_strdup_printf(
            "Alignment lowered its similarity to the other traces from %s to %s.",
            decimal(own->similarity_before, 2, "").text, decimal(own->similarity, 2, "").text);
    }
    /* Samples that differ correlate poorly however well they are aligned. */
    if (own->similarity < low_similarity && own->landmark_count < FEWEST_LANDMARKS) {
        return g_strdup_printf("Its similarity to the other traces is only %s after alignment.",
                               decimal(own->similarity, 2, "").text);
    }
    return NULL;
}

static char *doubt_partners(const judged_run *own, const judged_run *typical) {
    /* In a series of fractions, its partners may all be in runs that are not on the panel. */
    if (own->panel->count == PANEL_SIZE && own->linked >= sparse_share * typical->linked) {
        return NULL;
    }
    /* A run with more peaks than the others cannot have partners for them all. */
    double surplus = fmax(own->peak_count / typical->peak_count, 1);
    if (own->matched * surplus < sparse_share * typical->matched) {
        return g_strdup_printf("Only %s of its peaks have a partner, against %s in a typical run.",
                               percent(own->matched).text, percent(typical->matched).text);
    }
    /* Where chance alone gives most peaks a partner, the comparison says nothing. */
    if (own->tried >= FEWEST_PEAKS && 2 * own->by_chance < own->tried &&
        coe_surprise((double)own->partnered, (double)own->by_chance + 1, (double)own->tried) <
            least_surprise) {
        return g_strdup("Its peaks meet those of the other runs no more often than by chance.");
    }
    return NULL;
}

static void doubt_run(coe_call *call, size_t run, const judged_run *own,
                      const judged_run *typical) {
    bool blank = own->run->role == COE_ROLE_BLANK; /* it is meant to be unlike the others */
    if (own->linked == 0 && !blank) {
        coe_doubt(call, run, "None of its peaks was linked to a peak of another run.");
    }
    /* Each of these would follow from the one before, so the first is enough. */
    g_autofree char *doubt = doubt_residual(own, typical);
    doubt = doubt != NULL ? doubt : doubt_astray(own, typical);
    if (doubt == NULL && !blank && own->linked != 0) {
        doubt = own->panel->of_traces ? doubt_trace(own) : doubt_partners(own, typical);
    }
    if (doubt != NULL) {
        coe_doubt(call, run, "%s", doubt);
    }
}

static void doubt_panel(coe_call *call, const judgement *self, const panel *others) {
    judged_run typical = typical_run(self, others);
    for (size_t i = 0; i < self->result->run_count; i++) {
        if (self->runs[i].panel == others) {
            doubt_run(call, i, &self->runs[i], &typical);
        }
    }
    double rise = typical.residual - typical.residual_before;
    if (typical.residual > typically_worse * typical.residual_before &&
        rise > fmax(negligible_rise * others->span, others->width / 10)) {
        coe_doubt(call, COE_WHOLE_STUDY,
                  "A typical run agrees less well than before: its time error rose from %s to %s.",
                  seconds(typical.residual_before).text, seconds(typical.residual).text);
    }
}

static void doubt_strays(coe_call *call, const judgement *self) {
    guint count = self->strays->len;
    int decimals = coe_tolerance_at(self->ions.mz, 400) < 0.05 ? 4 : 1;
    g_autoptr(GString) names = g_string_new(NULL);
    for (guint i = 0; i < MIN(count, MOST_NAMED); i++) {
        const stray_ion *stray = &g_array_index(self->strays, stray_ion, i);
        double mz = stray->strongest.peak.mz;
        g_string_append(names, i == 0 ? "" : i + 1 == count ? " and " : ", ");
        g_string_append_printf(names, "%s (%s to %s)", decimal(mz, decimals, "").text,
                               decimal(stray->first, stray->first >= 100 ? 0 : 1, "").text,
                               seconds(stray->last).text);
    }
    if (count > MOST_NAMED) {
        g_string_append_printf(names, " and %u more", count - MOST_NAMED);
    }
    if (count > 0) {
        coe_doubt(call, COE_WHOLE_STUDY,
                  "No warp brings together the peaks of %s against the rest: m/z %s.",
                  count == 1 ? "a strong ion that moves" : "some strong ions that move",
                  names->str);
    }
}

void raise_doubts(coe_call *call, const judgement *self) {
    for (size_t i = 0; i < self->result->run_count; i++) {
        if (self->runs[i].empty && self->runs[i].run->role != COE_ROLE_BLANK) {
            coe_doubt(call, i, "It has no clear peak, so nothing shows that its times are right.");
        }
    }
    doubt_panel(call, self, &self->ions);
    doubt_panel(call, self, &self->traces);
    block_pair blocks = self->blocks;
    if (!isnan(blocks.within)) {
        coe_doubt(call, COE_WHOLE_STUDY,
                  "The runs form blocks that do not agree: the landmarks of %s and %s are still %s "
                  "apart, "
                  "though each is within %s of another run.",
                  self->runs[blocks.runs[0]].run->name, self->runs[blocks.runs[1]].run->name,
                  seconds(blocks.between).text, seconds(blocks.within).text);
    }
    doubt_strays(call, self);
}
