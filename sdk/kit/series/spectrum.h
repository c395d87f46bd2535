/* The scans that a splitter holds back, and the stages through which they pass. */
#ifndef COELUTE_KIT_SERIES_SPECTRUM_H
#define COELUTE_KIT_SERIES_SPECTRUM_H

#include <coelute/internal/series.h>

typedef struct {
    double min, max; /* m/z; NaN if not declared */
} scan_window;

enum {
    LOOK_AHEAD = 96, /* scans that may wait in a queue */
    LONGEST_CYCLE = 12,
    OUTLINE_BINS = 256
};

/* A spectrum in brief: intensities by nominal mass, folded onto a few bins. Those hold square
 * roots, so that no one ion speaks for all. */
typedef struct {
    float bins[OUTLINE_BINS];
    double total, highest;
    double mean_mz;
    double first_mz, last_mz; /* NaN if it is empty */
} outline;

typedef struct {
    coe_scan scan; /* of the arrays below */
    double *mz;
    float *intensity;
    size_t capacity;
    scan_window window;
    size_t parts; /* how many of the file's spectra it holds */
    outline brief;
    bool was_profile; /* and then had these sums, which are not those of its centroids */
    double profile_total;
    float profile_highest;
} spectrum;

void coe_spectrum_append(spectrum *self, const coe_scan *scan);
/* Leaves centroids of positive intensity. */
void coe_spectrum_centroid(spectrum *self, bool profile);
void coe_spectrum_outline(spectrum *self);
void coe_spectrum_drop_points(spectrum *self);
void coe_spectrum_free(spectrum *self);

/* Makes a new splitter centroid nothing and hold no points, for a receiver that needs only the
 * outline of each scan. */
void coe_splitter_keep_outlines(coe_splitter *self);
static inline const spectrum *coe_spectrum_of(const coe_scan *received) {
    return (const spectrum *)received;
}

/* Whether the scan's highest point has the close, evenly spaced flanks of a sampled peak. */
bool coe_has_flanks(const coe_scan *scan);

/* Whether they differ by no more than jitter. */
bool coe_same_window(scan_window a, scan_window b);
/* Whether it may be just the range of the data (NaN if none), rounded outwards or begun at 0. */
bool coe_window_hugs(scan_window window, double first_mz, double last_mz);
/* Whether the first of the queued spectra has a window that takes turns with others. */
bool coe_window_alternates(const GQueue *spectra);

/* What a block of scans says of a cycle. */
typedef struct {
    size_t end; /* the position after its last scan */
    size_t period;
    bool smooth, cast;
} block_vote;

/* Follows a cycle that nothing declares, among scans that agree in all that is declared. */
typedef struct {
    size_t period; /* 0 while there is no cycle */
    size_t phase;  /* that the next scan should have */
    bool by_gain;  /* the phases differ in nothing else, and phase 0 is the strongest */
    size_t part_of_phase[LONGEST_CYCLE];
    outline recent[LONGEST_CYCLE]; /* by phase */
    outline last, last_stray;
    block_vote votes[LOOK_AHEAD / LONGEST_CYCLE]; /* the latest */
    size_t position;                              /* of the next scan */
    size_t next_look; /* the position at which to look for a cycle again */
} cycle_tracker;

enum { NO_PART = 0, STRAY = LONGEST_CYCLE + 1 };

/* Whether the first of the queued spectra can be placed without those that are yet to come. */
bool coe_cycle_is_ready(const cycle_tracker *self, const GQueue *spectra);
/* Moves on by that spectrum. Returns its part of the cycle, from 1, or one of the above. */
size_t coe_cycle_place(cycle_tracker *self, const GQueue *spectra);

/* `function` and `window` are named if they set the series apart, and so is any `part`. */
char *coe_name_series(const coe_series *declared, bool function, bool window, size_t part);

#endif
