/* Expectation-maximisation, from the coarse warp. The odds of a pair are the density of its
 * residuals over the density of the target's unmatched peaks. */
#include "pair_fit.h"

#include "coarse_warp.h"
#include "model/marginals.h"
#include "model/warp_fit.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/warp.h>

enum { max_steps = 24, least_steps = 3, max_partners = 256 };

static const double least_odds = 1e-3;
/* The corrections can make about this many pairs match, whatever the runs. */
static const double free_matches = 4;

typedef struct {
    const top_peaks *run, *target;
    pair_options options;
    pairing *partners; /* all pairs within the window */
    size_t partner_count;
    pairing *likely; /* those of them that the current fit allows */
    double (*residuals)[AXES];
    size_t likely_count;
    pair_fit fit;
} pair_state;

static void find_partners(pair_state *state) {
    GArray *found = g_array_new(FALSE, FALSE, sizeof(pairing));
    const feature *targets = state->target->features;
    for (size_t i = 0, low = 0; i < state->run->count; i++) {
        const feature *own = &state->run->features[i];
        double reach = coe_tolerance_at(state->options.window, own->at[MZ]);
        while (low < state->target->count && targets[low].at[MZ] < own->at[MZ] - reach) {
            low++;
        }
        size_t end = MIN(state->target->count, low + max_partners);
        for (size_t k = low; k < end && targets[k].at[MZ] <= own->at[MZ] + reach; k++) {
            if (coe_labels_agree(own->charge, targets[k].charge) &&
                coe_labels_agree(own->polarity, targets[k].polarity) &&
                !(fabs(own->at[TIME] - targets[k].at[TIME]) > state->options.max_shift)) {
                pairing pair = {.row = (uint32_t)i, .column = (uint32_t)k};
                g_array_append_val(found, pair);
            }
        }
    }
    state->partner_count = found->len;
    state->partners = (pairing *)(void *)g_array_free(found, FALSE);
}

static double scatter_at(const pair_fit *fit, int axis, double mz) {
    return fit->scatter[axis] * (axis == MZ && fit->relative ? MAX(mz, 1) / fit->typical_mz : 1);
}

static double density_of(const pair_fit *fit, int axis, double mz, double residual) {
    double precision = 1 / scatter_at(fit, axis, mz);
    return student_density(residual * residual * precision * precision) * precision;
}

/* Before intensities are on one scale, ranks stand in: strong peaks tend to match strong ones. */
static double rank_ratio(const pair_state *state, const feature *own, const feature *other) {
    if (!state->run->ranked || !state->target->ranked) {
        return 1;
    }
    double count = (double)state->target->count;
    double gap = fabs((double)own->source - (double)other->source);
    double width = 0.03 * count + 0.5 * MAX(own->source, other->source);
    return 0.3 + 0.35 * count * width / ((gap + width) * (gap + width));
}

static void start_from_votes(pair_state *state, freedom allowed) {
    g_autofree vote *votes = g_new(vote, state->partner_count + 1);
    for (size_t i = 0; i < state->partner_count; i++) {
        const feature *own = &state->run->features[state->partners[i].row];
        const feature *other = &state->target->features[state->partners[i].column];
        double strength =
            rank_ratio(state, own, other) / chance_density(other, own->charge != 0, false);
        if (state->run->has_masses) {
            strength *= density_of(&state->fit, MZ, own->at[MZ], other->at[MZ] - own->at[MZ]);
        }
        votes[i] = (vote){own->at[TIME], other->at[TIME], strength};
    }
    find_coarse_warp(votes, state->partner_count, state->run, state->target, allowed,
                     &state->fit.onto);
}

/* The difference in level between peaks of equal rank. */
static double level_gap(const top_peaks *run, const top_peaks *target) {
    size_t ranks = MIN(run->count, target->count);
    double gap = 0;
    for (int side = 0; side < 2; side++) {
        const top_peaks *list = side == 0 ? run : target;
        for (size_t i = 0; i < list->count; i++) {
            if (list->features[i].source < ranks && !isnan(list->features[i].at[LEVEL])) {
                gap += (side == 0 ? -1 : 1) * list->features[i].at[LEVEL] / (double)ranks;
            }
        }
    }
    return run->ranked && target->ranked ? gap : 0;
}

