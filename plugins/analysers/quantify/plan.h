/* Where each ion is measured. The plan follows from the linked peaks alone, never from which runs
 * have scans, so that the nodes of a cluster each arrive at the same one. */
#ifndef QUANTIFY_PLAN_H
#define QUANTIFY_PLAN_H

#include <coelute/internal/findings.h>
#include <coelute/internal/ions.h>
#include <coelute/internal/members.h>
#include <coelute/plugin.h>

#include <glib.h>

#define NO_ROW UINT32_MAX
enum { BEST_RUNS = 5, COMPANIONS = 8 };

/* A peak that is much sharper than another is an ion of its own, even on top of it. */
static inline bool like_widths(double a, double b) { return MAX(a, b) <= 3 * MIN(a, b); }

/* Another row whose peaks keep their distance from a row's, and so show where it is. */
typedef struct {
    uint32_t row;
    float offset; /* from its apex to the row's */
    float weight;
} companion;

/* A group that gets areas. Spans of time are those of a run whose `stretch` is 1. */
typedef struct {
    coe_group group;
    coe_ion ion;
    coe_member best[BEST_RUNS]; /* its highest peaks, in that order */
    size_t best_count;
    double width;       /* at half height */
    double front, rear; /* from the apex to the bounds, if no neighbour is in the way */
    double mz_window;
    double product_mz; /* NaN unless it is a transition's */
    double height;
    bool minor;      /* only blanks and unaligned runs show it, so it gives way to other rows */
    uint32_t leader; /* the row that has its signal: itself, unless it is a duplicate */
    uint32_t next;   /* the row of the same mass whose front touches its rear, or NO_ROW */
    double gap;      /* from its apex to that row's */
    double valley;   /* the share of that way at which they are parted */
    companion companions[COMPANIONS];
    size_t companion_count;
} table_row;

/* How a run differs from the study. */
typedef struct {
    uint32_t *row_of_peak; /* NO_ROW for a group that is left out */
    double stretch;        /* of its peaks' widths */
    double mz_factor;      /* of its masses */
    double window_factor;  /* of its m/z tolerance */
    double scatter;        /* of its apexes around where the warp puts them, in seconds */
    const coe_column *starts, *ends, *tolerances, *series, *products; /* of its peaks */
} run_traits;

typedef struct {
    const coe_result *result;
    table_row *rows;
    uint32_t *groups; /* the number of each row's group, ascending */
    size_t row_count;
    run_traits *runs;
    double scatter; /* of the usual aligned run */
    double shift;   /* how far the usual aligned run was moved */
} study_plan;

/* A row in one run, in that run's times and masses. */
typedef struct {
    double apex;
    double front, rear, width;
    double picked_width;     /* that of its peak in this run */
    double height;           /* of the row's highest peak */
    double earliest, latest; /* beyond these, the signal is a neighbour's */
    double reach;            /* how far the signal may move the apex */
    double mz, mz_low, mz_high;
    const char *series;
    bool picked;
    bool unused; /* it is a duplicate's, which is kept only for its bounds */
} window;

static inline double window_start(const window *self) {
    return MAX(self->apex - self->front, self->earliest);
}

static inline double window_end(const window *self) {
    return MAX(MIN(self->apex + self->rear, self->latest), window_start(self));
}

static inline const coe_peak *peak_of(const study_plan *plan, coe_member member) {
    return &plan->result->runs[member.run]->peaks[member.peak];
}

/* rows.c: the groups with peaks of `min_runs` runs, their shapes, and the runs' traits. */
COE_MUST_USE coe_status plan_rows(coe_call *call, const coe_result *result, size_t min_runs,
                                  study_plan *plan);
void plan_clear(study_plan *plan);

/* neighbours.c: sets `leader`, `next`, `gap` and `valley`. */
void relate_neighbours(study_plan *plan);

/* companions.c */
COE_MUST_USE coe_status find_companions(coe_call *call, study_plan *plan);
/* Where a row is expected in a run, from the `windows` that are picked there. */
double predict_apex(const study_plan *plan, const window *windows, size_t row, size_t run);

/* overlaps.c: calls `visit` for all pairs of windows that could claim the same centroid. */
typedef void (*overlap_visitor)(void *context, uint32_t a, uint32_t b);
void visit_overlaps(const study_plan *plan, const window *windows, overlap_visitor visit,
                    void *context);
/* Whether only time can tell two rows apart. */
bool same_mass(const table_row *a, const table_row *b);

/* windows.c: a window for each row, for g_free. */
/* In aligned time, each as if it were alone. */
window *lone_windows(const study_plan *plan);
/* In a run, or for COE_WHOLE_STUDY in aligned time. However the signal moves them, no two of
 * those in use overlap. */
window *place_windows(const study_plan *plan, size_t run);

#endif
