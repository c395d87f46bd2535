/* An ion may be seen in several series, and in two pieces of a long trace. It ends as one peak. */
#include "stages.h"

static int by_polarity_and_mz(const void *a, const void *b) {
    const coe_peak *x = &((const candidate *)a)->peak;
    const coe_peak *y = &((const candidate *)b)->peak;
    return x->polarity != y->polarity ? x->polarity - y->polarity
                                      : (x->mz > y->mz) - (x->mz < y->mz);
}

static bool is_near(const candidate *light, const candidate *heavy) {
    return light->peak.polarity == heavy->peak.polarity &&
           heavy->peak.mz - light->peak.mz < light->mz_tolerance;
}

static bool is_same_transition(const candidate *a, const candidate *b) {
    const coe_series *x = &a->series->source->declared;
    const coe_series *y = &b->series->source->declared;
    return !(coe_is_transition(x) || coe_is_transition(y)) ||
           (x->precursor_mz == y->precursor_mz && x->product_mz == y->product_mz);
}

/* Leaves out those whose area was set to 0. */
static void compact(GArray *candidates) {
    guint kept = 0;
    for (guint i = 0; i < candidates->len; i++) {
        if (g_array_index(candidates, candidate, i).peak.intensity > 0) {
            g_array_index(candidates, candidate, kept++) = g_array_index(candidates, candidate, i);
        }
    }
    g_array_set_size(candidates, kept);
}

/* If one series stops during a peak and another goes on, the higher half takes in the other. */
static void join_pair(candidate *early, candidate *late) {
    double gap = late->start - early->end;
    bool touching =
        gap >= 0 && gap < choice_tuning.same_apex * (early->peak.width + late->peak.width);
    if (!touching || !(early->cut_rear || late->cut_front) || early->series == late->series ||
        !is_same_transition(early, late) ||
        !(early->peak.intensity > 0 && late->peak.intensity > 0)) {
        return;
    }
    candidate *higher = early->peak.height >= late->peak.height ? early : late;
    candidate whole = *higher;
    whole.start = early->start;
    whole.end = late->end;
    whole.cut_front = early->cut_front;
    whole.cut_rear = late->cut_rear;
    whole.evidence = early->evidence + late->evidence;
    whole.peak.intensity = early->peak.intensity + late->peak.intensity +
                           gap * MIN(early->peak.height, late->peak.height);
    whole.peak.width = early->peak.width + late->peak.width;
    early->peak.intensity = late->peak.intensity = 0;
    *higher = whole;
}

void join_halves(GArray *candidates) {
    g_array_sort(candidates, by_polarity_and_mz);
    candidate *all = (candidate *)(void *)candidates->data;
    for (guint i = 0; i < candidates->len; i++) {
        if (!all[i].cut_front && !all[i].cut_rear) {
            continue;
        }
        guint k = i;
        while (k > 0 && is_near(&all[k - 1], &all[i])) {
            k--;
        }
        for (; k < candidates->len && (k <= i || is_near(&all[i], &all[k])); k++) {
            bool earlier = all[k].start < all[i].start;
            join_pair(earlier ? &all[k] : &all[i], earlier ? &all[i] : &all[k]);
        }
    }
    compact(candidates);
}

/* Within a series, peaks that elute together were followed as two ions if their m/z differ. */
static bool is_repeat(const candidate *a, const candidate *b) {
    return fabs(a->peak.rt - b->peak.rt) <
               choice_tuning.same_apex * MAX(a->peak.width, b->peak.width) &&
           MAX(a->start, b->start) < MIN(a->peak.rt, b->peak.rt) &&
           MIN(a->end, b->end) > MAX(a->peak.rt, b->peak.rt) && is_same_transition(a, b) &&
           (a->series != b->series ||
            fabs(a->peak.mz - b->peak.mz) <=
                choice_tuning.same_mz * MAX(a->mz_scatter, b->mz_scatter));
}

void drop_repeats(GArray *peaks) {
    candidate *all = (candidate *)(void *)peaks->data;
    for (guint i = 0; i < peaks->len; i++) {
        for (guint k = i + 1; k < peaks->len && is_near(&all[i], &all[k]); k++) {
            if (is_repeat(&all[i], &all[k])) {
                all[all[i].peak.height >= all[k].peak.height ? k : i].peak.intensity = 0;
            }
        }
    }
    compact(peaks);
}
