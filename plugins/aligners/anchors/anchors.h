/* Warps from what the user knows: internal standards, or identifications. */
#ifndef COELUTE_ANCHORS_H
#define COELUTE_ANCHORS_H

#include <coelute/aligner.h>
#include <coelute/kit/spline.h>

#include <glib.h>
#include <math.h>

typedef enum { ANCHORS_UNIT_AUTO, ANCHORS_UNIT_SECONDS, ANCHORS_UNIT_MINUTES } anchors_unit;

typedef struct {
    const char *table;
    anchors_unit rt_unit;
    coe_tolerance mz_tolerance;
    double max_shift;
    double smoothness;
    double rejection;
    int64_t min_anchors;
} anchors_settings;

typedef struct {
    char *name;
    coe_peak ion;  /* its m/z, charge and polarity; each 0 if not known */
    double given;  /* the table's target, or NaN */
    double target; /* where it belongs, as far as is known yet; or NaN */
    bool pinned;   /* the target is the table's or the fixed runs', not a consensus */
} compound;

/* Where a compound may be in a run. */
typedef struct {
    double rt;
    double strength; /* the logarithm of its intensity; 0 if that is not known */
} candidate;

typedef enum { SIGHTING_UNUSED, SIGHTING_FITTED, SIGHTING_REJECTED } sighting_use;

/* A compound in a run. */
typedef struct {
    uint32_t compound;
    uint32_t first_candidate, candidate_count; /* in its run's; none for an identification */
    sighting_use use;
    double rt;
    double others;   /* where the other runs, or the table, have it; or NaN */
    double residual; /* from `others`, under a warp that was fitted without it */
} sighting;

typedef struct {
    GArray *sightings;
    GArray *candidates;
    coe_spline shift;
    size_t fitted; /* sightings */
    bool erratic;  /* its anchors follow no curve */
} run_anchors;

typedef struct {
    const coe_cohort *cohort;
    anchors_settings settings;
    GArray *compounds;
    run_anchors *runs;
    bool identified; /* the table holds identifications, not standards */
} study;

study anchors_study_new(const coe_cohort *cohort, anchors_settings settings);
void anchors_study_clear(study *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(study, anchors_study_clear)

static inline compound *compound_at(const study *self, size_t index) {
    return &g_array_index(self->compounds, compound, index);
}

static inline sighting *sighting_at(const run_anchors *run, size_t index) {
    return &g_array_index(run->sightings, sighting, index);
}

/* Whether the run has enough anchors, and they agree. */
bool anchors_suffice(const study *self, size_t run);

/* Fills in the compounds, and for identifications the sightings. */
COE_MUST_USE coe_status anchors_read_table(coe_call *call, study *self);
/* Looks for the standards in every run. */
COE_MUST_USE coe_status anchors_search(coe_call *call, study *self);
/* Finds the targets and each run's shift by turns. */
COE_MUST_USE coe_status anchors_fit(coe_call *call, study *self);
/* Hands warps, anchors and figures to the host, and writes anchors.csv. */
COE_MUST_USE coe_status anchors_report(coe_call *call, study *self);

/* robust.c */

/* What the neighbours of a time say about the shift there. */
typedef struct {
    double shift;
    double leverage; /* 1 among the neighbours, and more the further beyond them */
} forecast;

/* From those of `samples`, in order of time, that have weight, except the one at `skipped`. */
forecast anchors_forecast(const coe_shift_sample *samples, size_t count, size_t skipped, double rt);

/* Gives a weight of 1 to the samples, in order of time, that agree with their neighbours, and 0 to
 * the others. Returns their scatter; none within `least_limit` seconds is rejected. */
double anchors_reject(coe_shift_sample *samples, size_t count, double rejection,
                      double least_limit);

#endif
