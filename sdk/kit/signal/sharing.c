/* Do two runs share anything? Any warping method finds some fit, so its score cannot tell. Instead,
 * peaks that might be the same are chained along the smoothest shift, and the best chain is
 * compared with the best chains of decoys, in which the partners are wrong but all else is alike.
 */
#include "evidence.h"

#include <coelute/internal/chance.h>
#include <coelute/kit/stats.h>

#include <math.h>

enum {
    DECOYS = 32,
    FIRST_DECOYS = 6, /* enough when the answer is plain */
    LOOK_BACK = 128,  /* candidates that a link may pass over */
    PEAKS_PER_TRACE = 2,
    ISOTOPE_SPAN = 3 /* neighbouring traces hold the same compounds, and make poor decoys */
};

/* In standard deviations of the decoys' scores, whose upper tail is longer than a normal one. */
static const double significant = 4.5;

typedef struct {
    double rt, target;
    double penalty; /* for how unlike the two peaks are */
} candidate;

typedef struct {
    double width;  /* of a peak, s */
    double jitter; /* a change of shift that means nothing, s */
    double reach;  /* the change of shift at which a link stops gaining, s */
    double slope;  /* the reference's length over the run's */
} scales;

static scales scales_of(const coe_evidence *evidence) {
    double ours = coe_image_duration(&evidence->images->run);
    double theirs = coe_image_duration(&evidence->images->reference);
    double duration = fmax(ours, theirs);
    double jitter = CLAMP(evidence->peak_width / 4, duration / 1000, duration / 100);
    return (scales){4 * jitter, jitter, duration / 16, theirs / ours};
}

static int by_time(const void *a, const void *b) {
    return coe_compare_doubles(&((const candidate *)a)->rt, &((const candidate *)b)->rt);
}

/* A line through the chain that ends at `last`, without its outer tenths, which may be chance. */
static void draw_line(const candidate *all, const guint *previous, guint last, coe_knot *line) {
    guint length = 1;
    for (guint at = last; previous[at] != at; at = previous[at]) {
        length++;
    }
    for (guint at = last, k = 0; length >= 3 && k < length - length / 10; at = previous[at], k++) {
        line[k <= length / 10] = (coe_knot){all[at].rt, all[at].target};
    }
}

/* A link gains the log of how much better than chance it keeps the shift. Peaks that elute
 * together are one compound's ions, and gain nothing from each other. Unless `line` is NULL, its
 * two knots are moved onto the best chain, if that has three peaks. */
static double chain_at_slope(const GArray *candidates, scales scale, coe_knot *line) {
    const candidate *all = (const candidate *)(void *)candidates->data;
    g_autofree double *ending = g_new(double, candidates->len);
    g_autofree guint *previous = g_new(guint, candidates->len);
    double most_gain = log(scale.reach / scale.jitter);
    guint best = 0;
    for (guint i = 0; i < candidates->len; i++) {
        double score = 0;
        previous[i] = i;
        for (guint k = i; k-- > i - MIN(i, LOOK_BACK);) {
            double ours = (all[i].rt - all[k].rt) * scale.slope;
            double theirs = all[i].target - all[k].target;
            if (ending[k] + most_gain > score && theirs > 0 && ours > 0) {
                double gain = log(scale.reach / (fabs(theirs - ours) + scale.jitter));
                gain *= gain > 0 ? MIN(MIN(ours, theirs) / scale.width, 1) : 1;
                previous[i] = ending[k] + gain > score ? k : previous[i];
                score = MAX(score, ending[k] + gain);
            }
        }
        ending[i] = score - all[i].penalty;
        best = ending[i] > ending[best] ? i : best;
    }
    if (candidates->len > 0 && line != NULL) {
        draw_line(all, previous, best, line);
    }
    return candidates->len > 0 ? fmax(ending[best], 0) : 0;
}

/* A run of another length is either cut off or stretched. */
static double best_chain(GArray *candidates, scales scale, coe_knot *line) {
    g_array_sort(candidates, by_time);
    scales cut = scale;
    cut.slope = 1;
    double score = chain_at_slope(candidates, cut, line);
    if (fabs(scale.slope - 1) > 0.05 && chain_at_slope(candidates, scale, NULL) > score) {
        return chain_at_slope(candidates, scale, line);
    }
    return score;
}

