/* Multi-resolution dynamic time warping with the symmetric Kullback-Leibler distance. */
#ifndef COELUTE_MR_DTW_H
#define COELUTE_MR_DTW_H

#include <coelute/kit/signal.h>

enum { MOST_LEVELS = 10 };

typedef enum { CONSTRAINT_SAKOE_CHIBA, CONSTRAINT_ITAKURA } constraint_kind;

typedef struct {
    coe_signal_settings signal;
    int64_t levels;
    double epsilon;
    constraint_kind constraint;
    int64_t corridor;
    bool widen;
    coe_path_settings path;
} mr_dtw_settings;

/* The distance between any spectrum of the run and any of the reference, negated. */
typedef struct divergence divergence;

/* Borrows `images`. `epsilon` is relative to each image's median intensity. */
COE_MUST_USE coe_status divergence_new(coe_call *call, const coe_images *images, double epsilon,
                                       divergence **made);
coe_scorer divergence_scorer(const divergence *distances);
void divergence_free(divergence *distances);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(divergence, divergence_free)

/* The background that is added to every cell of `image`. */
double background_of(const coe_image *image, double epsilon);

/* Aligns at up to `levels` resolutions, from the coarsest on, and appends the knots. */
COE_MUST_USE coe_status search_levels(coe_call *call, const coe_signal_job *job, int64_t levels,
                                      GArray *knots);

#endif
