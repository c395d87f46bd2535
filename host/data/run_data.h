/* A run's items in memory: collected from a reader or a filter, then sealed and shared. */
#ifndef HOST_RUN_DATA_H
#define HOST_RUN_DATA_H

#include <coelute/plugin.h>

#include <glib.h>

#define RUN_DATA_ADVICE "use fewer threads (-j), or centroid or crop the files first"

/* What was offered, whether it was kept or not. */
typedef struct {
    size_t count, ms1, points;
    size_t untimed;        /* peaks, points and MS1 scans without a time */
    size_t ms1_points;     /* in MS1 scans with a time, from the first with any signal on */
    bool counts_points;    /* false for a table, which has none */
    double rt_min, rt_max; /* NaN without any time */
} run_tally;

typedef enum {
    KEEP_NOTHING,
    KEEP_MS1, /* and all peaks and points */
    KEEP_FRAGMENTS
} run_keeping;

typedef struct run_data {
    coe_run run;    /* filled in by run_data_seal; name and role are set in views */
    char *own_name; /* its name within the file, or NULL */
    run_tally tally;
    run_keeping keeping;
    GArray *items;           /* coe_scan, coe_peak or coe_point */
    GPtrArray *blocks;       /* that hold the scans' arrays */
    struct run_data *lender; /* owns what this one does not */
    char *block_next;
    size_t block_room, block_total;
} run_data;

run_data *run_data_new(coe_kind kind, run_keeping keeping);
run_data *run_data_ref(run_data *self);
void run_data_unref(run_data *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(run_data, run_data_unref)

COE_MUST_USE coe_status run_data_add_scan(coe_call *call, run_data *self, const coe_scan *scan);
/* `numbered`: the peaks keep their index; otherwise they get their position. */
COE_MUST_USE coe_status run_data_add_peaks(coe_call *call, run_data *self, const coe_peak *peaks,
                                           size_t count, bool numbered);
COE_MUST_USE coe_status run_data_add_points(coe_call *call, run_data *self, const coe_point *points,
                                            size_t count);
/* Puts the items in the order that coe_run promises. */
void run_data_seal(run_data *self);

/* The same run with its times warped, and perhaps without its fragment scans. It shares with
 * `self` whatever stays the same. */
run_data *run_data_view(run_data *self, coe_warp warp, bool fragments);

/* Why there is nothing to align in it, or NULL if there is something. */
const char *run_data_emptiness(const run_data *self);

#endif
