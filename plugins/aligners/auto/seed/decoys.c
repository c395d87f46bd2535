/* A fit has so much freedom that it finds some evidence between any two runs. Decoys, put through
 * the very same fit, show how much. */
#include "pair_fit.h"

#include <coelute/internal/chance.h>
#include <coelute/kit/warp.h>

bool is_beyond_doubt(const pair_fit *fit, const top_peaks *run, const top_peaks *target) {
    return fit->matches >
               MAX(PLAIN_SHARE * (double)MIN(run->count, target->count), PLAIN_MATCHES) &&
           fit->evidence > PLAIN_EVIDENCE * fit->matches &&
           fit->scatter[TIME] < PLAIN_SCATTER * (target->to - target->from);
}

/* Shuffled times keep the evidence of rare, exact masses, and shifted masses keep none. Pooled, the
 * gap between the two kinds would pass for the spread of chance. */
static bool beats_each_kind(double evidence, const double *scores, double margin) {
    double kinds[2][PEAK_DECOYS / 2];
    for (size_t i = 0; i < PEAK_DECOYS; i++) {
        kinds[i % 2][i / 2] = scores[i];
    }
    return coe_beats_chance(evidence, coe_chance_of(kinds[0], PEAK_DECOYS / 2), DECOY_SPREADS,
                            margin) &&
           coe_beats_chance(evidence, coe_chance_of(kinds[1], PEAK_DECOYS / 2), DECOY_SPREADS,
                            margin);
}

/* `best_decoy` is the most that any decoy of the two lists has scored so far. */
static bool beats_chance(double evidence, const top_peaks *run, const top_peaks *target,
                         pair_options options, double *best_decoy) {
    double scores[PEAK_DECOYS] = {0};
    for (size_t i = 0; i < PEAK_DECOYS && evidence > *best_decoy + CHANCE_MARGIN; i++) {
        g_auto(top_peaks) decoy = top_peaks_as_decoy(run, i);
        pair_fit fit = fit_pair(&decoy, target, options);
        correction_clear(&fit.onto);
        scores[i] = MAX(fit.evidence, 0);
        *best_decoy = MAX(*best_decoy, scores[i]);
        /* Far above one decoy of each kind: the rest could not change the verdict. */
        if (i > 0 && evidence > 2 * *best_decoy + PLAIN_MARGIN) {
            return true;
        }
    }
    /* A short list cannot reach the plain margin, however well each of its peaks fits. */
    double margin = CLAMP(MARGIN_PER_PEAK * (double)MIN(run->count, target->count),
                          2 * CHANCE_MARGIN, PLAIN_MARGIN);
    /* Any peak in a scheduled window is near its partner, which a shuffled decoy is not. */
    margin = run->count > 0 && run->features[0].charge < 0 ? PLAIN_MARGIN : margin;
    if (evidence > *best_decoy + margin && beats_each_kind(evidence, scores, margin)) {
        return true;
    }
    return evidence > *best_decoy + CHANCE_MARGIN &&
           coe_beats_chance(evidence, coe_chance_of(scores, PEAK_DECOYS), DECOY_SPREADS,
                            CHANCE_MARGIN);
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
    uint32_t lost = fit->lost[0];
    fit->lost[0] = fit->lost[1];
    fit->lost[1] = lost;
}

static bool match_one_way(const top_peaks *run, const top_peaks *other, pair_options options,
                          pair_fit *fit, double *best_decoy) {
    g_auto(top_peaks) target = top_peaks_as_target(other, options.window);
    *fit = fit_pair(run, &target, options);
    if (is_beyond_doubt(fit, run, other) || transitions_agree(fit, run, other)) {
        return true;
    }
    double evidence = fit->evidence;
    /* Masses crowd around whole numbers. A fit that is far finer than its window takes that for
     * evidence, unless the target's densities are as fine. */
    coe_tolerance fine = {WINDOW_SCATTERS * RECURRENCE_WIDTH * fit->scatter[MZ], false};
    if (run->has_masses && evidence > CHANCE_MARGIN &&
        2 * fine.value < coe_tolerance_at(options.window, fit->typical_mz)) {
        top_peaks_clear(&target);
        target = top_peaks_as_target(other, fine);
        pair_fit again = fit_pair(run, &target, options);
        correction_clear(&again.onto);
        evidence = again.evidence;
    }
    return beats_chance(evidence, run, &target, options, best_decoy);
}

bool match_top_peaks(const top_peaks *run, const top_peaks *target, pair_options options,
                     pair_fit *fit) {
    double best_decoy = LEAST_DECOY;
    if (match_one_way(run, target, options, fit, &best_decoy)) {
        return true;
    }
    /* Where one list is much the sparser, the evidence is clearer from the other's side. */
    correction_clear(&fit->onto);
    bool matched = match_one_way(target, run, options, fit, &best_decoy);
    invert(fit);
    return matched;
}
