/* Grouping a cohort's peaks by merging lists. Each entry of a list is the centre of a group. */
#ifndef COELUTE_KIT_CONSENSUS_H
#define COELUTE_KIT_CONSENSUS_H

#include <coelute/kit/assign.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/tolerances.h>

#include <glib.h>
#include <math.h>

/* Means over a group's peaks, and the charge and polarity of those that have one: so an unknown
 * charge never bridges two known ones. */
typedef struct coe_centre {
    double mz;
    double rt;
    float intensity; /* NaN if not known */
    uint32_t count;
    uint32_t member; /* the number of one of its peaks; see coe_grouping */
    int16_t charge;
    int8_t polarity;
} coe_centre;

/* In order of m/z. Free with g_free. */
typedef struct coe_peak_list {
    size_t count;
    coe_centre centres[];
} coe_peak_list;

#define COE_NO_GROUP UINT32_MAX

/* Which peaks are in which group. Peaks are numbered through the whole cohort. */
typedef struct coe_grouping {
    const coe_cohort *cohort;
    size_t *first_peak; /* the number of each run's first peak, and then the total */
    uint32_t *next;     /* while lists merge: the next peak in the ring of its group */
    uint32_t *group_of; /* after coe_grouping_settle; COE_NO_GROUP for peaks in no list */
    size_t group_count;
} coe_grouping;

COE_MUST_USE coe_status coe_grouping_init(coe_call *call, coe_grouping *grouping,
                                          const coe_cohort *cohort);
void coe_grouping_clear(coe_grouping *grouping);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_grouping, coe_grouping_clear)

/* A group for each of a run's peaks, with times as `warp` maps them. Lists of different runs may
 * be made and merged on different threads. */
coe_peak_list *coe_list_of_run(coe_grouping *grouping, size_t run, coe_warp warp);
/* The cohort's earlier groups. */
coe_peak_list *coe_list_of_earlier_groups(coe_grouping *grouping);

/* The half-axes of the ellipsoid within which centres may merge. */
typedef struct coe_metric {
    coe_window window;
    double charge;    /* 0: known charges must be equal */
    double intensity; /* NaN: not compared */
} coe_metric;

/* Grows as needed, and can be used again. Start with zeros. */
typedef struct coe_candidates {
    coe_edge *edges;
    size_t count, capacity;
} coe_candidates;

static inline void coe_candidates_clear(coe_candidates *candidates) { g_free(candidates->edges); }
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_candidates, coe_candidates_clear)

/* Makes room for `more` edges. */
COE_MUST_USE coe_status coe_candidates_reserve(coe_call *call, coe_candidates *candidates,
                                               size_t more);

/* The squared distance in units of the half-axes: above 1, the two cannot merge. */
static inline double coe_centre_distance(const coe_metric *metric, const coe_centre *a,
                                         const coe_centre *b) {
    double mz = (a->mz - b->mz) / coe_tolerance_at(metric->window.mz, 0.5 * (a->mz + b->mz));
    double rt = (a->rt - b->rt) / metric->window.rt;
    double distance = mz * mz + rt * rt;
    if (!coe_labels_agree(a->charge, b->charge)) {
        distance +=
            metric->charge > 0 ? pow((a->charge - b->charge) / metric->charge, 2) : INFINITY;
    }
    double intensity = (a->intensity - b->intensity) / metric->intensity;
    distance += isnan(intensity) ? 0 : intensity * intensity;
    return coe_labels_agree(a->polarity, b->polarity) ? distance : INFINITY;
}

/* Every pair that can merge, by one sweep over m/z, in order of row. Rows are positions in `a`, and
 * the gain is 1 less the distance. */
COE_MUST_USE coe_status coe_find_candidates(coe_call *call, const coe_metric *metric,
                                            const coe_peak_list *a, const coe_peak_list *b,
                                            coe_candidates *candidates);

/* Makes one group of two. */
void coe_centre_absorb(coe_grouping *grouping, coe_centre *centre, const coe_centre *other);

/* A new list of all centres, in which the chosen pairs (see coe_assign) have merged. */
coe_peak_list *coe_merge_lists(coe_grouping *grouping, const coe_peak_list *a,
                               const coe_peak_list *b, const coe_edge *edges,
                               const uint32_t *edge_of_row);

/* Takes `list` for the result: a group's number is its position there. */
void coe_grouping_settle(coe_grouping *grouping, const coe_peak_list *list);

/* Each group's members in order of run: those of group g are from `start[g]` up to `start[g + 1]`.
 * Free both with g_free. */
coe_member *coe_grouping_members(const coe_grouping *grouping, size_t **start);

/* Hands the groups to the host. */
COE_MUST_USE coe_status coe_grouping_report(coe_call *call, const coe_grouping *grouping);

#endif
