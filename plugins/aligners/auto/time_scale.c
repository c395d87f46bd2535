/* The common time scale: an ion's time on it is the interquartile mean of its times in the runs,
 * so that no single run, however odd its gradient or unit, can distort it. */
#include "alignment.h"

#include <coelute/kit/spline.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum { scale_knots = 128 };

static double interquartile_mean(double *values, size_t count) {
    qsort(values, count, sizeof(double), coe_compare_doubles);
    size_t trimmed = (count + 1) / 4;
    double sum = 0;
    for (size_t i = trimmed; i < count - trimmed; i++) {
        sum += values[i] - values[trimmed];
    }
    return values[trimmed] + sum / (double)(count - 2 * trimmed);
}

static bool has_warp(const run_state *run) { return run->aligned && run->rough.onto.knots != NULL; }

/* The runs that have a say: samples rather than blanks, in seconds rather than minutes. */
static GPtrArray *voters_of(alignment *self) {
    GPtrArray *voters = g_ptr_array_new();
    g_autofree double *stretches = g_new(double, self->count);
    size_t count = 0;
    bool any_sample = false;
    for (size_t i = 0; i < self->count; i++) {
        if (has_warp(&self->runs[i])) {
            stretches[count++] = self->runs[i].rough.onto.stretch;
            any_sample |= self->runs[i].input->role != COE_ROLE_BLANK;
        }
    }
    double typical = count > 0 ? coe_select(stretches, count, (count - 1) / 2) : 1;
    for (size_t i = 0; i < self->count; i++) {
        run_state *run = &self->runs[i];
        if (has_warp(run) && !(any_sample && run->input->role == COE_ROLE_BLANK) &&
            fabs(log(run->rough.onto.stretch / typical)) < log(UNIT_MISMATCH)) {
            g_ptr_array_add(voters, run);
        }
    }
    return voters;
}

/* The time of `run` that belongs at `aligned`. Beyond its knots, its gradient goes on. */
static double own_time(const run_state *run, double aligned) {
    coe_warp warp = coe_knots_warp(run->rough.onto.knots);
    if (warp.count == 0) {
        return aligned;
    }
    double inside = CLAMP(aligned, warp.knots[0].aligned_rt, warp.knots[warp.count - 1].aligned_rt);
    return coe_warp_inverse_at(warp, inside) + (aligned - inside) / run->rough.onto.stretch;
}

static GArray *typical_times(const alignment *self, const GPtrArray *voters) {
    double from = INFINITY;
    double to = -INFINITY;
    for (size_t i = 0; i < self->count; i++) {
        const run_state *run = &self->runs[i];
        if (has_warp(run)) {
            from =
                MIN(from, coe_warp_at(coe_knots_warp(run->rough.onto.knots), run->input->rt_min));
            to = MAX(to, coe_warp_at(coe_knots_warp(run->rough.onto.knots), run->input->rt_max));
        }
    }
    GArray *knots = coe_knots_new();
    g_autofree double *times = g_new(double, voters->len);
    for (size_t k = 0; k <= scale_knots; k++) {
        double aligned = from + (to - from) * (double)k / scale_knots;
        for (guint i = 0; i < voters->len; i++) {
            times[i] = own_time(voters->pdata[i], aligned);
        }
        coe_knots_add(knots, aligned, interquartile_mean(times, voters->len));
    }
    coe_knots_make_increasing(knots, 1e-6);
    return knots;
}

double centre_time_scale(alignment *self) {
    g_autoptr(GPtrArray) voters = voters_of(self);
    for (size_t i = 0; i < self->count; i++) {
        if (self->runs[i].input->fixed) {
            return 1;
        }
    }
    if (voters->len == 0) {
        return 1;
    }
    g_autoptr(GArray) knots = typical_times(self, voters);
    coe_warp move = coe_knots_warp(knots);
    g_autofree double *factors = g_new(double, voters->len);
    for (guint i = 0; i < voters->len; i++) {
        factors[i] = 1 / ((const run_state *)voters->pdata[i])->rough.onto.stretch;
    }
    double factor = interquartile_mean(factors, voters->len);
    for (size_t i = 0; i < self->count; i++) {
        pair_fit *fit = &self->runs[i].rough;
        if (has_warp(&self->runs[i])) {
            GArray *moved = coe_warp_compose(coe_knots_warp(fit->onto.knots), move);
            correction_clear(&fit->onto);
            fit->onto.knots = moved;
            fit->onto.stretch *= factor;
            fit->scatter[TIME] *= factor;
            fit->least[TIME] *= factor;
        }
        GArray *anchors = self->runs[i].anchors;
        for (guint k = 0; anchors != NULL && k < anchors->len; k++) {
            coe_anchor *anchor = &g_array_index(anchors, coe_anchor, k);
            anchor->target = coe_warp_at(move, anchor->target);
        }
    }
    return factor;
}