/* The E step. */
static void weigh_pairs(pair_state *state) {
    pair_fit *fit = &state->fit;
    double share = fit->matches / (double)(state->run->count + 1);
    double prior = share / (1 - share) / (1 - fit->matches / (double)(state->target->count + 1));
    coe_warp warp = coe_knots_warp(fit->onto.knots);
    fit->evidence = (double)state->run->count * log(1 - share);
    state->likely_count = 0;
    for (size_t from = 0, to = 0; from < state->partner_count; from = to) {
        uint32_t row = state->partners[from].row;
        const feature *own = &state->run->features[row];
        double mz = own->at[MZ];
        double at[AXES] = {coe_warp_at(warp, own->at[TIME]), mz + line_at(fit->onto.mz, mz),
                           own->at[LEVEL] + fit->onto.level};
        double sum = 0;
        for (to = from; to < state->partner_count && state->partners[to].row == row; to++) {
            const feature *other = &state->target->features[state->partners[to].column];
            double *residual = state->residuals[state->likely_count];
            for (int axis = 0; axis < AXES; axis++) {
                residual[axis] = other->at[axis] - at[axis];
            }
            if (fabs(residual[TIME]) > 16 * fit->scatter[TIME]) {
                continue;
            }
            double ratio = density_of(fit, TIME, mz, residual[TIME]) /
                           chance_density(other, own->charge != 0, !isnan(residual[LEVEL]));
            if (state->run->has_masses) {
                ratio *= density_of(fit, MZ, mz, residual[MZ]);
            }
            if (!isnan(residual[LEVEL])) {
                ratio *= density_of(fit, LEVEL, mz, residual[LEVEL]);
            }
            sum += ratio;
            if (prior * ratio > least_odds) {
                state->likely[state->likely_count++] =
                    (pairing){row, state->partners[to].column, prior * ratio, 0};
            }
        }
        fit->evidence += sum > 0 ? log(1 + sum * share / (1 - share)) : 0;
    }
    find_marginals(state->likely, state->likely_count, state->target->count);
}

/* The probability of a pair, lowered where its residual lies in the tail. */
static double weight_of(const pair_state *state, size_t pair, int axis) {
    double mz = state->run->features[state->likely[pair].row].at[MZ];
    double z = state->residuals[pair][axis] / scatter_at(&state->fit, axis, mz);
    return isnan(z) ? 0 : state->likely[pair].probability * student_weight(z * z);
}

/* The M step for the corrections. */
static void refit_corrections(pair_state *state) {
    correction *onto = &state->fit.onto;
    g_autoptr(GArray) matches = matches_new();
    line_sums masses = {0};
    line_sums levels = {0};
    for (size_t i = 0; i < state->likely_count; i++) {
        if (state->likely[i].probability < 0.01) {
            continue;
        }
        const feature *own = &state->run->features[state->likely[i].row];
        const feature *other = &state->target->features[state->likely[i].column];
        matches_add(matches, onto, own->at[TIME], other->at[TIME], state->residuals[i][TIME] / 2,
                    weight_of(state, i, TIME));
        line_add(&masses, own->at[MZ], other->at[MZ] - own->at[MZ], weight_of(state, i, MZ));
        if (!isnan(state->residuals[i][LEVEL])) {
            line_add(&levels, 0, state->residuals[i][LEVEL], weight_of(state, i, LEVEL));
        }
    }
    onto->mz = line_fit(&masses);
    onto->level += line_fit(&levels).offset;
    if (!state->options.keep_times) {
        /* The warp loosens as the matches tighten, but keeps several for each of its bends. */
        double span = onto->stretch * (state->run->to - state->run->from);
        double smoothness = MAX(3 * state->fit.scatter[TIME], 4 * span / (state->fit.matches + 1));
        fit_warp(matches, state->run->from, state->run->to, smoothness, onto);
    }
}

