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

enum { CHARGE_CLASSES = 5 }; /* unknown, 1, 2, 3 and more */

/* What became of one peak. */
typedef struct {
    uint32_t group;    /* or NO_GROUP */
    float probability; /* that it is the same ion as at least half of the others there */
    float expected;    /* where they put it, less where it is, in its own run's time; or NaN */
} peak_link;

/* What is known of one run. */
typedef struct {
    const coe_run *input; /* see inputs.c */
    size_t batch;
    bool aligned;
    pair_fit rough; /* from its top peaks; `onto` is refined in place */
    double smoothness;

    GArray *anchors; /* of a trace: coe_anchor */

    /* Only for runs of peaks; in the order of the peaks. */
    peak_link *links;        /* NULL until it is linked */
    const uint32_t *earlier; /* their groups in an earlier result, in which they stay; or NULL */
    bool linked_before;      /* some of those groups hold other runs */

    /* Only while it is being linked. */
    feature *features;              /* on the common scales, in order of m/z */
    membership *memberships;        /* one for each feature */
    uint32_t *time_ranks;           /* likewise */
    bool grouped;                   /* its features are in their groups */
    line by_charge[CHARGE_CLASSES]; /* in m/z; added to their times, beyond the warp */
    presence odds;
    float full_crowding; /* the same without caution, for the final probabilities */
    float crowding;      /* a factor on its features' densities; see cohort/learn.c */
} run_state;

typedef struct {
    const coe_cohort *cohort;
    auto_settings settings; /* with the m/z tolerance, once that is estimated */
    run_state *runs;
    size_t count;
    size_t seed; /* the run of peaks to which the others are fitted first, or `count` */
    size_t grouped_runs;
    size_t group_count; /* of the runs' `links` */
    double rt_reach;    /* the time tolerance that the data call for; 0 until that is known */
    double typical_smoothness; /* that the data call for; 0 until that is known */
    double smoothing;          /* the factor by which the set smoothness exceeds that */
    bool is_batch;             /* of a larger study, whose time tolerance is only a limit here */

    consensus groups;
    noise_model noise;
    shift_model shifts;
    size_t reassignments;
    size_t links_made, links_changed; /* in the present round */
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

static inline time_span aligned_span(const run_state *run) {
    coe_warp warp = coe_knots_warp(run->rough.onto.knots);
    return (time_span){coe_warp_at(warp, run->input->rt_min),
                       coe_warp_at(warp, run->input->rt_max)};
}

/* A peak of an aligned run, on the common scales. */
static inline coe_peak corrected_peak(const run_state *run, size_t number) {
    const correction *onto = &run->rough.onto;
    coe_peak peak = run->input->peaks[number];
    peak.rt = coe_warp_at(coe_knots_warp(onto->knots), peak.rt);
    peak.mz += line_at(onto->mz, peak.mz);
    peak.intensity *= exp(onto->level);
    return peak;
}

/* alignment.c: the runs' `input` is left to the caller. */
alignment alignment_new(const coe_cohort *cohort, const auto_settings *settings, size_t count);
void alignment_clear(alignment *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(alignment, alignment_clear)

/* Makes `rt_reach` at least about so many seconds. */
void extend_rt_reach(alignment *self, double reach);

/* inputs.c: sets every run's `input` and `earlier`, for as long as the result is kept. */
GPtrArray *take_inputs(alignment *self);

/* seed/join_runs.c: as align_to_seed, and sets the m/z tolerance if it is not set, and any two runs
 * have ions in common. */
COE_MUST_USE coe_status find_first_warps(coe_call *call, alignment *self);

/* seed/join_runs.c: chooses the seed, and gives a first warp to the runs of peaks that match it or
 * one that does. Those that fail get a second chance once there are groups. */
COE_MUST_USE coe_status align_to_seed(coe_call *call, alignment *self);
COE_MUST_USE coe_status align_to_groups(coe_call *call, alignment *self);

/* seed/find_batches.c: sets the runs' `batch`, and the `count` of batches. 0 is the largest. */
COE_MUST_USE coe_status find_batches(coe_call *call, alignment *self, size_t *count);

/* batches.c: as link_and_refine, but within each batch first, if there are several. */
COE_MUST_USE coe_status link_by_batch(coe_call *call, alignment *self);

/* time_scale.c: moves all warps onto the time scale of the typical run, unless some are fixed.
 * Returns the factor by which that stretches time. */
double centre_time_scale(alignment *self);

/* cohort/rounds.c: refines the corrections of the aligned runs of peaks, and sets their `links`. */
COE_MUST_USE coe_status link_and_refine(coe_call *call, alignment *self);

/* links.c: the peaks of each group, once there are `links`. */
coe_members list_links(const alignment *self);

/* The groups as a list of peaks, on the common scales. Each peak's `index` is its group. */
typedef struct {
    coe_peak *peaks;
    uint32_t *sizes; /* of their groups */
    size_t count;
} group_list;
/* Groups that hardly any run has are left out, and so are those below `least_size`. */
group_list list_groups(const alignment *self, size_t least_size);
void group_list_clear(group_list *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(group_list, group_list_clear)

/* sparse_runs.c: gives `links` to unaligned runs whose peaks are sure without a warp. */
COE_MUST_USE coe_status link_sparse_runs(coe_call *call, alignment *self);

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
