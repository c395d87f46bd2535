/* Do two runs share anything? Any warping method finds some fit, so its score cannot tell. Instead,
 * peaks that might be the same are chained along the smoothest shift, and the best chain is
 * compared with the best chains of decoys, in which the partners are wrong but all else is alike.
 */
#include "evidence.h"

#include <coelute/kit/random.h>
#include <coelute/kit/stats.h>

#include <math.h>
#include <stdlib.h>

enum {
    DECOYS = 32,
    PEAKS_PER_TRACE = 2,
    PEAKS_OF_LONE_TRACE = 24,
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
} scales;

static scales scales_of(const coe_evidence *evidence) {
    double duration = fmax(coe_image_duration(&evidence->images->run),
                           coe_image_duration(&evidence->images->reference));
    double jitter = CLAMP(evidence->peak_width / 4, duration / 1000, duration / 100);
    return (scales){4 * jitter, jitter, duration / 16};
}

static int by_time(const void *a, const void *b) {
    return coe_compare_doubles(&((const candidate *)a)->rt, &((const candidate *)b)->rt);
}

/* A link gains the log of how much better than chance it keeps the shift. Peaks that elute
 * together are one compound's ions, and gain nothing from each other. Empties `candidates`. */
static double best_chain(GArray *candidates, scales scale) {
    g_array_sort(candidates, by_time);
    const candidate *all = (const candidate *)(void *)candidates->data;
    g_autofree double *ending = g_new(double, candidates->len);
    g_autofree double *so_far = g_new(double, candidates->len);
    double most_gain = log(scale.reach / scale.jitter);
    double best = 0;
    for (guint i = 0; i < candidates->len; i++) {
        double score = 0;
        for (guint k = i; k-- > 0 && so_far[k] + most_gain > score;) {
            double ours = all[i].rt - all[k].rt;
            double theirs = all[i].target - all[k].target;
            if (theirs > 0 && ours > 0 && ending[k] + most_gain > score) {
                double gain = log(scale.reach / (fabs(theirs - ours) + scale.jitter));
                double apart = MIN(MIN(ours, theirs) / scale.width, 1);
                score = fmax(score, ending[k] + (gain > 0 ? gain * apart : gain));
            }
        }
        ending[i] = score - all[i].penalty;
        so_far[i] = best = fmax(best, ending[i]);
    }
    g_array_set_size(candidates, 0);
    return best;
}

typedef struct {
    double centre, spread;
} null_scores;

/* Robust, since a homologous series makes the odd decoy a true match. A sum of so many chance gains
 * varies by about its root, which bounds the spread when the decoys are few. */
static null_scores summarise(double *scores, size_t count) {
    double centre = count > 0 ? coe_median(scores, count) : 0;
    for (size_t i = 0; i < count; i++) {
        scores[i] = fabs(scores[i] - centre);
    }
    double spread = count > 0 ? 1.4826 * coe_median(scores, count) : 0;
    return (null_scores){centre, fmax(spread, fmax(1, sqrt(centre) / 2))};
}

/* The highest peaks of one trace in both runs. */
typedef struct {
    const coe_apex *ours, *theirs;
    size_t our_count, their_count;
} shared_trace;

static size_t count_in_trace(const GArray *apexes, guint from, uint32_t trace) {
    guint to = from;
    while (to < apexes->len && g_array_index(apexes, coe_apex, to).trace == trace) {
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
            shared[count++] =
                (shared_trace){&g_array_index(evidence->run, coe_apex, a),
                               &g_array_index(evidence->reference, coe_apex, b), ours, theirs};
        }
        a += (guint)ours;
        b += (guint)theirs;
    }
    return count;
}

/* Pairs each trace of the run with the reference's that lies `offset` further on in m/z. */
static double chain_across(const shared_trace *shared, size_t count, size_t offset, scales scale) {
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
    return best_chain(candidates, scale);
}