/* The M step for the scatter. Returns the largest relative change. */
static double refit_scatter(pair_state *state) {
    pair_fit *fit = &state->fit;
    double squares[AXES] = {0};
    double weights[AXES] = {0};
    double relative_squares = 0;
    double matches = 0;
    double log_mz = 0;
    for (size_t i = 0; i < state->likely_count; i++) {
        const double *residual = state->residuals[i];
        double mz = MAX(state->run->features[state->likely[i].row].at[MZ], 1);
        for (int axis = 0; axis < AXES && !isnan(residual[axis]); axis++) {
            double weight = weight_of(state, i, axis);
            weights[axis] += weight;
            squares[axis] += weight * residual[axis] * residual[axis];
            relative_squares += axis == MZ ? weight * pow(residual[MZ] / mz, 2) : 0;
        }
        matches += state->likely[i].probability;
        log_mz += state->likely[i].probability * logf((float)mz);
    }
    if (matches < 1) {
        fit->matches = matches;
        return 0;
    }
    fit->typical_mz = exp(log_mz / matches);
    relative_squares *= fit->typical_mz * fit->typical_mz;
    fit->relative = relative_squares < (fit->relative ? 1 : 0.9) * squares[MZ];
    squares[MZ] = fit->relative ? relative_squares : squares[MZ];
    double change = fabs(log(matches / fit->matches));
    fit->matches = MIN(matches, (double)MIN(state->run->count, state->target->count));
    const double most[AXES] = {(state->target->to - state->target->from) / 16,
                               coe_tolerance_at(state->options.window, fit->typical_mz) / 2, 3};
    for (int axis = 0; axis < AXES; axis++) {
        /* Two imagined matches at the old scatter keep a handful from collapsing it. */
        double old = fit->scatter[axis];
        double scatter = sqrt((squares[axis] + 2 * old * old) / (weights[axis] + 2));
        fit->scatter[axis] = MAX(MIN(scatter, most[axis]), fit->least[axis]);
        change = MAX(change, fabs(log(fit->scatter[axis] / old)));
    }
    return change;
}

static pair_fit fit_from(pair_state *state, freedom start) {
    const top_peaks *run = state->run;
    const top_peaks *target = state->target;
    double typical_mz = MAX(run->features[run->count / 2].at[MZ], 1);
    double time_scatter = (target->to - target->from) / (start == ANY_CURVE ? 80 : 30);
    double mz_scatter = coe_tolerance_at(state->options.window, typical_mz) / 4;
    state->fit = (pair_fit){.onto = {.stretch = 1, .level = level_gap(run, target)},
                            .scatter = {MAX(time_scatter, least_scatter[TIME]),
                                        MAX(mz_scatter, least_scatter[MZ]), 0.7},
                            .relative = state->options.window.ppm,
                            .typical_mz = typical_mz,
                            .matches = 0.4 * (double)MIN(run->count, target->count)};
    for (int axis = 0; axis < AXES; axis++) {
        state->fit.least[axis] = MAX(target->rounding[axis], least_scatter[axis]);
    }
    state->fit.least[MZ] = MAX(run->rounding[MZ], state->fit.least[MZ]);
    if (state->options.keep_times) {
        state->fit.onto.knots = coe_knots_new();
    } else {
        start_from_votes(state, start);
    }
    for (int step = 0; step < max_steps; step++) {
        weigh_pairs(state);
        refit_corrections(state);
        if (refit_scatter(state) < 0.02 && step >= least_steps) {
            break;
        }
    }
    state->fit.evidence *= MAX(1 - free_matches / (state->fit.matches + 1e-9), 0);
    return state->fit;
}

pair_fit fit_pair(const top_peaks *run, const top_peaks *target, pair_options options) {
    pair_state state = {.run = run, .target = target, .options = options};
    find_partners(&state);
    state.likely = g_new(pairing, state.partner_count + 1);
    state.residuals = g_malloc_n(state.partner_count + 1, sizeof(*state.residuals));
    pair_fit best = fit_from(&state, ANY_CURVE);
    for (freedom start = ANY_LINE; start <= ANY_SHIFT && !options.keep_times; start++) {
        /* Faint evidence is worth other starts, and a simpler one wins a near tie. */
        if (best.evidence > 60 + 2 * best.matches) {
            break;
        }
        pair_fit other = fit_from(&state, start);
        bool better = other.evidence > best.evidence - 5;
        correction_clear(better ? &best.onto : &other.onto);
        best = better ? other : best;
    }
    g_free(state.partners);
    g_free(state.likely);
    g_free(state.residuals);
    return best;
}
