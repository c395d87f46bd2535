#include "alignment.h"

#include <coelute/columns.h>
#include <coelute/internal/warps.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum { few_peaks = 20 };

/* Keeps only the peaks that are new to the group, and not faint. */
static coe_status publish_group(coe_call *call, const alignment *self, coe_member *members,
                                size_t size) {
    size_t earlier = COE_NEW_GROUP;
    size_t count = 0;
    for (size_t i = 0; i < size; i++) {
        coe_member member = members[i];
        const run_state *run = &self->runs[member.run];
        if (is_pinned(run)) {
            earlier = run->earlier[member.peak];
        } else if (member.peak < self->cohort->runs[member.run]->count) {
            member.probability = run->links[member.peak].probability;
            members[count++] = member;
        }
    }
    if (count > (earlier == COE_NEW_GROUP ? 1 : 0)) {
        return coe_add_group(call, self->cohort->links, earlier, members, count);
    }
    return COE_OK;
}

static coe_status publish_links(coe_call *call, const alignment *self) {
    g_auto(coe_members) list = list_links(self);
    for (size_t i = 0; i < self->group_count; i++) {
        COE_TRY(
            publish_group(call, self, list.all + list.start[i], list.start[i + 1] - list.start[i]));
    }
    return COE_OK;
}

static coe_status publish_expected_times(coe_call *call, const alignment *self, size_t number) {
    const run_state *run = &self->runs[number];
    size_t count = self->cohort->runs[number]->count;
    g_autofree double *times = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        times[i] = run->input->peaks[i].rt + run->links[i].expected;
    }
    coe_column column = coe_times(COE_EXPECTED_RT, times, count);
    return coe_add_fit_column(call, self->cohort->fits[number], &column);
}

static void give_up(coe_call *call, const alignment *self, size_t number) {
    const coe_run *run = self->cohort->runs[number];
    coe_fit *fit = self->cohort->fits[number];
    const coe_run *seed = self->seed < self->count ? self->runs[self->seed].input : run;
    if (self->runs[number].links != NULL) {
        coe_set_unaligned(call, fit,
                          "it shares too few ions with the other runs to carry a warp; its peaks "
                          "are linked only where that is sure");
        coe_keep_links(call, fit);
    } else if (run->kind == COE_TRACE) {
        coe_set_unaligned(
            call, fit,
            "its peaks follow those of the other runs no better than chance would have it");
    } else if (run->polarity * seed->polarity < 0) {
        coe_set_unaligned(call, fit, "its ions are of the opposite polarity to those of %s",
                          seed->name);
    } else if (run->count < few_peaks) {
        coe_set_unaligned(call, fit, "it has too few peaks (%zu) to tell a match from chance",
                          run->count);
    } else {
        coe_set_unaligned(call, fit,
                          "it shares no more with the other runs than chance would give");
    }
}

/* The times of a run's first and last sure link. */
static time_span linked_span(const run_state *run) {
    const coe_run *input = run->input;
    time_span span = {INFINITY, -INFINITY};
    for (size_t i = 0; run->links != NULL && i < input->count; i++) {
        double rt = input->peaks[i].rt;
        if (run->links[i].probability > SURE && rt >= input->rt_min && rt <= input->rt_max) {
            span = (time_span){MIN(span.from, rt), MAX(span.to, rt)};
        }
    }
    return span.to > span.from ? span : (time_span){input->rt_min, input->rt_max};
}

/* Where the warp would be `step` from `rt`, if it went on as it arrives there. */
static double continued(coe_warp warp, double rt, double step) {
    double at = coe_warp_at(warp, rt);
    return at + (at - coe_warp_at(warp, rt - TREND_BASE * step)) / TREND_BASE;
}

/* A run goes on before its first link and after its last, and drift does not stop there at once.
 * The trend at each end is continued, but only for a while, since it is a guess. */
static GArray *with_trends(coe_warp warp, time_span span) {
    GArray *knots = coe_knots_new();
    double reach = TREND_SHARE * (span.to - span.from);
    double lead = span.from >= 0 ? MIN(reach, span.from) : reach;
    coe_knots_add(knots, span.from - lead, continued(warp, span.from, -lead));
    coe_knots_add(knots, span.from, coe_warp_at(warp, span.from));
    for (size_t i = 0; i < warp.count; i++) {
        if (warp.knots[i].rt > span.from && warp.knots[i].rt < span.to) {
            g_array_append_val(knots, warp.knots[i]);
        }
    }
    coe_knots_add(knots, span.to, coe_warp_at(warp, span.to));
    coe_knots_add(knots, span.to + reach, continued(warp, span.to, reach));
    return knots;
}

static coe_status publish_warp(coe_call *call, const alignment *self, size_t number) {
    const run_state *run = &self->runs[number];
    coe_warp fitted = coe_knots_warp(run->rough.onto.knots);
    g_autoptr(GArray) knots = run->input->kind == COE_PEAKS ? with_trends(fitted, linked_span(run))
                                                            : coe_knots_copy(fitted);
    if (knots->len == 0) {
        coe_knots_add(knots, run->input->rt_min, run->input->rt_min);
    }
    if (run->links != NULL && run->rough.witnesses < LEAST_WITNESSES) {
        coe_doubt_fit(call, self->cohort->fits[number],
                      "Its warp rests on only about %.0f compounds.", MAX(run->rough.witnesses, 1));
    }
    coe_knots_make_increasing(knots, COE_LEAST_SLOPE);
    return coe_set_warp(call, self->cohort->fits[number], coe_knots_warp(knots));
}

coe_status publish(coe_call *call, const alignment *self) {
    if (self->grouped_runs > 0 && isnan(self->settings.rt_tolerance)) {
        coe_estimated(call, "rt-tolerance", self->rt_reach);
    }
    if (self->typical_smoothness > 0 && isnan(self->settings.smoothness)) {
        coe_estimated(call, "smoothness", self->typical_smoothness);
    }
    for (size_t i = 0; i < self->count; i++) {
        if (self->runs[i].links != NULL) {
            COE_TRY(publish_expected_times(call, self, i));
        }
        if (self->runs[i].input->fixed) {
            continue;
        }
        if (self->runs[i].aligned) {
            COE_TRY(publish_warp(call, self, i));
        } else {
            give_up(call, self, i);
        }
    }
    return publish_links(call, self);
}
