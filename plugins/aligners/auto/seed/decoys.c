/* A fit has so much freedom that it finds some evidence between any two runs. Decoys, put through
 * the very same fit, show how much. */
#include "pair_fit.h"

#include <coelute/kit/warp.h>

enum { decoy_count = 6 };

/* Over the decoys' mean evidence, as a log likelihood ratio. */
static const double least_margin = 12;

bool is_beyond_doubt(const pair_fit *fit, const top_peaks *run, const top_peaks *target) {
    return fit->matches > MAX(0.3 * (double)MIN(run->count, target->count), 100) &&
           fit->evidence > 3 * fit->matches &&
           fit->scatter[TIME] < (target->to - target->from) / 100;
}

static bool beats_chance(double evidence, const top_peaks *run, const top_peaks *target,
                         pair_options options) {
    if (evidence < least_margin) {
        return false;
    }
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < decoy_count; i++) {
        g_auto(top_peaks) decoy = top_peaks_as_decoy(run, i);
        pair_fit fit = fit_pair(&decoy, target, options);
        correction_clear(&fit.onto);
        double chance = MAX(fit.evidence, 0);
        if (chance >= evidence) {
            return false;
        }
        sum += chance;
        squares += chance * chance;
        /* Far above one decoy of each kind: the rest could not change the verdict. */
        if (i > 0 && evidence > 3 * sum / (double)(i + 1) + 60) {
            return true;
        }
    }
    double mean = sum / decoy_count;
    double deviation = sqrt(MAX(squares - sum * mean, 0) / (decoy_count - 1));
    return evidence > mean + MAX(4 * deviation, least_margin);
}

/* Turns a fit of the target to the run into one of the run to the target. */
static void invert(pair_fit *fit) {
    correction back = {.knots = coe_warp_invert(coe_knots_warp(fit->onto.knots)),
                       .stretch = 1 / fit->onto.stretch,
                       .mz = {-fit->onto.mz.offset, -fit->onto.mz.slope},
                       .level = -fit->onto.level};
    correction_clear(&fit->onto);
    fit->onto = back;
    fit->scatter[TIME] *= back.stretch;
    fit->least[TIME] *= back.stretch;
}

static bool match_one_way(const top_peaks *run, const top_peaks *other, pair_options options,
                          pair_fit *fit) {
    g_auto(top_peaks) target = top_peaks_as_target(other, options.window);
    *fit = fit_pair(run, &target, options);
    return is_beyond_doubt(fit, run, other) || beats_chance(fit->evidence, run, &target, options);
}

bool match_top_peaks(const top_peaks *run, const top_peaks *target, pair_options options,
                     pair_fit *fit) {
    if (match_one_way(run, target, options, fit)) {
        return true;
    }
    /* Where one list is much the sparser, the evidence is clearer from the other's side. */
    correction_clear(&fit->onto);
    bool matched = match_one_way(target, run, options, fit);
    invert(fit);
    return matched;
}
