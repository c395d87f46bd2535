/* Time errors. A landmark is a peak that stands out at its mass. It is recognised in other runs by
 * that alone, so the check cannot favour the warp that it tests. Only where masses are too crowded
 * for that, or there are none, is the search narrowed to a part of the run. */
#include "judge.h"

#include <coelute/kit/stats.h>

#include <math.h>

enum { FEWEST = 3 /* for a median */ };
/* A peak stands out if nothing else at its mass reaches this share of it. */
static const double rival_share = 0.4;
/* Peaks that differ by more than this factor are taken for different compounds. */
static const double alike_strength = 8;

/* The strongest of its mass near the probe, unless that has a rival. */
static const placed_peak *outstanding(const panel *others, double reach, const run_peaks *peaks,
                                      const placed_peak *probe) {
    const placed_peak *best = NULL;
    double rival = 0;
    for (const placed_peak *peak = NULL; (peak = next_of_mass(others->mz, peaks, probe, peak));) {
        if (!(fabs(peak->aligned_rt - probe->aligned_rt) <= reach)) {
            continue;
        }
        if (best == NULL || peak->peak.intensity > best->peak.intensity) {
            rival = best != NULL ? best->peak.intensity : 0;
            best = peak;
        } else {
            rival = MAX(rival, peak->peak.intensity);
        }
    }
    return best != NULL && rival < rival_share * best->peak.intensity ? best : NULL;
}

bool stands_out(const panel *others, double reach, const run_peaks *own, const placed_peak *probe) {
    return outstanding(others, reach, own, probe) == probe;
}

static bool is_near_one(double ratio) {
    return ratio < alike_strength && ratio * alike_strength > 1;
}

const placed_peak *find_like(const panel *others, double reach, const run_peaks *own,
                             const placed_peak *probe, const run_peaks *other) {
    const placed_peak *found = outstanding(others, reach, other, probe);
    double ratio = found != NULL ? found->peak.intensity / probe->peak.intensity : NAN;
    /* A dilution scales all peaks, while a blank's few are as strong as in a sample. */
    return is_near_one(ratio) || is_near_one(ratio * own->strong / other->strong) ? found : NULL;
}

/* `seen` is 0 if it is no landmark. */
static landmark compare_with_panel(const panel *others, const run_peaks *own,
                                   const placed_peak *probe) {
    landmark mark = {.mz = probe->peak.mz, .rt = probe->peak.rt, .nearest = INFINITY};
    if (!stands_out(others, others->reach, own, probe)) {
        return mark;
    }
    double before[PANEL_SIZE];
    double after[PANEL_SIZE];
    for (size_t i = 0; i < others->count; i++) {
        const run_peaks *other = others->members[i];
        const placed_peak *like =
            other != own ? find_like(others, others->reach, own, probe, other) : NULL;
        if (like != NULL) {
            before[mark.seen] = probe->peak.rt - like->peak.rt;
            after[mark.seen] = probe->aligned_rt - like->aligned_rt;
            mark.nearest = fmin(mark.nearest, fabs(after[mark.seen++]));
        }
    }
    /* Where the others scatter as widely, it says nothing of this run. */
    double scatter = coe_quantile(after, mark.seen, 0.75) - coe_quantile(after, mark.seen, 0.25);
    mark.nearest = scatter < others->far / 2 ? mark.nearest : 0;
    mark.before = coe_median(before, mark.seen);
    mark.after = coe_median(after, mark.seen);
    return mark;
}

/* What only one other run has is the likeliest to be chance, and is left out if it can be. */
static GArray *find_landmarks(const panel *others, const run_peaks *own) {
    g_autoptr(GArray) tried = strongest_of(own, LANDMARK_CANDIDATES);
    g_autoptr(GArray) all = g_array_new(FALSE, FALSE, sizeof(landmark));
    g_autoptr(GArray) confirmed = g_array_new(FALSE, FALSE, sizeof(landmark));
    for (guint i = 0; i < tried->len; i++) {
        landmark mark =
            compare_with_panel(others, own, &own->all[g_array_index(tried, uint32_t, i)]);
        g_array_append_vals(all, &mark, mark.seen > 0);
        g_array_append_vals(confirmed, &mark, mark.seen > 1);
    }
    return g_array_ref(confirmed->len >= ENOUGH_LANDMARKS ? confirmed : all);
}

static double median_size(const GArray *landmarks, size_t member) {
    g_autofree double *sizes = g_new(double, landmarks->len);
    for (guint i = 0; i < landmarks->len; i++) {
        sizes[i] = fabs(G_STRUCT_MEMBER(double, &g_array_index(landmarks, landmark, i), member));
    }
    return coe_median(sizes, landmarks->len);
}

void measure_landmarks(judged_run *judged, const run_peaks *own, size_t most_kept) {
    g_autoptr(GArray) all = find_landmarks(judged->panel, own);
    if (all->len < FEWEST) {
        return;
    }
    judged->landmark_count = all->len;
    judged->residual_before = median_size(all, offsetof(landmark, before));
    judged->residual = median_size(all, offsetof(landmark, after));
    measure_astray(judged, all);
    size_t kept = MIN(all->len, most_kept);
    judged->landmarks = g_array_sized_new(FALSE, FALSE, sizeof(landmark), (guint)kept);
    for (size_t i = 0; i < kept; i++) {
        g_array_append_vals(judged->landmarks, &g_array_index(all, landmark, i * all->len / kept),
                            1);
    }
}
