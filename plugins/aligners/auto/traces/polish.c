/* A trace has few apexes, and its tall ones are timed far better than its small ones. So the last
 * fit weighs them by height, and lets cross-validation choose the smoothness. */
#include "alignment.h"
#include "model/warp_fit.h"

#include <coelute/kit/warp.h>

enum { steps = 3 };

/* In units of the rough fit's scatter. */
static const double reach = 5;

/* Of the apexes that could be its partner, the one most like `own` in time and height. */
static const feature *partner_of(const feature *own, const pair_fit *fit, const top_peaks *target) {
    double rt = coe_warp_at(coe_knots_warp(fit->onto.knots), own->at[TIME]);
    const feature *best = NULL;
    double least = reach * reach;
    for (size_t i = 0; i < target->count; i++) {
        const feature *other = &target->features[i];
        double time = (other->at[TIME] - rt) / fit->scatter[TIME];
        double level = (other->at[LEVEL] - own->at[LEVEL] - fit->onto.level) / fit->scatter[LEVEL];
        double z2 = time * time + (isnan(level) ? 0 : level * level / 2);
        if (z2 < least) {
            least = z2;
            best = other;
        }
    }
    return best;
}

/* Every few of the smaller apexes are held out; the tallest cannot be spared. */
static bool is_spared(const feature *own) { return own->source >= 8 && own->source % 5 == 0; }

static void find_anchors(run_state *run, const top_peaks *own, const top_peaks *target) {
    const pair_fit *fit = &run->rough;
    double highest = -INFINITY;
    for (size_t i = 0; i < own->count; i++) {
        highest = fmax(highest, own->features[i].at[LEVEL]);
    }
    g_array_set_size(run->anchors, 0);
    for (size_t i = 0; i < own->count; i++) {
        const feature *apex = &own->features[i];
        const feature *other = partner_of(apex, fit, target);
        if (other == NULL) {
            continue;
        }
        double z =
            (other->at[TIME] - coe_warp_at(coe_knots_warp(fit->onto.knots), apex->at[TIME])) /
            fit->scatter[TIME];
        double level = fmin(apex->at[LEVEL], other->at[LEVEL] - fit->onto.level);
        double height = isnan(level) ? 1 : exp((level - highest));
        coe_anchor anchor = {.rt = apex->at[TIME],
                             .target = other->at[TIME],
                             .weight = (float)(height * student_weight(z * z) / student_weight(0)),
                             .use = is_spared(apex) ? COE_ANCHOR_HELD_OUT : COE_ANCHOR_FITTED};
        g_array_append_val(run->anchors, anchor);
    }
}

void polish_trace(const alignment *self, run_state *run, const top_peaks *own,
                  const top_peaks *target) {
    run->anchors = g_array_new(FALSE, FALSE, sizeof(coe_anchor));
    for (int step = 0; step < steps; step++) {
        find_anchors(run, own, target);
        g_autoptr(GArray) matches = matches_new();
        for (guint i = 0; i < run->anchors->len; i++) {
            coe_anchor anchor = g_array_index(run->anchors, coe_anchor, i);
            if (anchor.use == COE_ANCHOR_FITTED) {
                matches_add(matches, &run->rough.onto, anchor.rt, anchor.target, 0, anchor.weight);
            }
        }
        double smoothness = step < steps - 1 ? NAN : smoothness_of_trace(self, run->smoothness);
        run->smoothness = fit_warp(matches, own->from, own->to, smoothness, &run->rough.onto);
    }
}
