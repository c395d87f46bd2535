/* Landmarks that lie far from those of all other runs. A median hides them. Some are always chance,
 * or another compound; but chance does not move ions from all over the run by one distance, nor
 * everything in one stretch of it. */
#include "judge.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

#include <math.h>
#include <stdlib.h>

enum { FEWEST_IN_STEP = 6 };                   /* compounds */
enum { STRETCH = 12, ASTRAY_IN_STRETCH = 11 }; /* landmarks */
static const double least_in_step = 0.04;      /* of all landmarks */
/* Shares of a run's length. */
static const double least_spread = 0.15; /* between the quartiles of their times */
static const double together = 0.002;
static const double least_stretch = 0.04;

static uint32_t *order_by(const GArray *landmarks, size_t member) {
    uint32_t *order = g_new(uint32_t, landmarks->len);
    coe_sort_order(G_STRUCT_MEMBER_P(landmarks->data, member), sizeof(landmark), landmarks->len,
                   order);
    return order;
}

/* The largest set of those astray that are about equally far off. */
static void find_in_step(judged_run *judged, const GArray *astray) {
    const panel *others = judged->panel;
    const landmark *marks = &g_array_index(astray, landmark, 0);
    g_autofree uint32_t *order = order_by(astray, offsetof(landmark, nearest));
    size_t first = 0;
    size_t count = 0;
    for (size_t low = 0, high = 0; high < astray->len; high++) {
        while (marks[order[high]].nearest - marks[order[low]].nearest > others->far / 2) {
            low++;
        }
        if (high + 1 - low > count) {
            first = low;
            count = high + 1 - low;
        }
    }
    g_autofree double *times = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        times[i] = marks[order[first + i]].rt;
    }
    qsort(times, count, sizeof *times, coe_compare_doubles);
    size_t compounds = 1; /* isotopes and charge states elute together, and count once */
    for (size_t i = 1; i < count; i++) {
        compounds += times[i] - times[i - 1] > fmax(others->width / 2, together * others->span);
    }
    double spread = coe_quantile(times, count, 0.75) - coe_quantile(times, count, 0.25);
    judged->in_step = compounds >= FEWEST_IN_STEP && spread > least_spread * others->span &&
                      (double)count >= least_in_step * (double)judged->landmark_count;
    judged->astray_by = marks[order[judged->in_step ? first + count / 2 : astray->len / 2]].nearest;
}

/* The longest stretch in which nearly all are astray. */
static void find_stretch(judged_run *judged, const GArray *all) {
    const landmark *marks = &g_array_index(all, landmark, 0);
    g_autofree uint32_t *order = order_by(all, offsetof(landmark, rt));
    double far = judged->panel->far;
    double longest = least_stretch * judged->panel->span;
    double start = NAN;
    size_t astray = 0;
    for (size_t i = 0; i < all->len; i++) {
        astray += marks[order[i]].nearest > far;
        astray -= i >= STRETCH && marks[order[i - STRETCH]].nearest > far;
        if (astray < ASTRAY_IN_STRETCH || i + 1 < STRETCH) {
            start = NAN;
            continue;
        }
        start = isnan(start) ? marks[order[i + 1 - STRETCH]].rt : start;
        if (marks[order[i]].rt - start > longest) {
            longest = marks[order[i]].rt - start;
            judged->astray_from = start;
            judged->astray_to = marks[order[i]].rt;
        }
    }
}

void measure_astray(judged_run *judged, const GArray *landmarks) {
    g_autoptr(GArray) astray = g_array_new(FALSE, FALSE, sizeof(landmark));
    for (guint i = 0; i < landmarks->len; i++) {
        const landmark *mark = &g_array_index(landmarks, landmark, i);
        g_array_append_vals(astray, mark, mark->nearest > judged->panel->far);
    }
    judged->astray_count = astray->len;
    judged->astray = (double)astray->len / landmarks->len;
    if (astray->len > 0) {
        find_in_step(judged, astray);
        find_stretch(judged, landmarks);
    }
}
