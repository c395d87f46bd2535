/* Decides which candidates are peaks, once the run's typical width and noise level are known. */
#include "stages.h"

#include <coelute/kit/number.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

enum { FEWEST_SPECIMENS = 5, MOST_SPECIMENS = 300 };

static bool is_whole(const candidate *c) { return !c->cut_front && !c->cut_rear; }

static bool has_shape(const candidate *c, double evidence) {
    return is_whole(c) && !c->brief && c->evidence >= evidence;
}

/* The evidence at which a set share of the peaks is expected to be noise, after Benjamini and
 * Hochberg. The hills that fall well short tell how much noise the run has. */
static double needed_evidence(const GArray *candidates, double min_snr, size_t noise_hills) {
    enum { STEPS = 36 };
    double range = choice_tuning.most_evidence - choice_tuning.least_evidence;
    size_t counts[STEPS + 1] = {0};
    size_t taken = 0;
    for (guint i = 0; i < candidates->len; i++) {
        const candidate *c = &g_array_index(candidates, candidate, i);
        if (has_shape(c, choice_tuning.least_evidence) && signal_to_noise(c, 1, 1) >= min_snr) {
            counts[(int)MIN((c->evidence - choice_tuning.least_evidence) / range * STEPS, STEPS)]++;
            taken++;
        }
    }
    double counted = choice_tuning.least_evidence - choice_tuning.noise_evidence;
    double expected = (double)noise_hills / expm1(choice_tuning.noise_decay * counted);
    int step = 0;
    for (; step < STEPS && expected > choice_tuning.false_share * (double)taken; step++) {
        taken -= counts[step];
        expected *= exp(-choice_tuning.noise_decay * range / STEPS);
    }
    return choice_tuning.least_evidence + range * step / STEPS;
}

typedef struct ranked {
    double key; /* the best is the lowest */
    const candidate *candidate;
} ranked;

static int by_key(const void *a, const void *b) {
    return coe_compare_doubles(&((const ranked *)a)->key, &((const ranked *)b)->key);
}

/* The median of the clearest quarter, among which background ions have no place. */
static double typical_width(const GArray *candidates, double evidence) {
    g_autoptr(GArray) specimens = g_array_new(FALSE, FALSE, sizeof(ranked));
    for (guint i = 0; i < candidates->len; i++) {
        const candidate *c = &g_array_index(candidates, candidate, i);
        ranked specimen = {-signal_to_noise(c, 1, 1), c};
        if (has_shape(c, evidence)) {
            g_array_append_val(specimens, specimen);
        }
    }
    g_array_sort(specimens, by_key);
    size_t used = MIN(specimens->len, CLAMP(specimens->len / 4, FEWEST_SPECIMENS, MOST_SPECIMENS));
    double widths[MOST_SPECIMENS];
    for (size_t i = 0; i < used; i++) {
        widths[i] = g_array_index(specimens, ranked, i).candidate->peak.width;
    }
    return used > 0 ? coe_round_significant(coe_median(widths, used), 3) : NAN;
}

/* How many times clearer than others a peak of this width must be. Flares of an unsteady spray are
 * narrow, and the swells of background ions wide. */
static double oddness(const candidate *c, double typical) {
    double ratio = c->peak.width / typical;
    if (ratio < choice_tuning.narrowest || ratio > choice_tuning.widest) {
        return INFINITY;
    }
    return fmax(1, fmax(choice_tuning.narrow / ratio, ratio / choice_tuning.wide));
}

/* Fills up the parts of the run that have few peaks with the best of the others. */
static void add_faint(choice *made, GArray *others) {
    double first = INFINITY;
    double last = -INFINITY;
    for (guint i = 0; i < others->len; i++) {
        first = MIN(first, g_array_index(others, ranked, i).candidate->peak.rt);
        last = MAX(last, g_array_index(others, ranked, i).candidate->peak.rt);
    }
    double scale = last > first ? (choice_tuning.faint_slices - 1) / (last - first) : 0;
    g_autofree uint32_t *filled = g_new0(uint32_t, choice_tuning.faint_slices);
    for (guint i = 0; i < made->peaks->len; i++) {
        double rt = g_array_index(made->peaks, candidate, i).peak.rt;
        if (rt >= first && rt <= last) {
            filled[lround((rt - first) * scale)]++;
        }
    }
    g_array_sort(others, by_key);
    for (guint i = 0; i < others->len; i++) {
        const coe_peak *peak = &g_array_index(others, ranked, i).candidate->peak;
        if (filled[lround((peak->rt - first) * scale)]++ < choice_tuning.faint_quota) {
            g_array_append_vals(made->faint, peak, 1);
        }
    }
}

choice choose_peaks(const settings *chosen, GArray *candidates, size_t noise_hills) {
    join_halves(candidates);
    double evidence = needed_evidence(candidates, chosen->min_snr, noise_hills);
    choice made = {.peaks = g_array_new(FALSE, FALSE, sizeof(candidate)),
                   .faint = g_array_new(FALSE, FALSE, sizeof(coe_peak)),
                   .own_width = typical_width(candidates, evidence)};
    made.peak_width = isnan(chosen->peak_width) ? made.own_width : chosen->peak_width;
    g_autoptr(GArray) others = g_array_new(FALSE, FALSE, sizeof(ranked));
    for (guint i = 0; i < candidates->len; i++) {
        const candidate *c = &g_array_index(candidates, candidate, i);
        double scale = c->series->noise_level / c->series->own_level;
        double snr = c->summit < scale * c->floor / 2 ? 0 : signal_to_noise(c, scale, 1);
        double odd = oddness(c, made.peak_width);
        double merit = snr > 0 && isfinite(odd) ? signal_to_noise(c, scale, odd) : -1;
        /* Many scans add up to much evidence, even if each says little. */
        double length = c->peak.width / (choice_tuning.wide * made.peak_width);
        bool taken = has_shape(c, evidence * fmax(length, 1)) && merit >= chosen->min_snr;
        if (taken) {
            g_array_append_vals(made.peaks, c, 1);
        } else if (is_whole(c) && !c->brief &&
                   snr / oddness(c, made.own_width) >= choice_tuning.faint_snr) {
            ranked other = {-snr * c->evidence, c};
            g_array_append_val(others, other);
        }
        if (is_whole(c) &&
            signal_to_noise(c, 1, 1) >= MAX(choice_tuning.clear_snr, chosen->min_snr)) {
            made.clear++;
            made.too_brief += c->brief;
            made.too_low += has_shape(c, evidence) && snr < chosen->min_snr;
            made.odd_width += has_shape(c, evidence) && snr >= chosen->min_snr && !taken;
        }
    }
    drop_repeats(made.peaks);
    add_faint(&made, others);
    return made;
}

void choice_clear(choice *self) {
    g_array_unref(self->peaks);
    g_array_unref(self->faint);
}
