/* Expectation-maximisation, from the coarse warp. The odds of a pair are the density of its
 * residuals over the density of the target's unmatched peaks. */
#include "pair_fit.h"

#include "coarse_warp.h"
#include "model/marginals.h"
#include "model/warp_fit.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

enum { max_partners = 256 };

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
    double width = RANK_SLACK * count + RANK_SPREAD * MAX(own->source, other->source);
    return RANK_STRAYS + (1 - RANK_STRAYS) / 2 * count * width / ((gap + width) * (gap + width));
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
            if (fabs(residual[TIME]) > PAIR_REACH * fit->scatter[TIME]) {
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
            if (prior * ratio > LEAST_ODDS) {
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
        if (state->likely[i].probability < LEAST_TEACHING) {
            continue;
        }
        const feature *own = &state->run->features[state->likely[i].row];
        const feature *other = &state->target->features[state->likely[i].column];
        matches_add(matches, onto, own->at[TIME], other->at[TIME], state->residuals[i][TIME] / 2,
                    weight_of(state, i, TIME) / state->run->company[state->likely[i].row]);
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
        double smoothness = MAX(PAIR_BEND * state->fit.scatter[TIME],
                                WITNESSES_PER_BEND * span / (state->fit.witnesses + 1));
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
    fit->witnesses = 0;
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
        fit->witnesses += state->likely[i].probability / state->run->company[state->likely[i].row];
        log_mz += state->likely[i].probability * logf((float)mz);
    }
    if (matches < 1) {
        fit->matches = matches;
        return 0;
    }
    fit->typical_mz = exp(log_mz / matches);
    relative_squares *= fit->typical_mz * fit->typical_mz;
    fit->relative = relative_squares < (fit->relative ? 1 : RELATIVE_GAIN) * squares[MZ];
    squares[MZ] = fit->relative ? relative_squares : squares[MZ];
    double change = fabs(log(matches / fit->matches));
    fit->matches = MIN(matches, (double)MIN(state->run->count, state->target->count));
    const double most[AXES] = {(state->target->to - state->target->from) / PAIR_REACH,
                               coe_tolerance_at(state->options.window, fit->typical_mz) / 2,
                               MOST_LEVEL_SCATTER};
    for (int axis = 0; axis < AXES; axis++) {
        /* Two imagined matches at the old scatter keep a handful from collapsing it. */
        double old = fit->scatter[axis];
        double scatter = sqrt((squares[axis] + 2 * old * old) / (weights[axis] + 2));
        fit->scatter[axis] = MAX(MIN(scatter, most[axis]), fit->least[axis]);
        change = MAX(change, fabs(log(fit->scatter[axis] / old)));
    }
    return change;
}

/* Of the strongest third, since a weak peak's partner may be missing from the top peaks. */
static double share_of_same_mass(const pair_state *state) {
    double same = 0;
    double all = 0;
    for (size_t i = 0; i < state->likely_count; i++) {
        const feature *own = &state->run->features[state->likely[i].row];
        const feature *other = &state->target->features[state->likely[i].column];
        if (3 * own->source < state->run->count && 3 * other->source < state->target->count &&
            state->likely[i].probability > SURE) {
            same += own->at[MZ] == other->at[MZ];
            all++;
        }
    }
    return all > 0 ? same / all : 0;
}

/* Whether three peaks follow each other in equal steps of m/z and like steps of time. */
static bool are_homologues(const feature *a, const feature *b, const feature *c, double tolerance) {
    double step = b->at[MZ] - a->at[MZ];
    double delay = b->at[TIME] - a->at[TIME];
    return step > HOMOLOGUE_STEP && fabs(c->at[MZ] - b->at[MZ] - step) < tolerance &&
           fabs(c->at[TIME] - b->at[TIME] - delay) < fabs(delay) / 2;
}

/* If one member of a homologous series matches by chance, all do, and on a straight line. Returns
 * how many matches only continue a series. Among many matches that does not matter. */
