/* Peak lists (eq. 4). A pilot alignment shows how the peaks of one ion scatter, which gives the
 * weights for the final one. */
#include "rpm.h"

#include <coelute/columns.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/tolerances.h>
#include <coelute/kit/warp.h>

enum {
    default_max_points = 50000,
    most_anchors = 400,
    least_held_out = 12 /* fewer can agree by chance */
};

/* A median absolute deviation times this is the standard deviation of a normal distribution. */
static const double deviations_per_median = 1.4826;

typedef struct {
    const coe_run *reference, *run;
    rpm_settings settings;
    rpm_set *a, *b;
    rpm_set *fitted, *held_out; /* the two parts of B */
    coe_shift_sample *expected;
} job;

static void job_clear(job *self) {
    g_free(self->a);
    g_free(self->b);
    g_free(self->fitted);
    g_free(self->held_out);
    g_free(self->expected);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(job, job_clear)

/* Intensities become logarithms, relative to the run's median. */
static rpm_set *points_of(const coe_run *run, const rpm_settings *settings) {
    g_autofree uint32_t *order = coe_order_by_mz(run->peaks, run->count);
    g_autofree double *known = g_new(double, run->count);
    size_t known_count = 0;
    for (size_t i = 0; i < run->count; i++) {
        known[known_count] = run->peaks[i].intensity;
        known_count += run->peaks[i].intensity > 0;
    }
    double typical = coe_median(known, known_count);
    const coe_column *products = coe_peak_column(run, COE_PRODUCT_MZ);
    rpm_set *set = rpm_set_new(COE_PEAKS, run->count);
    for (; set->count < run->count; set->count++) {
        const coe_peak *peak = &run->peaks[order[set->count]];
        float intensity = peak->intensity > 0 ? (float)log(peak->intensity / typical) : NAN;
        float product = (float)fmax(coe_number_at(products, order[set->count]), 0);
        set->points[set->count] =
            (rpm_point){peak->rt, peak->mz, intensity, 0, peak->charge, peak->polarity, product};
    }
    rpm_subsample(set, (size_t)settings->max_points, settings->sampling);
    return set;
}

/* By stripes of m/z, so that an ion's isotopes, which share its error, mostly go with it. */
static void split(job *self) {
    self->fitted = rpm_set_new(COE_PEAKS, self->b->count);
    self->held_out = rpm_set_new(COE_PEAKS, self->b->count);
    for (size_t j = 0; j < self->b->count; j++) {
        bool held = fmod(self->b->points[j].mz, 37) < 37.0 / 4;
        rpm_set *part = held ? self->held_out : self->fitted;
        part->points[part->count++] = self->b->points[j];
    }
}

/* `set` as a run with warped times, for the kit. Free `*peaks` with g_free. */
static coe_run run_of(const rpm_set *set, coe_warp warp, coe_peak **peaks) {
    *peaks = g_new0(coe_peak, set->count + 1);
    coe_run run = {
        .size = sizeof(coe_run), .kind = COE_PEAKS, .count = set->count, .peaks = *peaks};
    for (size_t j = 0; j < set->count; j++) {
        const rpm_point *point = &set->points[j];
        double rt = coe_warp_at(warp, point->rt);
        (*peaks)[j] = (coe_peak){.mz = point->mz,
                                 .rt = rt,
                                 .intensity = point->intensity,
                                 .charge = point->charge,
                                 .polarity = point->polarity};
        run.rt_min = j == 0 ? rt : fmin(run.rt_min, rt);
        run.rt_max = j == 0 ? rt : fmax(run.rt_max, rt);
    }
    return run;
}

typedef struct {
    const rpm_point *own, *partner;
} match;

/* The points of `set` that have a partner within the ellipse of `window`, with the nearest. */
static GArray *find_matches(const rpm_set *a, const rpm_set *set, coe_warp warp,
                            coe_window window) {
    GArray *matches = g_array_new(FALSE, FALSE, sizeof(match));
    const rpm_point *low = a->points;
    const rpm_point *end = a->points + a->count;
    for (const rpm_point *own = set->points; own < set->points + set->count; own++) {
        double reach = coe_tolerance_at(window.mz, own->mz);
        double rt = coe_warp_at(warp, own->rt);
        while (low < end && low->mz < own->mz - reach) {
            low++;
        }
        match best = {own, NULL};
        double least = 1;
        for (const rpm_point *other = low; other < end && other->mz <= own->mz + reach; other++) {
            double distance =
                pow((other->mz - own->mz) / reach, 2) + pow((other->rt - rt) / window.rt, 2);
            if (distance < least && rpm_may_match(other, own)) {
                least = distance;
                best.partner = other;
            }
        }
        if (best.partner) {
            g_array_append_val(matches, best);
        }
    }
    return matches;
}

typedef enum { TIME_GAP, MASS_GAP, INTENSITY_GAP } gap_kind;

/* NaN if none can be measured. */
static double median_gap(const GArray *matches, coe_warp warp, gap_kind kind) {
    g_autofree double *gaps = g_new(double, matches->len + 1);
    size_t count = 0;
    for (guint i = 0; i < matches->len; i++) {
        match pair = g_array_index(matches, match, i);
        const double all[] = {pair.partner->rt - coe_warp_at(warp, pair.own->rt),
                              pair.partner->mz - pair.own->mz,
                              pair.partner->intensity - pair.own->intensity};
        gaps[count] = fabs(all[kind]);
        count += !isnan(all[kind]);
    }
    return coe_median(gaps, count);
}

static double cross_validated_smoothness(const GArray *matches, size_t knots) {
    g_autofree coe_shift_sample *samples = g_new(coe_shift_sample, matches->len + 1);
    for (guint i = 0; i < matches->len; i++) {
        match pair = g_array_index(matches, match, i);
        samples[i] = (coe_shift_sample){pair.own->rt, pair.partner->rt - pair.own->rt, 1};
    }
    return coe_spline_fit(samples, matches->len, MIN(knots - 1, COE_SPLINE_MAX_SEGMENTS), NAN)
        .smoothness;
}

static double weight_of(double deviation) { return 1 / (deviation * deviation); }

/* Sets the weights that are unset, and `window` to where partners lie after the pilot. */
static coe_status learn_weights(coe_call *call, job *self, coe_window *window) {
    rpm_settings *settings = &self->settings;
    double span = fmax(self->reference->rt_max - self->reference->rt_min, 1);
    double mz_reach =
        coe_tolerance_at(settings->mz_tolerance, self->a->points[self->a->count / 2].mz);
    rpm_settings pilot = *settings;
    pilot.rt_weight = weight_of(fmin(settings->max_shift / 3, span / 200));
    pilot.mz_weight = weight_of(mz_reach / 2);
    pilot.intensity_weight = 1;
    pilot.smoothness = span / 40;
    g_autoptr(GArray) knots = NULL;
    COE_TRY(rpm_anneal(call, self->a, self->fitted, &pilot, self->expected, &knots));
    coe_warp warp = knots ? coe_knots_warp(knots) : (coe_warp){0};
    g_autofree coe_peak *peaks = NULL;
    coe_run warped = run_of(self->b, warp, &peaks);
    *window =
        coe_estimate_window(self->reference, &warped, (coe_window){settings->mz_tolerance, NAN});

    g_autoptr(GArray) matches = find_matches(self->a, self->b, warp, *window);
    double rt = deviations_per_median * median_gap(matches, warp, TIME_GAP);
    double mz = deviations_per_median * median_gap(matches, warp, MASS_GAP);
    double intensity = deviations_per_median * median_gap(matches, warp, INTENSITY_GAP);
    /* The floors allow for tails, and for runs that are all but identical. */
    rpm_settle(call, "rt-weight", &settings->rt_weight, weight_of(fmax(rt, window->rt / 5)));
    rpm_settle(call, "mz-weight", &settings->mz_weight, weight_of(fmax(mz, mz_reach / 4)));
    rpm_settle(call, "intensity-weight", &settings->intensity_weight,
               weight_of(fmax(intensity, 0.3)));
    rpm_settle(call, "smoothness", &settings->smoothness,
               fmax(cross_validated_smoothness(matches, (size_t)settings->knots), span / 200));
    return COE_OK;
}

/* Sets `*shared` if the runs share more than chance as they are; or else, in the peaks that a warp
 * was fitted without. */
static coe_status test_sharing(coe_call *call, job *self, coe_window window, bool *shared) {
    *shared = coe_runs_share_peaks(self->reference, self->run,
                                   (coe_window){window.mz, self->settings.max_shift});
    if (*shared || self->held_out->count < least_held_out) {
        return COE_OK;
    }
    g_autoptr(GArray) knots = NULL;
    COE_TRY(rpm_anneal(call, self->a, self->fitted, &self->settings, self->expected, &knots));
    g_autofree coe_peak *peaks = NULL;
    coe_run held_out =
        run_of(self->held_out, knots ? coe_knots_warp(knots) : (coe_warp){0}, &peaks);
    *shared = coe_runs_share_peaks(self->reference, &held_out, window);
    return COE_OK;
}

static coe_status report(coe_call *call, coe_fit *fit, const rpm_set *b,
                         const coe_shift_sample *expected, const GArray *knots) {
    size_t matched = 0;
    for (size_t j = 0; j < b->count; j++) {
        matched += expected[j].weight > 0.5;
    }
    g_autofree coe_anchor *anchors = g_new(coe_anchor, most_anchors);
    size_t count = 0;
    for (size_t j = 0, seen = 0; j < b->count; j++) {
        if (expected[j].weight > 0.5 && seen++ % (matched / most_anchors + 1) == 0) {
            anchors[count++] =
                (coe_anchor){expected[j].rt, expected[j].rt + expected[j].shift, b->points[j].mz,
                             NULL,           (float)expected[j].weight,          COE_ANCHOR_FITTED};
        }
    }
    coe_add_anchors(call, fit, anchors, count);
    return coe_set_warp(call, fit, coe_knots_warp(knots));
}

static void choose_ranges(coe_call *call, job *self) {
    rpm_settings *settings = &self->settings;
    settings->slope_weight = settings->sign_weight = 0;
    if (settings->max_points == COE_UNSET_INTEGER) {
        settings->max_points = default_max_points;
        coe_estimated(call, "max-points", default_max_points);
    }
    coe_window window = coe_estimate_window(
        self->reference, self->run, (coe_window){settings->mz_tolerance, settings->max_shift});
    if (isnan(settings->mz_tolerance.value)) {
        settings->mz_tolerance = window.mz;
        coe_estimated_tolerance(call, "mz-tolerance", window.mz);
    }
    /* The window holds most partners; those beyond it are where the shift is greatest. */
    rpm_settle(call, "max-shift", &settings->max_shift, 2 * window.rt);
}

coe_status rpm_align_peaks(coe_call *call, const coe_run *reference, const coe_run *run,
                           coe_fit *fit) {
    g_auto(job) self = {
        .reference = reference, .run = run, .settings = *(const rpm_settings *)call->settings};
    choose_ranges(call, &self);
    self.a = points_of(reference, &self.settings);
    self.b = points_of(run, &self.settings);
    self.expected = g_new(coe_shift_sample, self.b->count);
    split(&self);
    coe_window window;
    bool shared;
    g_autoptr(GArray) knots = NULL;
    COE_TRY(learn_weights(call, &self, &window));
    COE_TRY(test_sharing(call, &self, window, &shared));
    if (shared) {
        COE_TRY(rpm_anneal(call, self.a, self.b, &self.settings, self.expected, &knots));
    }
    if (knots == NULL) {
        coe_set_unaligned(call, fit, "it shares no more peaks with %s than chance would give",
                          reference->name);
        return COE_OK;
    }
    return report(call, fit, self.b, self.expected, knots);
}
