/* The state of an alignment, and its stages in the order in which they run. */
#ifndef AUTO_ALIGNMENT_H
#define AUTO_ALIGNMENT_H

#include "cohort/groups.h"
#include "cohort/noise.h"
#include "cohort/presence.h"
#include "seed/pair_fit.h"

#include <coelute/internal/members.h>
#include <coelute/kit/warp.h>
#include <coelute/plugin.h>

typedef struct {
    coe_tolerance mz_tolerance;
    double rt_tolerance;
    double smoothness;
    double max_shift;
    double min_probability;
} auto_settings;

/* What became of one peak. */
typedef struct {
    uint32_t group;    /* or NO_GROUP */
    float probability; /* that it is the same ion as at least half of the others there */
    float expected;    /* where they put it, less where it is, in its own run's time; or NaN */
} peak_link;

/* What is known of one run. */
typedef struct {
    const coe_run *input;
    bool aligned;
    pair_fit rough; /* from its top peaks; `onto` is refined in place */
    double smoothness;

    GArray *anchors; /* of a trace: coe_anchor */

    /* Only for runs of peaks; in the order of the peaks. */
    peak_link *links;   /* NULL until it is linked */
    uint32_t *earlier;  /* their groups in an earlier result, in which they stay; or NULL */
    bool linked_before; /* some of those groups hold other runs */

    /* Only while it is being linked. */
    feature *features;       /* on the common scales, in order of m/z */
    membership *memberships; /* one for each feature */
    bool grouped;            /* its features are in their groups */
    presence odds;
    float crowding; /* a factor on its features' densities; see cohort/learn.c */
} run_state;

typedef struct {
    const coe_cohort *cohort;
    auto_settings settings; /* with the estimates filled in, as they are made */
    run_state *runs;
    size_t count;
    size_t seed; /* the run of peaks to which the others are fitted first, or `count` */
    size_t grouped_runs;
    size_t group_count; /* of the runs' `links` */
    double smoothing;   /* the factor by which the set smoothness exceeds the typical run's own */
    consensus groups;
    noise_model noise;
    commonness shared_odds;
} alignment;

static inline bool is_linkable(const run_state *run) {
    return run->aligned && run->input->kind == COE_PEAKS;
}

/* Aligned, with no correction. The old one is not freed. */
static inline void keep_as_it_is(run_state *run) {
    run->rough.onto = (correction){.knots = coe_knots_new(), .stretch = 1};
    run->aligned = true;
}

static inline bool is_pinned(const run_state *run) { return run->earlier != NULL; }

/* seed/pilot.c: chooses the seed, and the m/z tolerance if it is not set. */
COE_MUST_USE coe_status run_pilot(coe_call *call, alignment *self);
/* How many times its scatter a match may be off on one axis, before it is surely chance. */
double reach_of(const pair_fit *fit, const top_peaks *target);

/* seed/join_runs.c: fits the runs of peaks to the seed, and chooses the time tolerance if it is not
 * set. Those that fail get a second chance once there are groups. */
COE_MUST_USE coe_status align_to_seed(coe_call *call, alignment *self);
COE_MUST_USE coe_status align_to_groups(coe_call *call, alignment *self);

/* time_scale.c: moves all warps onto the time scale of the typical run, unless some are fixed.
 * Returns the factor by which that stretches time. */
double centre_time_scale(alignment *self);

/* cohort/rounds.c: refines the corrections of the aligned runs of peaks, and sets their `links`. */
COE_MUST_USE coe_status link_and_refine(coe_call *call, alignment *self);

/* links.c: the peaks of each group, once there are `links`. */
coe_members list_links(const alignment *self);

/* traces/traces.c: fits the traces to the runs of peaks, or else to one another. */
COE_MUST_USE coe_status align_traces(coe_call *call, alignment *self);

/* The smoothness of a trace that by itself would have `own`. */
static inline double smoothness_of_trace(const alignment *self, double own) {
    bool set = self->grouped_runs == 0 && !isnan(self->settings.smoothness);
    return set ? self->settings.smoothness : self->smoothing * own;
}

/* anchors.c: each run's anchors and smoothness. */
void report_anchors(coe_call *call, const alignment *self);

/* publish.c: hands warps and links to the host. */
COE_MUST_USE coe_status publish(coe_call *call, const alignment *self);

#endif
