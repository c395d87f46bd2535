/* The state of an alignment, and its stages in the order in which they run. */
#ifndef AUTO_STUDY_H
#define AUTO_STUDY_H

#include "groups.h"
#include "noise.h"
#include "pair.h"
#include "presence.h"

#include <coelute/kit/warp.h>
#include <coelute/plugin.h>

typedef struct {
    coe_tolerance mz_tolerance;
    double rt_tolerance;
    double smoothness;
    double max_shift;
    double min_probability;
} auto_settings;

/* What is known of one run. */
typedef struct {
    const coe_run *input;
    bool aligned;
    pair_fit rough; /* from its sketch; `onto` is refined in place */
    double smoothness;

    GArray *anchors; /* of a trace: coe_anchor */

    /* Only for aligned runs of peaks. */
    spot *spots;        /* on the common scales, in order of m/z */
    seat *seats;        /* one for each spot */
    bool seated;        /* its spots are in their groups */
    bool pinned;        /* they stay in the groups of an earlier result */
    bool linked_before; /* some of them with other runs */
    presence odds;
    float crowding; /* a factor on its spots' densities; see learn.c */
} study_run;

typedef struct {
    const coe_cohort *cohort;
    auto_settings settings; /* with the estimates filled in, as they are made */
    study_run *runs;
    size_t count;
    size_t seed; /* the run of peaks to which the others are fitted first, or `count` */
    size_t seated_runs;
    double smoothing; /* the factor by which the set smoothness exceeds the typical run's own */
    consensus groups;
    noise_model noise;
    commonness shared_odds;
} study;

static inline bool is_linkable(const study_run *run) {
    return run->aligned && run->input->kind == COE_PEAKS;
}

/* Aligned, with no correction. The old one is not freed. */
static inline void keep_as_it_is(study_run *run) {
    run->rough.onto = (correction){.knots = coe_knots_new(), .stretch = 1};
    run->aligned = true;
}

/* One band of m/z in eight is kept from the warps, to measure them. */
static inline bool is_held_out(const coe_peak *peak) { return fmod(fabs(peak->mz), 40) < 5; }

/* pilot.c: chooses the seed, and the m/z tolerance if it is not set. */
COE_MUST_USE coe_status run_pilot(coe_call *call, study *self);
/* How many times its scatter a match may be off on one axis, before it is surely chance. */
double reach_of(const pair_fit *fit, const sketch *target);

/* rough.c: fits the runs of peaks to the seed, and chooses the time tolerance if it is not set.
 * Those that fail get a second chance once there are groups. */
COE_MUST_USE coe_status align_to_seed(coe_call *call, study *self);
COE_MUST_USE coe_status align_to_groups(coe_call *call, study *self);

/* scale.c: moves all warps onto the time scale of the typical run, unless some are fixed.
 * Returns the factor by which that stretches time. */
double centre_time_scale(study *self);

/* start.c: the empty consensus, and the spots of the aligned runs that have none yet. */
COE_MUST_USE coe_status start_consensus(coe_call *call, study *self);
COE_MUST_USE coe_status prepare_runs(coe_call *call, study *self);

/* rounds.c: links the aligned runs of peaks and refines their corrections, in turn. */
COE_MUST_USE coe_status link_and_refine(coe_call *call, study *self);

/* turn.c: takes one run out of the groups, compares it with them, and puts it back. */
typedef struct {
    double threshold; /* the probability from which a peak joins a group; NaN: none moves */
    bool refit;       /* the run's corrections */
    double smoothing; /* a factor on the run's last smoothness; NaN chooses that anew */
    bool learn;       /* presence and noise */
} turn_plan;
COE_MUST_USE coe_status take_turn(coe_call *call, study *self, size_t run, turn_plan plan);

/* merge.c: joins groups that are one ion split over different runs. */
COE_MUST_USE coe_status merge_groups(coe_call *call, study *self);

/* traces.c: fits the traces to the runs of peaks, or else to one another. */
COE_MUST_USE coe_status align_traces(coe_call *call, study *self);

/* polish.c: fits a roughly aligned trace closely, and notes its evidence. */
void polish_trace(const study *self, study_run *run, const sketch *own, const sketch *target);

/* profile.c: fits a trace by its shape, and says whether that beat chance. */
bool fit_profile(const study *self, study_run *run, const coe_point *target, size_t target_count,
                 double width);

/* The smoothness of a trace that by itself would have `own`. */
static inline double smoothness_of_trace(const study *self, double own) {
    bool set = self->seated_runs == 0 && !isnan(self->settings.smoothness);
    return set ? self->settings.smoothness : self->smoothing * own;
}

/* evidence.c: each run's anchors and figures. */
COE_MUST_USE coe_status report_evidence(coe_call *call, const study *self);

/* publish.c: hands warps and links to the host. */
COE_MUST_USE coe_status publish(coe_call *call, const study *self);

#endif