static double count_homologues(const pair_state *state) {
    enum { most = 150 };
    const feature *matched[most];
    double masses[most];
    float later[most] = {0};
    float probabilities[most];
    size_t count = 0;
    for (size_t i = 0; i < state->likely_count; i++) {
        if (state->likely[i].probability > 0.5) {
            if (count == most) {
                return 0;
            }
            matched[count] = &state->run->features[state->likely[i].row];
            masses[count] = matched[count]->at[MZ];
            probabilities[count++] = (float)state->likely[i].probability;
        }
    }
    double homologues = 0;
    for (size_t b = 0; b < count; b++) {
        for (size_t a = 0; a < b; a++) {
            size_t c =
                coe_lower_bound(masses, count, 2 * masses[b] - masses[a] - HOMOLOGUE_TOLERANCE);
            if (c < count &&
                are_homologues(matched[a], matched[b], matched[c], HOMOLOGUE_TOLERANCE)) {
                later[b] = probabilities[b];
                later[c] = probabilities[c];
            }
        }
        homologues += later[b];
    }
    return homologues;
}

/* The slices of the run, or of the target, in which matches are scarce. */
static uint32_t find_lost_slices(const pair_state *state, bool of_target) {
    const top_peaks *list = of_target ? state->target : state->run;
    double peaks[TIME_SLICES] = {0};
    double matches[TIME_SLICES] = {0};
    for (size_t i = 0; i < list->count; i++) {
        peaks[slice_at(list, list->features[i].at[TIME])]++;
    }
    for (const pairing *pair = state->likely; pair < state->likely + state->likely_count; pair++) {
        const feature *own = &list->features[of_target ? pair->column : pair->row];
        matches[slice_at(list, own->at[TIME])] += pair->probability;
    }
    uint32_t lost = 0;
    for (int i = 0; i < TIME_SLICES; i++) {
        double usual = peaks[i] * state->fit.matches / (double)list->count;
        lost |= (uint32_t)(matches[i] <= LOST_BELOW * usual) << i;
    }
    return lost;
}

static pair_fit converge(pair_state *state) {
    for (int step = 0; step < MOST_PAIR_STEPS; step++) {
        weigh_pairs(state);
        refit_corrections(state);
        if (refit_scatter(state) < PAIR_CONVERGED && step >= LEAST_PAIR_STEPS) {
            break;
        }
    }
    state->fit.evidence *=
        MAX(1 - (FREE_MATCHES + count_homologues(state)) / (state->fit.matches + 1e-9), 0);
    state->fit.same_mass = share_of_same_mass(state);
    state->fit.lost[0] = find_lost_slices(state, false);
    state->fit.lost[1] = find_lost_slices(state, true);
    return state->fit;
}

static pair_fit fit_from(pair_state *state, freedom start) {
    const top_peaks *run = state->run;
    const top_peaks *target = state->target;
    double typical_mz = MAX(run->features[run->count / 2].at[MZ], 1);
    double time_scatter =
        (target->to - target->from) / (start == ANY_CURVE ? CURVE_PRECISION : LINE_PRECISION);
    double mz_scatter = coe_tolerance_at(state->options.window, typical_mz) / WINDOW_SCATTERS;
    state->fit = (pair_fit){.onto = {.stretch = 1, .level = level_gap(run, target)},
                            .scatter = {MAX(time_scatter, least_scatter[TIME]),
                                        MAX(mz_scatter, least_scatter[MZ]), FIRST_LEVEL_SCATTER},
                            .relative = state->options.window.ppm,
                            .typical_mz = typical_mz,
                            .matches = FIRST_MATCHED * (double)MIN(run->count, target->count)};
    state->fit.witnesses = state->fit.matches;
    for (int axis = 0; axis < AXES; axis++) {
        state->fit.least[axis] = MAX(target->rounding[axis], least_scatter[axis]);
    }
    state->fit.least[MZ] = MAX(run->rounding[MZ], state->fit.least[MZ]);
    if (state->options.keep_times) {
        state->fit.onto.knots = coe_knots_new();
    } else {
        start_from_votes(state, start);
    }
    return converge(state);
}

