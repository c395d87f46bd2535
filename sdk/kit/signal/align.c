#include <coelute/kit/signal.h>

#include "evidence.h"

#include <coelute/kit/number.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

#include <math.h>

enum { MOST_ANCHORS = 400, NEIGHBOURS = 9, LEAST_GUIDE_RADIUS = 32 };

static const double least_slope = 0.01;

double coe_signal_max_shift(coe_call *call, const coe_signal_job *job, double max_shift) {
    if (isnan(max_shift)) {
        const coe_image *run = &job->images->run;
        const coe_image *reference = &job->images->reference;
        double start = run->first_rt - reference->first_rt;
        double end = start + coe_image_duration(run) - coe_image_duration(reference);
        double longer = fmax(coe_image_duration(run), coe_image_duration(reference));
        double needed = fmax(fabs(start), fabs(end));
        for (size_t k = 0; k < job->rough.count; k++) {
            needed = fmax(needed, fabs(job->rough.knots[k].aligned_rt - job->rough.knots[k].rt));
        }
        max_shift = coe_round_significant(needed + longer / 10, 3);
        if (job->fit != NULL) {
            coe_estimated(call, "max-shift", max_shift);
        }
    }
    return max_shift;
}

double coe_signal_guide_radius(const coe_signal_job *job) {
    return fmax(LEAST_GUIDE_RADIUS, 3 * job->peak_width / job->images->reference.step);
}

coe_band coe_signal_band(const coe_signal_job *job, double max_shift) {
    double radius =
        job->fit != NULL ? max_shift / job->images->reference.step : coe_signal_guide_radius(job);
    return coe_band_around(job->images, job->guide, radius);
}

/* Drops the knots in every stretch longer than `longest` that has no match. The warp then runs
 * straight between the matches on its sides, or keeps the last one's shift. */
static GArray *bridge(coe_warp warp, const GArray *matches, const coe_image *run, double longest) {
    GArray *knots = coe_knots_new();
    double from = run->first_rt;
    size_t next = 0;
    for (guint m = 0; m <= matches->len; m++) {
        bool last = m == matches->len;
        double to = last ? run->first_rt + coe_image_duration(run)
                         : g_array_index(matches, coe_anchor, m).rt;
        bool bridged = to - from > longest;
        if (bridged && m > 0) {
            coe_knots_add(knots, from, coe_warp_at(warp, from));
        }
        for (; next < warp.count && (last || warp.knots[next].rt <= to); next++) {
            if (!bridged) {
                g_array_append_val(knots, warp.knots[next]);
            }
        }
        if (bridged && !last) {
            coe_knots_add(knots, to, coe_warp_at(warp, to));
        }
        from = to;
    }
    coe_knots_make_increasing(knots, least_slope);
    return knots;
}

/* Whether the peaks lie within half a step of their partners all along, and the warp would only
 * trade one noise for another. */
static bool is_aligned_already(const GArray *matches, coe_warp warp, double step) {
    const coe_anchor *all = (const coe_anchor *)(void *)matches->data;
    double before = 0;
    double after = 0;
    for (guint i = 0; i < matches->len; i++) {
        double shifts[NEIGHBOURS];
        size_t count = MIN(NEIGHBOURS, matches->len);
        const coe_anchor *first = all + MIN(i, matches->len - count);
        for (size_t k = 0; k < count; k++) {
            shifts[k] = first[k].target - first[k].rt;
        }
        if (fabs(coe_median(shifts, count)) > step / 2) {
            return false;
        }
        before += fabs(all[i].target - all[i].rt);
        after += fabs(all[i].target - coe_warp_at(warp, all[i].rt));
    }
    return after >= 0.75 * before;
}

/* Makes the knots span the run. */
static void extend_to_ends(GArray *knots, const coe_run *run) {
    coe_warp warp = coe_knots_warp(knots);
    coe_knot start = {run->rt_min, coe_warp_at(warp, run->rt_min)};
    if (warp.knots[warp.count - 1].rt < run->rt_max) {
        coe_knots_add(knots, run->rt_max, coe_warp_at(warp, run->rt_max));
    }
    if (start.rt < g_array_index(knots, coe_knot, 0).rt) {
        g_array_prepend_val(knots, start);
    }
}