/* Robust, since a homologous series makes the odd decoy a true match. A sum of so many chance gains
 * varies by about its root, which bounds the spread when the decoys are few. */
static coe_chance summarise(const double *scores, size_t count) {
    coe_chance chance = coe_robust_chance_of(scores, count);
    chance.spread = fmax(chance.spread, fmax(1, sqrt(chance.centre) / 2));
    return chance;
}

/* The highest peaks of one trace in both runs. */
typedef struct {
    const coe_trace_peak *ours, *theirs;
    size_t our_count, their_count;
} shared_trace;

static size_t count_in_trace(const GArray *apexes, guint from, uint32_t trace) {
    guint to = from;
    while (to < apexes->len && g_array_index(apexes, coe_trace_peak, to).trace == trace) {
        to++;
    }
    return to - from;
}

static size_t find_shared_traces(const coe_evidence *evidence, shared_trace *shared) {
    size_t count = 0;
    for (guint trace = 0, a = 0, b = 0; trace < evidence->traces.count; trace++) {
        size_t ours = count_in_trace(evidence->run, a, trace);
        size_t theirs = count_in_trace(evidence->reference, b, trace);
        if (ours > 0 && theirs > 0) {
            shared[count++] = (shared_trace){&g_array_index(evidence->run, coe_trace_peak, a),
                                             &g_array_index(evidence->reference, coe_trace_peak, b),
                                             ours, theirs};
        }
        a += (guint)ours;
        b += (guint)theirs;
    }
    return count;
}

/* Pairs each trace of the run with the reference's that lies `offset` further on in m/z. */
static double chain_across(const shared_trace *shared, size_t count, size_t offset, scales scale,
                           coe_knot *line) {
    g_autoptr(GArray) candidates = g_array_new(FALSE, FALSE, sizeof(candidate));
    for (size_t t = 0; t < count; t++) {
        const shared_trace *partner = &shared[(t + offset) % count];
        for (size_t a = 0; a < MIN(shared[t].our_count, PEAKS_PER_TRACE); a++) {
            for (size_t b = 0; b < MIN(partner->their_count, PEAKS_PER_TRACE); b++) {
                candidate pair = {shared[t].ours[a].rt, partner->theirs[b].rt, a == b ? 0 : 0.5};
                g_array_append_val(candidates, pair);
            }
        }
    }
    return best_chain(candidates, scale, line);
}

/* Offsets stay small where they can, so that decoys keep any trend of time with m/z. */
static bool spectra_agree(const shared_trace *shared, size_t count, scales scale, coe_knot *line) {
    double actual = chain_across(shared, count, 0, scale, line);
    double scores[DECOYS];
    size_t decoys = 0;
    size_t skipped = count > 4 * ISOTOPE_SPAN ? ISOTOPE_SPAN : 0;
    coe_chance chance = summarise(scores, 0);
    for (size_t offset = skipped + 1; offset <= count / 2 && decoys < DECOYS; offset++) {
        scores[decoys++] = chain_across(shared, count, offset, scale, NULL);
        scores[decoys++] = chain_across(shared, count, count - offset, scale, NULL);
        chance = summarise(scores, decoys);
        if (decoys >= FIRST_DECOYS && coe_beats_chance(actual, chance, 3 * significant, 0)) {
            break;
        }
    }
    return coe_beats_chance(actual, chance, significant, 0);
}

char *coe_evidence_obstacle(const coe_evidence *evidence, coe_knot line[2]) {
    g_autofree shared_trace *shared = g_new(shared_trace, evidence->traces.count);
    size_t count = find_shared_traces(evidence, shared);
    if (count == 0) {
        return g_strdup("no m/z has a peak both in it and in the reference");
    }
    line[0] = line[1] = (coe_knot){0, 0};
    return spectra_agree(shared, count, scales_of(evidence), line)
               ? NULL
               : g_strdup("its peaks follow the reference's no better than they do with their m/z "
                          "shifted");
}
