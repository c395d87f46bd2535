/* The state of a pipeline at work: its runs, their warps so far, and their links. */
#ifndef HOST_STUDY_H
#define HOST_STUDY_H

#include "engine/fingerprint.h"
#include "io/folder.h"
#include "io/input.h"

#include <coelute/kit/warp.h>

enum { KIND_SLOTS = COE_TRACE + 1 }; /* arrays indexed by coe_kind */

/* A filter that a run has passed, and the run's warp at that point. */
typedef struct {
    pipeline_step *step;
    GArray *warp;
} run_stage;

/* All data is held with the input's own times; steps get views with the warp applied. */
typedef struct {
    char *name;
    input_file *file; /* NULL for a run of an earlier study, whose warp is final */
    size_t file_index;
    size_t position; /* among its file's runs */
    char *own_name;  /* its name there, or NULL */
    coe_kind read_kind;
    run_tally tally;       /* as it was read */
    const char *emptiness; /* why its file gave nothing to align, or NULL */
    coe_role role;
    char *batch;
    double injection_order;

    /* load.c */
    coe_kind kind;  /* after the filters so far */
    GArray *stages; /* run_stage: filters of spectra, which pass again when they are read again */
    bool reshaped;  /* other filters have made `data`, which therefore stays in memory */
    run_data *data; /* after those filters; NULL for spectra that were dropped */
    run_data *converted[KIND_SLOTS];
    run_fingerprint fingerprint;
    guint next_step; /* the first that reading has not done for it */

    /* What aligners saw, as far as links refer to it or a later batch would need it. */
    run_data *kept[KIND_SLOTS];
    double seen_min, seen_max; /* the times that the last aligner saw; NaN before */

    coe_run_status status;
    char *reason; /* or NULL */
    bool judged;  /* a step has decided on its status */
    GArray *warp; /* coe_knot */
    GArray *anchors;
    GArray *figures;
} study_run;

typedef struct study {
    pipeline *plan;
    GPtrArray *files;      /* input_file */
    GPtrArray *unreadable; /* those that --keep-going has set aside */
    GPtrArray *runs;       /* study_run, in order of name */
    study_run *reference;  /* once it is needed */
    bool reference_named;
    bool reference_used; /* a pairwise step has aligned to it */
    bool keeps_spectra;  /* there are so few files that theirs may stay in memory */
    run_keeping keeping;

    bool linked;
    GArray *members;                        /* coe_member, group after group */
    GArray *group_ends;                     /* size_t, into members */
    GArray *earlier_members, *earlier_ends; /* the same, of the study that is extended */

    notes *warnings;
    GHashTable *strings; /* of anchors and figures */
    double reading_seconds;
} study;

study *study_new(pipeline *plan, notes *warnings);
void study_free(study *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(study, study_free)

study_run *study_run_new(coe_kind kind);
void study_run_free(study_run *run);

static inline study_run *study_run_at(const study *self, size_t index) {
    return g_ptr_array_index(self->runs, index);
}

static inline coe_warp run_warp(const study_run *run) { return coe_knots_warp(run->warp); }
/* Takes `knots`. */
void run_set_warp(study_run *run, GArray *knots);
void run_set_status(study_run *run, coe_run_status status, const char *reason);
/* Adds a reference to `data`, which may be NULL. */
void run_keep(study_run *run, run_data *data);
/* Replaces a figure of the same name. */
void run_set_figure(study *self, study_run *run, coe_figure figure);
/* NaN if it has none. */
double run_figure(const study_run *run, const char *name);

/* A copy that lasts as long as the study. NULL for NULL. One thread at a time. */
const char *study_string(study *self, const char *text);
/* One of the groups that `members` and `ends` hold. */
coe_group group_at(const GArray *members, const GArray *ends, size_t index);

#endif