/* Runs the method and tidies its warp. `*knots` stays NULL if it brings no peaks together. */
static coe_status fit_warp(coe_call *call, const coe_signal_job *job, const coe_evidence *evidence,
                           const coe_signal_settings *settings, coe_signal_method method,
                           GArray **knots) {
    g_autoptr(GArray) found = coe_knots_new();
    COE_TRY(method(call, job, found));
    if (found->len == 0) {
        return COE_OK;
    }
    coe_knots_make_increasing(found, least_slope);
    coe_warp warp = coe_knots_warp(found);
    g_autoptr(GArray) matches = coe_evidence_matches(evidence, warp);
    const coe_image *run = &job->images->run;
    if (matches->len == 0) {
        return COE_OK;
    }
    if (is_aligned_already(matches, warp, run->step)) {
        *knots = coe_knots_new();
        coe_knots_add(*knots, run->first_rt, run->first_rt);
        coe_knots_make_increasing(*knots, least_slope);
    } else {
        double share = isnan(settings->bridge) ? INFINITY : settings->bridge / 100;
        *knots = bridge(warp, matches, run, share * coe_image_duration(run));
    }
    return COE_OK;
}

static void report_anchors(coe_call *call, coe_fit *fit, const GArray *matches) {
    size_t count = MIN(matches->len, MOST_ANCHORS);
    g_autofree coe_anchor *anchors = g_new(coe_anchor, count);
    for (size_t i = 0; i < count; i++) {
        anchors[i] = g_array_index(matches, coe_anchor, i * matches->len / count);
    }
    coe_add_anchors(call, fit, anchors, count);
}

/* The warp has seen every trace, so a second fit without some of them is measured in its place. */
static coe_status report_quality(coe_call *call, coe_signal_job job, coe_evidence *evidence,
                                 const coe_signal_settings *settings, coe_signal_method method) {
    coe_fit *fit = g_steal_pointer(&job.fit);
    g_autoptr(GArray) second = NULL;
    if (coe_evidence_can_hold_out(evidence)) {
        COE_TRY(coe_evidence_hold_out(call, evidence));
        COE_TRY(fit_warp(call, &job, evidence, settings, method, &second));
    }
    if (second != NULL) {
        coe_evidence_report_held_out(call, fit, evidence, coe_knots_warp(second));
    } else {
        coe_add_figure(call, fit, COE_FIGURE_SIMILARITY,
                       coe_evidence_similarity(evidence, job.guide, false), "");
    }
    return COE_OK;
}

coe_status coe_align_signals(coe_call *call, const coe_run *reference, const coe_run *run,
                             coe_fit *fit, const coe_signal_settings *settings, size_t most_rows,
                             coe_signal_method method) {
    g_auto(coe_images) images = {0};
    g_auto(coe_evidence) evidence = {0};
    g_autofree char *obstacle = NULL;
    coe_knot rough[2];
    coe_grid grid = {settings->bin_width, settings->time_step, most_rows};
    COE_TRY(coe_images_make(call, reference, run, grid, &images, &obstacle));
    if (obstacle == NULL) {
        COE_TRY(coe_evidence_gather(call, &images, &evidence));
        obstacle = coe_evidence_doubt(&evidence, rough);
    }
    if (obstacle != NULL) {
        coe_set_unaligned(call, fit, "%s", obstacle);
        return COE_OK;
    }
    coe_signal_job job = {&images, evidence.peak_width, {rough, 2}, fit, {0}};
    g_autoptr(GArray) knots = NULL;
    COE_TRY(fit_warp(call, &job, &evidence, settings, method, &knots));
    g_autoptr(GArray) unwarped = coe_evidence_matches(&evidence, (coe_warp){0});
    g_autoptr(GArray) matches =
        knots != NULL ? coe_evidence_matches(&evidence, coe_knots_warp(knots)) : NULL;
    if (matches == NULL || 2 * matches->len <= unwarped->len) {
        coe_set_unaligned(call, fit,
                          "the warp that this method finds matches %u of its peaks with the "
                          "reference's, and no warp at all matches %u",
                          matches != NULL ? matches->len : 0, unwarped->len);
        return COE_OK;
    }
    extend_to_ends(knots, run);
    coe_knots_make_increasing(knots, least_slope / 100);
    job.guide = coe_knots_warp(knots);
    report_anchors(call, fit, matches);
    COE_TRY(report_quality(call, job, &evidence, settings, method));
    return coe_set_warp(call, fit, job.guide);
}
