#include <coelute/kit/signal.h>

#include "evidence.h"
#include "single_trace.h"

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
        coe_estimated(call, "max-shift", max_shift);
    }
    return max_shift;
}

double coe_signal_guide_radius(const coe_signal_job *job) {
    return fmax(LEAST_GUIDE_RADIUS, 3 * job->peak_width / job->images->reference.step);
}

coe_band coe_signal_band(const coe_signal_job *job, double max_shift) {
    return coe_band_around(job->images, job->guide, max_shift / job->images->reference.step);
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

/* Moves the knots along their line to the run's ends. A short base gives no slope to trust. */
static void extend_line(coe_knot *line, const coe_image *run) {
    double base = line[1].rt - line[0].rt;
    double duration = coe_image_duration(run);
    double slope = base > duration / 5 ? (line[1].aligned_rt - line[0].aligned_rt) / base : 1;
    double start = line[0].aligned_rt - slope * (line[0].rt - run->first_rt);
    line[0] = (coe_knot){run->first_rt, start};
    line[1] = (coe_knot){run->first_rt + duration, start + slope * duration};
}

typedef struct {
    const coe_run *run;
    coe_fit *fit;
    const coe_signal_settings *settings;
    coe_signal_method method;
} request;

/* For related runs, which share the peaks on `line`. Hands the result to the host, and leaves the
 * warp in `*knots`; NULL if the run is unaligned. */
static coe_status apply_method(coe_call *call, request asked, const coe_evidence *evidence,
                               coe_knot line[2], GArray **knots) {
    extend_line(line, &evidence->images->run);
    coe_signal_job job = {evidence->images, evidence->peak_width, {line, 2}, asked.fit, {0}};
    COE_TRY(fit_warp(call, &job, evidence, asked.settings, asked.method, knots));
    g_autoptr(GArray) unwarped = coe_evidence_matches(evidence, (coe_warp){0});
    g_autoptr(GArray) matches =
        *knots != NULL ? coe_evidence_matches(evidence, coe_knots_warp(*knots)) : NULL;
    if (matches == NULL || 2 * matches->len <= unwarped->len) {
        coe_set_unaligned(call, asked.fit,
                          "the warp that this method finds matches %u of its peaks with the "
                          "reference's, and no warp at all matches %u",
                          matches != NULL ? matches->len : 0, unwarped->len);
        g_clear_pointer(knots, g_array_unref);
        return COE_OK;
    }
    extend_to_ends(*knots, asked.run);
    coe_knots_make_increasing(*knots, least_slope / 100);
    report_anchors(call, asked.fit, matches);
    return coe_set_warp(call, asked.fit, coe_knots_warp(*knots));
}

static coe_status align_spectra(coe_call *call, request asked, const coe_images *images) {
    g_auto(coe_evidence) evidence = {0};
    COE_TRY(coe_evidence_gather(call, images, &evidence));
    coe_knot line[2];
    g_autofree char *obstacle = coe_evidence_obstacle(&evidence, line);
    if (obstacle != NULL) {
        coe_set_unaligned(call, asked.fit, "%s", obstacle);
        return COE_OK;
    }
    g_autoptr(GArray) knots = NULL;
    return apply_method(call, asked, &evidence, line, &knots);
}

static coe_status align_single_trace(coe_call *call, request asked, const coe_run *reference,
                                     coe_images *images) {
    g_auto(coe_trace_pair) pair = coe_trace_pair_of(reference, asked.run, images);
    if (pair.match.basis == COE_TRACES_UNRELATED) {
        coe_set_unaligned(call, asked.fit, "%s",
                          pair.run.peak_count == 0 || pair.reference.peak_count == 0
                              ? "it or the reference has no peak that stands out from the noise"
                              : "its peaks follow the reference's no better than they do with "
                                "their order shuffled");
        return COE_OK;
    }
    /* Without the outer tenths, which may be chance. */
    const coe_anchor *pairs = (const void *)pair.match.anchors->data;
    const coe_anchor *early = pairs + pair.match.anchors->len / 10;
    const coe_anchor *late = pairs + pair.match.anchors->len - 1 - (early - pairs);
    coe_knot line[] = {{early->rt, early->target}, {late->rt, late->target}};
    g_autoptr(GArray) knots = NULL;
    if (pair.match.basis == COE_TRACES_ONE_PEAK) {
        extend_line(line, &images->run);
        knots = coe_knots_copy((coe_warp){line, 2});
        coe_add_anchors(call, asked.fit, pairs, 1);
        COE_TRY(coe_set_warp(call, asked.fit, coe_knots_warp(knots)));
    } else {
        g_auto(coe_evidence) evidence = {0};
        COE_TRY(coe_trace_pair_level(call, &pair, images));
        COE_TRY(coe_evidence_gather(call, images, &evidence));
        evidence.peak_width = pair.reference.width;
        COE_TRY(apply_method(call, asked, &evidence, line, &knots));
    }
    if (knots != NULL) {
        coe_doubt_trace_warp(call, asked.fit, &pair.run, &pair.reference, &pair.match,
                             coe_knots_warp(knots));
    }
    return COE_OK;
}

coe_status coe_align_signals(coe_call *call, const coe_run *reference, const coe_run *run,
                             coe_fit *fit, const coe_signal_settings *settings, size_t most_rows,
                             coe_signal_method method) {
    g_auto(coe_images) images = {0};
    g_autofree char *obstacle = NULL;
    coe_grid grid = {settings->bin_width, settings->time_step, most_rows};
    COE_TRY(coe_images_make(call, reference, run, grid, &images, &obstacle));
    if (obstacle != NULL) {
        coe_set_unaligned(call, fit, "%s", obstacle);
        return COE_OK;
    }
    request asked = {run, fit, settings, method};
    return images.run.columns == 1 ? align_single_trace(call, asked, reference, &images)
                                   : align_spectra(call, asked, &images);
}
