#include <coelute/kit/warp.h>

#include <coelute/internal/warps.h>

#include <math.h>

/* Knots closer than this, in seconds, are one knot: their order would be rounding noise. */
static const double knot_resolution = 1e-7;

GArray *coe_knots_new(void) { return g_array_new(FALSE, FALSE, sizeof(coe_knot)); }

GArray *coe_knots_copy(coe_warp warp) {
    return g_array_append_vals(coe_knots_new(), warp.knots, (guint)warp.count);
}

void coe_knots_add(GArray *knots, double rt, double aligned_rt) {
    coe_knot knot = {rt, aligned_rt};
    g_array_append_val(knots, knot);
}

coe_warp coe_knots_warp(const GArray *knots) {
    return (coe_warp){(const coe_knot *)(const void *)knots->data, knots->len};
}

static void merge_ties(GArray *knots) {
    coe_knot *all = (coe_knot *)(void *)knots->data;
    guint kept = 0;
    for (guint from = 0, to = 0; from < knots->len; from = to) {
        double sum = all[from].aligned_rt;
        for (to = from + 1; to < knots->len && all[to].rt - all[from].rt < knot_resolution; to++) {
            sum += all[to].aligned_rt;
        }
        all[kept++] = (coe_knot){all[from].rt, sum / (to - from)};
    }
    g_array_set_size(knots, kept);
}

typedef struct {
    double mean;
    guint count;
} pool;

void coe_knots_make_increasing(GArray *knots, double min_slope) {
    merge_ties(knots);
    coe_knot *all = (coe_knot *)(void *)knots->data;
    if (knots->len == 1) {
        coe_knots_add(knots, all[0].rt + 1, all[0].aligned_rt + 1);
        return;
    }
    /* Pool adjacent violators, on what is left above the least slope. */
    g_autofree pool *pools = g_new(pool, knots->len);
    guint top = 0;
    for (guint i = 0; i < knots->len; i++) {
        pool next = {all[i].aligned_rt - min_slope * all[i].rt, 1};
        for (; top > 0 && pools[top - 1].mean > next.mean; top--) {
            pool last = pools[top - 1];
            next.mean += (last.mean - next.mean) * last.count / (last.count + next.count);
            next.count += last.count;
        }
        pools[top++] = next;
    }
    for (guint p = 0, i = 0; p < top; i += pools[p++].count) {
        for (guint k = i; pools[p].count > 1 && k < i + pools[p].count; k++) {
            all[k].aligned_rt = pools[p].mean + min_slope * all[k].rt;
        }
    }
    for (guint i = 1; i < knots->len; i++) {
        all[i].aligned_rt = fmax(all[i].aligned_rt, nextafter(all[i - 1].aligned_rt, INFINITY));
    }
}

bool coe_warp_is_valid(coe_warp warp) {
    for (size_t i = 0; i < warp.count; i++) {
        const coe_knot *knot = &warp.knots[i];
        if (!isfinite(knot->rt) || !isfinite(knot->aligned_rt) ||
            (i > 0 && (knot->rt <= knot[-1].rt || knot->aligned_rt <= knot[-1].aligned_rt))) {
            return false;
        }
    }
    return warp.count >= 2;
}

bool coe_warp_is_identity(coe_warp warp) {
    for (size_t i = 0; i < warp.count; i++) {
        if (warp.knots[i].rt != warp.knots[i].aligned_rt) {
            return false;
        }
    }
    return true;
}

double coe_warp_inverse_at(coe_warp warp, double aligned_rt) {
    if (warp.count < 2) {
        return aligned_rt - coe_warp_at(warp, 0);
    }
    size_t low = 0;
    size_t high = warp.count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(warp.knots[middle].aligned_rt <= aligned_rt ? &low : &high) = middle;
    }
    const coe_knot swapped[] = {{warp.knots[low].aligned_rt, warp.knots[low].rt},
                                {warp.knots[high].aligned_rt, warp.knots[high].rt}};
    return coe_warp_at((coe_warp){swapped, 2}, aligned_rt);
}

GArray *coe_warp_invert(coe_warp warp) {
    GArray *knots = coe_knots_new();
    for (size_t i = 0; i < warp.count; i++) {
        coe_knots_add(knots, warp.knots[i].aligned_rt, warp.knots[i].rt);
    }
    return knots;
}

static void add_if_rising(GArray *knots, double rt, double aligned_rt) {
    if (knots->len > 0) {
        coe_knot last = g_array_index(knots, coe_knot, knots->len - 1);
        if (rt - last.rt < knot_resolution || aligned_rt <= last.aligned_rt) {
            return;
        }
    }
    coe_knots_add(knots, rt, aligned_rt);
}

GArray *coe_warp_compose(coe_warp first, coe_warp second) {
    GArray *knots = coe_knots_new();
    for (size_t i = 0, k = 0; i < first.count || k < second.count;) {
        if (k == second.count ||
            (i < first.count && first.knots[i].aligned_rt <= second.knots[k].rt)) {
            coe_knot knot = first.knots[i++];
            add_if_rising(knots, knot.rt, coe_warp_at(second, knot.aligned_rt));
        } else {
            coe_knot knot = second.knots[k++];
            add_if_rising(knots, coe_warp_inverse_at(first, knot.rt), knot.aligned_rt);
        }
    }
    return knots;
}

GArray *coe_warp_blend(coe_warp a, coe_warp b, double share) {
    GArray *knots = coe_knots_new();
    for (size_t i = 0, k = 0; i < a.count || k < b.count;) {
        bool from_a = k == b.count || (i < a.count && a.knots[i].rt <= b.knots[k].rt);
        double rt = from_a ? a.knots[i++].rt : b.knots[k++].rt;
        double low = coe_warp_at(a, rt);
        add_if_rising(knots, rt, low + share * (coe_warp_at(b, rt) - low));
    }
    return knots;
}

/* Where a warp would lead below zero, it climbs from zero this steeply. */
static const double climbing_slope = 0.05;

/* The time at which a warp that starts below zero first reaches that climb. */
static double find_crossing(coe_warp warp) {
    double rt = 0;
    double deficit = -coe_warp_at(warp, 0);
    for (size_t i = 0; i < warp.count; i++) {
        coe_knot knot = warp.knots[i];
        double next = climbing_slope * knot.rt - knot.aligned_rt;
        if (knot.rt > 0 && next <= 0) {
            return rt + (knot.rt - rt) * deficit / (deficit - next);
        }
        if (knot.rt > 0) {
            rt = knot.rt;
            deficit = next;
        }
    }
    return rt + deficit / (1 - climbing_slope);
}

void coe_knots_lift_to_zero(GArray *knots) {
    coe_warp warp = coe_knots_warp(knots);
    if (!(coe_warp_at(warp, 0) < 0)) {
        return;
    }
    double crossing = find_crossing(warp);
    guint passed = 0;
    while (passed < warp.count && warp.knots[passed].rt <= crossing) {
        passed++;
    }
    const coe_knot climb[] = {{0, 0}, {crossing, climbing_slope * crossing}};
    g_array_prepend_vals(g_array_remove_range(knots, 0, passed), climb, 2);
}