/* Offsets stay small where they can, so that decoys keep any trend of time with m/z. */
static bool spectra_agree(const shared_trace *shared, size_t count, scales scale) {
    double scores[DECOYS];
    size_t decoys = 0;
    size_t skipped = count > 4 * ISOTOPE_SPAN ? ISOTOPE_SPAN : 0;
    for (size_t offset = skipped + 1; offset <= count / 2 && decoys < DECOYS; offset++) {
        scores[decoys++] = chain_across(shared, count, offset, scale);
        scores[decoys++] = chain_across(shared, count, count - offset, scale);
    }
    null_scores null = summarise(scores, decoys);
    return chain_across(shared, count, 0, scale) > null.centre + significant * null.spread;
}

static double mean_log_height(const coe_apex *apexes, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += log(apexes[i].height);
    }
    return sum / (double)count;
}

/* Without masses, any peak may be any other, the more likely the more alike their heights are. */
static double chain_within(const coe_apex *ours, const coe_apex *theirs, size_t count,
                           scales scale) {
    g_autoptr(GArray) candidates = g_array_new(FALSE, FALSE, sizeof(candidate));
    double gain = mean_log_height(ours, count) - mean_log_height(theirs, count);
    for (size_t a = 0; a < count; a++) {
        for (size_t b = 0; b < count; b++) {
            candidate pair = {ours[a].rt, theirs[b].rt,
                              fabs(log(ours[a].height / theirs[b].height) - gain)};
            g_array_append_val(candidates, pair);
        }
    }
    return best_chain(candidates, scale);
}

static void shuffle(double *values, size_t count, coe_random *random) {
    for (size_t i = count; i > 1; i--) {
        size_t other = coe_random_index(random, i);
        double value = values[other];
        values[other] = values[i - 1];
        values[i - 1] = value;
    }
}

/* A decoy has the run's peaks and the gaps between them, each in another order. A few peaks can
 * prove nothing, so a trace fails only if it looks like a decoy where a copy would stand far out.
 */
static bool trace_agrees(const shared_trace *trace, scales scale) {
    size_t count = MIN(MIN(trace->our_count, trace->their_count), PEAKS_OF_LONE_TRACE);
    double gaps[PEAKS_OF_LONE_TRACE];
    double heights[PEAKS_OF_LONE_TRACE];
    for (size_t i = 0; i < count; i++) {
        gaps[i] = trace->ours[i].rt;
        heights[i] = trace->ours[i].height;
    }
    qsort(gaps, count, sizeof *gaps, coe_compare_doubles);
    for (size_t i = count; i-- > 1;) {
        gaps[i] -= gaps[i - 1];
    }
    coe_random random = {1};
    double scores[DECOYS];
    for (size_t d = 0; d < DECOYS; d++) {
        coe_apex decoy[PEAKS_OF_LONE_TRACE];
        shuffle(gaps + 1, count - 1, &random);
        shuffle(heights, count, &random);
        for (size_t i = 0; i < count; i++) {
            decoy[i] =
                (coe_apex){.rt = gaps[i] + (i > 0 ? decoy[i - 1].rt : 0), .height = heights[i]};
        }
        scores[d] = chain_within(decoy, trace->theirs, count, scale);
    }
    null_scores null = summarise(scores, DECOYS);
    double copy = chain_within(trace->theirs, trace->theirs, count, scale);
    double actual = chain_within(trace->ours, trace->theirs, count, scale);
    return copy < null.centre + 2 * significant * null.spread ||
           actual > null.centre + significant / 2 * null.spread;
}

char *coe_evidence_doubt(const coe_evidence *evidence) {
    bool lone = evidence->images->run.columns == 1;
    g_autofree shared_trace *shared = g_new(shared_trace, evidence->traces.count);
    size_t count = find_shared_traces(evidence, shared);
    if (count == 0) {
        return g_strdup(lone ? "it or the reference has no peak that stands out from the noise"
                             : "no m/z has a peak both in it and in the reference");
    }
    scales scale = scales_of(evidence);
    if (lone ? trace_agrees(shared, scale) : spectra_agree(shared, count, scale)) {
        return NULL;
    }
    return g_strdup_printf("its peaks follow the reference's no better than they do with %s",
                           lone ? "their order shuffled" : "their m/z shifted");
}
