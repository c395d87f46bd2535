/* The retention time distortion function (section 2.2): the ridge's crest in evenly spaced
 * hyperplanes, and from it each run's warp onto the master time scale (section 2.3). */
#include "ridge.h"

#include <coelute/internal/warps.h>
#include <coelute/kit/spline.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum {
    max_rounds = 4,   /* of adapting alpha and climbing */
    least_support = 3 /* groups near a hyperplane, for a run to move in it */
};

typedef struct {
    const sima_job *job;
    const sima_map *map;
    double *offsets; /* a row of dimensions for each point */
    double *support; /* likewise; 0 where a run took no part */
} path;

static double master_time(const path *self, size_t point) {
    const sima_map *map = self->map;
    double share = ((double)point + 0.5) / (double)self->job->settings.path_points;
    return map->times[0] + share * (map->times[map->count - 1] - map->times[0]);
}

static size_t first_from(const sima_map *map, double rt) {
    return coe_lower_bound(map->times, map->count, rt);
}

/* 1 / alpha: the mean distance of the nearest groups, over the entries that they have (eq. 22).
 * Euclidean distances grow with the root of the number of runs; the steady ridge takes that out. */
static double kernel_width(const path *self, double centre, const double *offsets) {
    const sima_map *map = self->map;
    const sima_settings *settings = &self->job->settings;
    size_t neighbours = (size_t)settings->neighbours;
    size_t from = first_from(map, centre - settings->metric.window.rt);
    size_t to = first_from(map, centre + settings->metric.window.rt);
    from -= MIN(from, 2 * neighbours);
    to = MIN(map->count, to + 2 * neighbours);
    g_autofree double *distances = g_new(double, to - from);
    size_t count = 0;
    for (const sima_group *group = map->groups + from; group < map->groups + to; group++) {
        double sum = 0;
        for (size_t i = 0; i < group->count; i++) {
            double gap = group->entries[i].rt - centre - offsets[group->entries[i].dimension];
            sum += gap * gap;
        }
        distances[count++] = sqrt(settings->variant == SIMA_STEADY ? sum / group->count : sum);
    }
    neighbours = MIN(neighbours, count);
    coe_select(distances, count, neighbours - 1);
    double sum = 0;
    for (size_t i = 0; i < neighbours; i++) {
        sum += distances[i];
    }
    return fmax(sum / (double)neighbours, settings->metric.window.rt / 100);
}

static void count_support(const path *self, double centre, double reach, double *support,
                          bool *active) {
    const sima_map *map = self->map;
    memset(support, 0, self->job->dimensions * sizeof(double));
    for (size_t g = first_from(map, centre - reach); g < first_from(map, centre + reach); g++) {
        for (size_t i = 0; i < map->groups[g].count; i++) {
            support[map->groups[g].entries[i].dimension]++;
        }
    }
    for (size_t d = 0; d < self->job->dimensions; d++) {
        active[d] = support[d] >= least_support;
        support[d] *= active[d];
    }
}

static coe_status climb_at(coe_call *call, void *context, size_t point) {
    (void)call;
    const path *self = context;
    const sima_job *job = self->job;
    const double tolerance = job->settings.metric.window.rt;
    const bool steady = job->settings.variant == SIMA_STEADY;
    double *offsets = self->offsets + point * job->dimensions;
    double centre = master_time(self, point);
    double width = kernel_width(self, centre, offsets);
    g_autofree bool *active = g_new(bool, job->dimensions);
    count_support(self, centre, tolerance + 2 * width, self->support + point * job->dimensions,
                  active);
    for (int round = 0; round < max_rounds; round++) {
        /* Groups beyond this add a constant, and next to no gradient. */
        double reach = 2 * tolerance + 10 * width;
        size_t from = first_from(self->map, centre - reach);
        size_t to = first_from(self->map, centre + reach);
        const sima_place place = {centre, 1 / width,       job->settings.weighting,
                                  active, job->dimensions, steady ? offsets : NULL,
                                  steady};
        g_autoptr(sima_ridge) ridge = sima_ridge_new(self->map->groups + from, to - from, &place);
        sima_ascend(ridge, offsets, job->dimensions, fmin(width, tolerance), job->settings.min_step,
                    2 * tolerance);
        double before = width;
        width = kernel_width(self, centre, offsets);
        if (round > 0 && fabs(width - before) < 0.2 * before) {
            break;
        }
    }
    return COE_OK;
}

