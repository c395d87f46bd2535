/* Fitting one list of top peaks to another (seed/pair_fit.c), and judging whether chance would have
 * done as well (seed/decoys.c). */
#ifndef AUTO_PAIR_FIT_H
#define AUTO_PAIR_FIT_H

#include "top_peaks.h"

typedef struct {
    coe_tolerance window; /* in which partners are sought */
    double max_shift;     /* s; NaN for any */
    bool keep_times;      /* the run is on the target's times already */
    bool seek_core;       /* also tries whether most of the matches agree far better than all */
} pair_options;

typedef struct {
    correction onto;      /* the target's scales */
    double scatter[AXES]; /* the scale of a match's residuals; for m/z, at `typical_mz` */
    double least[AXES];   /* below which that is not believed */
    bool relative;        /* the scatter in m/z grows in proportion to it */
    double typical_mz;

    double matches;   /* their expected number */
    double witnesses; /* the same, if ions that elute together count as one */
    double same_mass; /* the share of the strong ones whose masses are exactly equal */
    double evidence;  /* the log likelihood ratio against unrelated runs, less overfit */
    uint32_t lost[2]; /* a bit for each slice with few matches, of the run and of the target */
} pair_fit;

/* `target` comes from top_peaks_as_target. Clear the result's `onto`. */
pair_fit fit_pair(const top_peaks *run, const top_peaks *target, pair_options options);

/* The evidence under the corrections and the scatter of `model`, which are not fitted. Appends to
 * `pairings`, unless that is NULL, the likely pairs of positions in the two lists. */
double weigh_under(const top_peaks *run, const top_peaks *target, coe_tolerance window,
                   const pair_fit *model, GArray *pairings);

/* Whether so much of the shorter list matches, so closely, that no second opinion is needed. */
bool is_beyond_doubt(const pair_fit *fit, const top_peaks *run, const top_peaks *target);

/* Whether the lists are of targeted runs, and most of their transitions bear the fit out. */
bool transitions_agree(const pair_fit *fit, const top_peaks *run, const top_peaks *target);

/* Fits `run` to `target`, and says whether that stands out from what decoys of the run achieve.
 * Either way, clear the fit's `onto` afterwards. */
bool match_top_peaks(const top_peaks *run, const top_peaks *target, pair_options options,
                     pair_fit *fit);

#endif
