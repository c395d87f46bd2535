/* Robust point matching (Kirchner et al., J. Stat. Softw. 18(4), 2007). Equation numbers are the
 * paper's. A is the reference, with the rows of the matrix M; B is the run, with its columns. */
#ifndef COELUTE_RPM_H
#define COELUTE_RPM_H

#include <coelute/aligner.h>
#include <coelute/internal/series.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/spline.h>

#include <glib.h>
#include <math.h>

typedef enum { RPM_MOST_INTENSE, RPM_EQUIDISTANT } rpm_sampling;
typedef enum { RPM_KNOTS_EVEN, RPM_KNOTS_AT_POINTS } rpm_knot_spacing;

/* Annealing ends at the temperature 1, so a weight is 1 over the variance that is expected then. */
typedef struct {
    double rt_weight, mz_weight, intensity_weight, slope_weight, sign_weight;
    coe_tolerance mz_tolerance;
    double max_shift;
    double smoothness;
    double time_step;
    double outlier;
    double cooling;
    int64_t iterations;
    int64_t max_points;
    rpm_sampling sampling;
    int64_t knots;
    rpm_knot_spacing knot_spacing;
} rpm_settings;

typedef struct {
    double rt;
    double mz;       /* 0 in a trace */
    float intensity; /* standardised; NaN if not known */
    float slope;     /* standardised; 0 for a peak */
    int16_t charge;
    int8_t polarity;
    float product; /* of a transition; otherwise 0 */
} rpm_point;

static inline bool rpm_may_match(const rpm_point *a, const rpm_point *b) {
    return coe_labels_agree(a->charge, b->charge) && coe_labels_agree(a->polarity, b->polarity) &&
           coe_same_transition_mz(a->product, b->product);
}

/* Peaks are in order of m/z, and a trace's points in order of time. Free with g_free. */
typedef struct {
    coe_kind kind;
    size_t count;
    rpm_point points[];
} rpm_set;

/* points.c */

rpm_set *rpm_set_new(coe_kind kind, size_t capacity);
/* Keeps `limit` points at most, in their order. */
void rpm_subsample(rpm_set *set, size_t limit, rpm_sampling sampling);
/* Reports `estimate`, rounded, if `*value` is unset, and sets it. */
void rpm_settle(coe_call *call, const char *name, double *value, double estimate);

/* softassign.c */

typedef struct rpm_matrix rpm_matrix;

/* The sets and settings must outlast it. */
rpm_matrix *rpm_matrix_new(const rpm_set *a, const rpm_set *b, const rpm_settings *settings);
void rpm_matrix_free(rpm_matrix *matrix);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(rpm_matrix, rpm_matrix_free)

/* Eq. 3 or 4, for a point of B that is already warped. */
double rpm_dissimilarity(const rpm_settings *settings, const rpm_point *a, const rpm_point *b);

/* Eq. 2 and `rounds` of Sinkhorn's scaling, which go on from the last call's. For each point of B,
 * `expected` receives its own time, the shift to its expected time, and its mass in M. */
COE_MUST_USE coe_status rpm_softassign(coe_call *call, rpm_matrix *matrix, coe_warp warp,
                                       double temperature, int rounds, coe_shift_sample *expected);

/* anneal.c */

/* Sets `*knots` to the warp of B onto A, or to NULL if no point found a partner. `expected` is as
 * above, at the last temperature. All settings must be set. */
COE_MUST_USE coe_status rpm_anneal(coe_call *call, const rpm_set *a, const rpm_set *b,
                                   const rpm_settings *settings, coe_shift_sample *expected,
                                   GArray **knots);

/* How many points have a partner, in effect. */
double rpm_total_mass(const coe_shift_sample *expected, size_t count);

/* peaks.c and traces.c */

COE_MUST_USE coe_status rpm_align_peaks(coe_call *call, const coe_run *reference,
                                        const coe_run *run, coe_fit *fit);
COE_MUST_USE coe_status rpm_align_traces(coe_call *call, const coe_run *reference,
                                         const coe_run *run, coe_fit *fit);

#endif