/* Where a run has few groups, an ascent can carry it off. Such a point lies over a fifth of the
 * tolerance from the median of its neighbours, and the spline goes through that in its place. */
static coe_spline smooth_crest(const coe_shift_sample *crest, size_t points, double tolerance) {
    enum { window = 7, firm_support = 8 };
    g_autofree coe_shift_sample *steady = g_new0(coe_shift_sample, points);
    g_autofree double *shifts = g_new0(double, points);
    size_t count = 0;
    for (size_t point = 0; point < points; point++) {
        steady[count] = crest[point];
        shifts[count] = crest[point].shift;
        count += crest[point].weight > 0;
    }
    for (size_t i = 0; count >= window && i < count; i++) {
        double near[window];
        memcpy(near, shifts + MIN(i - MIN(i, window / 2), count - window), sizeof near);
        double median = coe_median(near, window);
        if (steady[i].weight < firm_support && fabs(steady[i].shift - median) > tolerance / 5) {
            steady[i].shift = median;
        }
    }
    return coe_spline_fit(steady, count, MIN(points, COE_SPLINE_MAX_SEGMENTS), NAN);
}

/* The point of the master time scale that is nearest to a point of the path is the one in the same
 * hyperplane, so back-projection maps each run's coordinate to that point's time. */
static GArray *back_project(const path *self, size_t dimension) {
    size_t points = (size_t)self->job->settings.path_points;
    g_autofree coe_shift_sample *crest = g_new(coe_shift_sample, points);
    for (size_t point = 0; point < points; point++) {
        size_t at = point * self->job->dimensions + dimension;
        crest[point] =
            (coe_shift_sample){master_time(self, point), self->offsets[at], self->support[at]};
    }
    bool smooth = self->job->settings.variant == SIMA_STEADY;
    coe_spline spline = smooth ? smooth_crest(crest, points, self->job->settings.metric.window.rt)
                               : (coe_spline){0};
    g_autoptr(GArray) inverse = coe_knots_new();
    for (const coe_shift_sample *at = crest; at < crest + points; at++) {
        if (at->weight > 0) {
            coe_knots_add(inverse, at->rt,
                          at->rt + (smooth ? coe_spline_at(&spline, at->rt) : at->shift));
        }
    }
    coe_knots_make_increasing(inverse, 0.1);
    return coe_warp_invert(coe_knots_warp(inverse));
}

coe_status sima_find_warps(coe_call *call, sima_job *job, const sima_map *map) {
    if (map->count == 0) {
        return COE_OK;
    }
    size_t points = (size_t)job->settings.path_points;
    COE_TRY(coe_check_memory(call, 48.0 * (double)points * (double)job->dimensions,
                             "lower path-points"));
    g_autofree double *offsets = g_new0(double, points * job->dimensions);
    g_autofree double *support = g_new0(double, points * job->dimensions);
    path self = {job, map, offsets, support};
    COE_TRY(coe_parallel_for(call, points, climb_at, &self));
    g_autoptr(GArray) fixed = job->has_fixed ? back_project(&self, 0) : coe_knots_new();
    g_autoptr(GArray) to_fixed = coe_warp_invert(coe_knots_warp(fixed));
    for (size_t d = job->has_fixed; d < job->dimensions; d++) {
        g_autoptr(GArray) to_master = back_project(&self, d);
        if (to_master->len > 0) {
            job->knots[d] = coe_warp_compose(coe_knots_warp(to_master), coe_knots_warp(to_fixed));
            coe_knots_make_increasing(job->knots[d], COE_LEAST_SLOPE);
        }
    }
    return COE_OK;
}