static pair_state pair_state_of(const top_peaks *run, const top_peaks *target,
                                pair_options options) {
    pair_state state = {.run = run, .target = target, .options = options};
    find_partners(&state);
    state.likely = g_new(pairing, state.partner_count + 1);
    state.residuals = g_malloc_n(state.partner_count + 1, sizeof(*state.residuals));
    return state;
}

static void pair_state_clear(pair_state *state) {
    g_free(state->partners);
    g_free(state->likely);
    g_free(state->residuals);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(pair_state, pair_state_clear)

double weigh_under(const top_peaks *run, const top_peaks *target, coe_tolerance window,
                   const pair_fit *model, GArray *pairings) {
    g_auto(pair_state) state = pair_state_of(
        run, target, (pair_options){.window = window, .max_shift = NAN, .keep_times = true});
    state.fit = *model;
    state.fit.matches = FIRST_MATCHED * (double)MIN(run->count, target->count);
    for (int step = 0; step < LEAST_PAIR_STEPS; step++) {
        weigh_pairs(&state);
        state.fit.matches = 0;
        for (size_t i = 0; i < state.likely_count; i++) {
            state.fit.matches += state.likely[i].probability;
        }
        state.fit.matches = MIN(state.fit.matches, (double)MIN(run->count, target->count));
    }
    if (pairings != NULL) {
        g_array_append_vals(pairings, state.likely, (guint)state.likely_count);
    }
    return state.fit.evidence;
}

/* Starts again from a finished fit, with less scatter and where its residuals are densest. */
static pair_fit fit_to_core(pair_state *state, const pair_fit *wide) {
    state->fit = *wide;
    GArray *knots = state->fit.onto.knots = coe_knots_copy(coe_knots_warp(wide->onto.knots));
    weigh_pairs(state);
    g_autofree double *gaps = g_new(double, state->likely_count + 1);
    for (size_t i = 0; i < state->likely_count; i++) {
        gaps[i] = state->residuals[i][TIME];
    }
    qsort(gaps, state->likely_count, sizeof(double), coe_compare_doubles);
    state->fit.scatter[TIME] /= 2 * BATCH_RATIO;
    size_t most = 0;
    double mode = 0;
    for (size_t i = 0; i < state->likely_count; i++) {
        size_t within = coe_lower_bound(gaps + i, state->likely_count - i,
                                        gaps[i] + 2 * state->fit.scatter[TIME]);
        mode = within > most ? gaps[i + within / 2] : mode;
        most = MAX(most, within);
    }
    for (guint i = 0; i < knots->len; i++) {
        g_array_index(knots, coe_knot, i).aligned_rt += mode;
    }
    return converge(state);
}

static void keep_one(pair_fit *best, pair_fit other, bool better) {
    correction_clear(better ? &best->onto : &other.onto);
    *best = better ? other : *best;
}

pair_fit fit_pair(const top_peaks *run, const top_peaks *target, pair_options options) {
    g_auto(pair_state) state = pair_state_of(run, target, options);
    pair_fit best = fit_from(&state, ANY_CURVE);
    for (freedom start = ANY_LINE; start <= ANY_SHIFT && !options.keep_times; start++) {
        /* Faint evidence is worth other starts, and a simpler one wins a near tie. */
        if (best.evidence > AMPLE_EVIDENCE + AMPLE_PER_MATCH * best.matches) {
            break;
        }
        pair_fit other = fit_from(&state, start);
        keep_one(&best, other, other.evidence > best.evidence - NEAR_TIE);
    }
    if (options.seek_core) {
        pair_fit core = fit_to_core(&state, &best);
        keep_one(&best, core, 2 * core.matches > best.matches);
    }
    return best;
}
