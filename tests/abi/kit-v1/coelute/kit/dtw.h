/* Dynamic time warping: the best path through a band of the plane in which the run's rows go down
 * and the reference's go across, and the warp that it stands for. */
#ifndef COELUTE_KIT_DTW_H
#define COELUTE_KIT_DTW_H

#include <coelute/kit/image.h>

/* Row `r` has the columns from `first[r]` up to, but without, `end[r]`. Neither ever falls, and
 * a path can always get from corner to corner. */
typedef struct coe_band {
    size_t rows, columns;
    uint32_t *first, *end;
} coe_band;

/* The cells within `radius` columns of `centre`; all of them if it is infinite. */
coe_band coe_band_around(const coe_images *images, coe_warp centre, double radius);
/* Itakura's parallelogram: from both corners, slopes from half to twice the diagonal's. */
coe_band coe_band_itakura(size_t rows, size_t columns);
void coe_band_clear(coe_band *band);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_band, coe_band_clear)

/* Fails if the band is too large to search. `advice` says what to change. */
COE_MUST_USE coe_status coe_band_check(coe_call *call, const coe_band *band, const char *advice);

/* How well rows of the run go with rows of the reference; more is better. */
typedef struct coe_scorer {
    /* Fills `out` row by row with finite values. Any thread. */
    void (*fill)(const void *context, coe_tile tile, float *out);
    const void *context;
} coe_scorer;

/* How many rows a path may leave out at each end. At either end it meets an edge of the plane. */
typedef struct coe_overhang {
    size_t run_start, run_end;
    size_t reference_start, reference_end;
} coe_overhang;

/* A path gains each cell's score times the weight of the step into it; its first cell counts as a
 * diagonal step. A gap is a series of steps in one run alone. */
typedef struct coe_steps {
    double diagonal_weight, gap_weight;
    double gap_open;   /* what a gap's first step costs */
    double gap_extend; /* and each later one */
    coe_overhang overhang;
    /* These stand in for the score of each row that is left out, before the path and after it. */
    double skip_before, skip_after;
} coe_steps;

/* Lets the path leave out what only one run has recorded, and the share `spare` of each run at both
 * ends. Without that, runs that cover the same times stay joined at their ends. The `rough` warp
 * tells where the path will meet the edges. */
void coe_steps_allow_overhang(coe_steps *steps, const coe_images *images, coe_warp rough,
                              const coe_band *band, coe_scorer scorer, double spare);

/* Steps weighted 1, 2 and 1. Slopes from a half to two are free; each further step of a gap costs
 * `penalty` typical mismatches. If `local`, a tenth of each run is spare. */
coe_steps coe_classic_steps(const coe_images *images, coe_warp rough, const coe_band *band,
                            coe_scorer scorer, double penalty, bool local);

typedef struct coe_cell {
    uint32_t row, column;
} coe_cell;

typedef struct coe_path {
    coe_cell *cells;
    size_t count;
    double score;  /* less the penalties, and without what was left out */
    double weight; /* the sum of its steps' weights */
} coe_path;

void coe_path_clear(coe_path *path);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_path, coe_path_clear)

/* Finds the exact optimum, in half a byte per cell; of equal steps it takes the diagonal one.
 * Scores are computed in parallel, in tiles that depend on the band alone. */
COE_MUST_USE coe_status coe_best_path(coe_call *call, const coe_band *band, coe_scorer scorer,
                                      const coe_steps *steps, coe_path *path);

/* Whether the band, and not the plane's own edge, may have held the path back. */
bool coe_path_touches(const coe_path *path, const coe_band *band);

/* Appends increasing knots: the path's moving average over `smoothing` rows to each side. Where it
 * runs along an edge of the plane it matches nothing, and gives none. */
void coe_path_knots(const coe_path *path, const coe_images *images, size_t smoothing,
                    GArray *knots);

#endif
