/* Ordered bijective interpolated warping (Prince and Marcotte, Anal. Chem. 78:6140, 2006). */
#ifndef COELUTE_OBIWARP_H
#define COELUTE_OBIWARP_H

#include <coelute/kit/dtw.h>

typedef enum { SCORE_CORR, SCORE_COV, SCORE_PROD, SCORE_EUC } score_kind;

/* The similarity of every spectrum of the run to every one of the reference, as a z-score. */
typedef struct similarity similarity;

typedef enum {
    SIMILARITY_KEPT,     /* computed once and held, if that takes little memory; else as below */
    SIMILARITY_STREAMED, /* computed once for its mean and spread, and again tile by tile */
    SIMILARITY_SAMPLED   /* mean and spread from an even sample; for a search within a band */
} similarity_plan;

/* Borrows `images`. */
COE_MUST_USE coe_status similarity_new(coe_call *call, const coe_images *images, score_kind kind,
                                       similarity_plan plan, similarity **made);
coe_scorer similarity_scorer(const similarity *matrix);
void similarity_free(similarity *matrix);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(similarity, similarity_free)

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
