/* Ordered bijective interpolated warping (Prince and Marcotte, Anal. Chem. 78:6140, 2006). */
#ifndef COELUTE_OBIWARP_H
#define COELUTE_OBIWARP_H

#include <coelute/kit/dtw.h>

typedef enum { SCORE_CORR, SCORE_COV, SCORE_PROD, SCORE_EUC } score_kind;

/* The similarity of every spectrum of the run to every one of the reference, as a z-score. */
typedef struct similarity similarity;

/* Borrows `images`. The mean and the spread are those of an even sample of the scans. */
COE_MUST_USE coe_status similarity_new(coe_call *call, const coe_images *images, score_kind kind,
                                       similarity **made);
coe_scorer similarity_scorer(const similarity *matrix);
void similarity_free(similarity *matrix);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(similarity, similarity_free)

enum { COARSENING = 8 }; /* rows that become one at the next level */

#define TOO_LARGE_ADVICE "set a smaller max-shift, raise time-step, or use mr-dtw"

/* Fills in a zeroed `coarse`, but for its `bins` and `mz`. */
COE_MUST_USE coe_status coarsen(coe_call *call, const coe_images *images, coe_images *coarse);

/* Whether a level is worth a corridor, or costs little beside that of the finest one. */
bool corridor_is_smaller(const coe_band *limits, size_t finest_rows);
/* As coe_best_path within `limits`, but only around the path of the coarsened images. */
COE_MUST_USE coe_status search_corridor(coe_call *call, const coe_path *coarse,
                                        const coe_band *limits, coe_scorer scorer,
                                        const coe_steps *steps, coe_path *path);

typedef struct {
    coe_cell cell;
    float score;
} anchor;

/* The path's one-to-one points, as `anchor`: its ends, its cells outside of gaps, and the best cell
 * of each gap. */
GArray *bijective_anchors(const coe_path *path, coe_scorer scorer);
/* Keeps the ends, and the best anchor in each of so many sections that `percent` remain. */
void thin_anchors(GArray *anchors, double percent);
/* Appends the PCHIP curve through two or more anchors, with a knot at each row of the run. */
void interpolate_anchors(const GArray *anchors, const coe_images *images, GArray *knots);

#endif
