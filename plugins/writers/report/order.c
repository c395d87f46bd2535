/* Where the samples differ, or the spectra are crowded, the strongest peak at an m/z is often
 * another compound in each run. Such chance sightings betray themselves, whatever the warps are,
 * by not eluting in the model's order: their neighbours' times do not predict theirs. */
#include "landmarks.h"

#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

#include <math.h>

enum { MIN_SIGHTINGS = 10, NEIGHBOURS = 8 };
static const double needed_share = 0.7; /* predicted well; a median needs more than half */
/* Shares of the times' interquartile range. An accurate mass leaves little room for chance, so
 * that more scatter can be put down to the chromatography. */
static const double good_prediction = 0.1;
static const double good_with_accurate_mass = 0.3;
static const double accurate_mass = 0.01; /* Da: the most that a typical sighting is then off */

static int by_time(gconstpointer a, gconstpointer b) {
    const coe_knot *first = a;
    const coe_knot *second = b;
    return (first->rt > second->rt) - (first->rt < second->rt);
}

static double spread(double *times, size_t count) {
    return coe_quantile(times, count, 0.75) - coe_quantile(times, count, 0.25);
}

static double prediction_error(const coe_knot *pairs, size_t count, size_t index, double slope) {
    size_t first = MIN(index - MIN(index, NEIGHBOURS / 2), count - NEIGHBOURS - 1);
    double predictions[NEIGHBOURS];
    for (size_t k = 0; k < NEIGHBOURS; k++) {
        coe_knot other = pairs[first + k + (first + k >= index)];
        predictions[k] = other.aligned_rt + slope * (pairs[index].rt - other.rt);
    }
    return fabs(pairs[index].aligned_rt - coe_median(predictions, NEIGHBOURS));
}

/* Where masses are accurate, forgets the sightings that are plainly of another one. */
static bool screen_masses(const study *self, run_view *view) {
    const landmark *marks = &g_array_index(self->landmarks, landmark, 0);
    g_autofree double *errors = g_new(double, self->landmarks->len);
    size_t count = 0;
    for (size_t i = 0; i < self->landmarks->len; i++) {
        if (!isnan(view->sightings[i].rt + view->sightings[i].mz)) {
            errors[count++] = fabs(view->sightings[i].mz - marks[i].mz);
        }
    }
    double typical = coe_median(errors, count);
    if (!(typical > 0 && typical < accurate_mass)) { /* rounded masses agree exactly */
        return false;
    }
    for (size_t i = 0; i < self->landmarks->len; i++) {
        if (fabs(view->sightings[i].mz - marks[i].mz) > 5 * accurate_mass) {
            view->sightings[i].rt = NAN;
        }
    }
    return true;
}

bool elute_in_order(const study *self, run_view *view) {
    double limit = screen_masses(self, view) ? good_with_accurate_mass : good_prediction;
    g_autoptr(GArray) pairs = coe_knots_new(); /* the model's time, and this run's */
    g_autofree double *model_times = g_new(double, self->landmarks->len);
    g_autofree double *times = g_new(double, self->landmarks->len);
    size_t count = 0;
    for (size_t i = 0; i < self->landmarks->len; i++) {
        if (!isnan(view->sightings[i].rt)) {
            model_times[count] = g_array_index(self->landmarks, landmark, i).rt;
            times[count] = view->sightings[i].rt;
            coe_knots_add(pairs, model_times[count], times[count]);
            count++;
        }
    }
    if (count < MIN_SIGHTINGS) {
        return false;
    }
    double range = spread(times, count);
    double slope = range / spread(model_times, count);
    if (!isfinite(slope)) {
        return false;
    }
    g_array_sort(pairs, by_time);
    size_t predicted = 0;
    for (size_t i = 0; i < count; i++) {
        predicted += prediction_error(coe_knots_warp(pairs).knots, count, i, slope) < limit * range;
    }
    return (double)predicted >= needed_share * (double)count;
}
