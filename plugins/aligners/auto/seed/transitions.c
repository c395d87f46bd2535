/* In a targeted run the method says which peaks belong together, so a panel of a few compounds need
 * not beat chance. What can go wrong is noise or an interference in a compound's place, and that
 * does not follow the warp. */
#include "pair_fit.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/warp.h>

static bool is_same_transition(const feature *a, const feature *b) {
    return a->charge == b->charge && coe_labels_agree(a->polarity, b->polarity);
}

/* The strongest peak that `list` has of the transition of `like`, or NULL. */
static const feature *strongest_of(const top_peaks *list, const feature *like) {
    const feature *best = NULL;
    for (const feature *one = list->features; one < list->features + list->count; one++) {
        best = is_same_transition(one, like) && (best == NULL || one->source < best->source) ? one
                                                                                             : best;
    }
    return best;
}

/* Of isomers, either may be the stronger. */
static bool has_peak_near(const top_peaks *list, const feature *like, double rt, double reach) {
    for (const feature *one = list->features; one < list->features + list->count; one++) {
        if (is_same_transition(one, like) && fabs(one->at[TIME] - rt) <= reach) {
            return true;
        }
    }
    return false;
}

bool transitions_agree(const pair_fit *fit, const top_peaks *run, const top_peaks *target) {
    coe_warp warp = coe_knots_warp(fit->onto.knots);
    size_t compared = 0;
    size_t agreeing = 0;
    for (const feature *own = run->features; own < run->features + run->count; own++) {
        const feature *other =
            own->charge < 0 && strongest_of(run, own) == own ? strongest_of(target, own) : NULL;
        if (other != NULL && !(fabs(own->at[LEVEL] - other->at[LEVEL]) > log(TRANSITION_RATIO))) {
            compared++;
            agreeing += has_peak_near(target, own, coe_warp_at(warp, own->at[TIME]),
                                      MAX(run->width, target->width));
        }
    }
    return agreeing > 0 && (double)agreeing >= TRANSITIONS_AGREEING * (double)compared;
}
