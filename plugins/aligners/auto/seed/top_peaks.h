/* A run's strongest peaks, which are enough to find its warp roughly. */
#ifndef AUTO_TOP_PEAKS_H
#define AUTO_TOP_PEAKS_H

#include "model/features.h"

typedef struct {
    feature *features; /* in order of m/z; `source` is the rank, 0 for the strongest */
    uint8_t *company;  /* see count_company */
    size_t count;
    bool ranked;           /* false if there are no intensities to rank by */
    bool has_masses;       /* false for the peaks of a trace */
    double rounding[AXES]; /* the scatter that comes of writing values on a grid */
    double from, to;       /* the times of the whole run, but for strays */
    double width;          /* of the strongest peaks, on average; 0 if not known */
} top_peaks;

/* Which of so many equal slices of `span` is nearest to `rt`. */
static inline size_t slice_of(time_span span, double rt, size_t slices) {
    double share = span.to > span.from ? (rt - span.from) / (span.to - span.from) : 0;
    return share > 0 ? (size_t)MIN(share * (double)slices, (double)slices - 1) : 0;
}

static inline size_t slice_at(const top_peaks *self, double rt) {
    return slice_of((time_span){self->from, self->to}, rt, TIME_SLICES);
}

/* Of the `limit` strongest peaks, or of more where intensities are missing. */
top_peaks top_peaks_of(const coe_peak *peaks, size_t count, size_t limit);

/* A copy whose densities suit matching within `window`. */
top_peaks top_peaks_as_target(const top_peaks *original, coe_tolerance window);

/* A copy that keeps only what unrelated runs have in common. Even variants keep the masses and
 * shuffle the times; odd ones keep the trend of mass with time, and shift the masses. */
top_peaks top_peaks_as_decoy(const top_peaks *original, size_t variant);

void top_peaks_clear(top_peaks *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(top_peaks, top_peaks_clear)

#endif
