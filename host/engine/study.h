/* The state of a pipeline at work: its runs, their warps so far, and their links. */
#ifndef HOST_STUDY_H
#define HOST_STUDY_H

#include "engine/fingerprint.h"
#include "io/folder.h"
#include "io/input.h"

#include <coelute/kit/warp.h>

enum { KIND_SLOTS = COE_TRACE + 1 }; /* arrays indexed by coe_kind */

typedef enum {
    RUN_NEW,
    RUN_EARLIER /* of the study that is extended: its warp and its links are final */
} run_origin;

/* As coe_run_status, and before any step has decided. A run ends so if there is no aligner. */
typedef enum {
    RUN_REFERENCE = COE_RUN_REFERENCE,
    RUN_ALIGNED = COE_RUN_ALIGNED,
    RUN_INTERPOLATED = COE_RUN_INTERPOLATED,
    RUN_UNALIGNED = COE_RUN_UNALIGNED,
    RUN_UNREADABLE = COE_RUN_UNREADABLE,
    RUN_PENDING
} run_status;

/* A filter of spectra that a run has passed, and the run's warp at that point. */
typedef struct {
    pipeline_step *step;
    GArray *warp;
} passed_filter;

/* Where a run's spectra can be read again. */
typedef struct {
    enum {
        RAW_NONE,    /* it never had any, as far as is known */
        RAW_MISSING, /* its file has yet to be found, or is gone */
        RAW_STREAMS, /* scans can go from the file straight to a plugin */
        RAW_UNSORTED /* they must be sorted in memory first */
    } state;
    char *path;       /* absolute; of a missing file, where it was */
    input_file *file; /* NULL unless it can be read */
    uint64_t length;  /* of the file */
    size_t position;  /* among the file's runs */
    run_tally tally;  /* from the first reading; all zeros if there was none */
    GArray *filters;  /* passed_filter, which they pass again */
} raw_source;

/* All data is held with the input's own times; steps get views with the warp applied. */
typedef struct {
    char *name;
    run_origin origin;
    guint revision;   /* of the study, with which it came */
    input_file *file; /* of a new run */
    size_t file_index;
    size_t position; /* among its file's runs */
    char *own_name;  /* its name there, or NULL */
    coe_kind read_kind;
    run_tally tally;       /* as it was read */
    const char *emptiness; /* why its file gave nothing to align, or NULL */
    coe_role role;
    char *batch;
    double injection_order;
    GPtrArray *extras; /* assignments: the sample sheet's other columns */

    /* The data on its way through the filters; only load.c and scans.c change these. */
    raw_source raw;
    coe_kind kind;      /* after the filters so far */
    run_data *filtered; /* that data; NULL for spectra that `raw` gives again */
    enum { HELD_WHILE_USEFUL, HELD_FOR_GOOD /* since no reading would give it again */ } holding;
    run_data *converted[KIND_SLOTS];  /* what has been made of it for steps that take other kinds */
    const pipeline_step *streamed_to; /* the filter that got its scans during the first reading */
    run_data *streamed;               /* and what that made, until the step asks for it */
    const pipeline_step *refused_by;  /* a filter that cannot take it, and must */
    const pipeline_step *emptied_by;  /* a filter that has left nothing of it */
    run_fingerprint fingerprint;

    /* What aligners saw, as far as links refer to it or a later batch would need it. */
    run_data *kept[KIND_SLOTS];
    GPtrArray *link_columns;   /* of the kept peaks, from the aligner that linked them */
    double seen_min, seen_max; /* the times that the last aligner saw; NaN before */

    run_status status;
    char *reason;     /* or NULL */
    bool keeps_links; /* though it is unaligned */
    GArray *warp;     /* coe_knot */
    GArray *anchors;
    GArray *figures;
    GPtrArray *warp_doubts; /* the aligners' sentences, which last as long as the warp */
} study_run;

typedef struct study {
    pipeline *plan;
    GPtrArray *files;       /* input_file */
    GPtrArray *unreadable;  /* those that --keep-going has set aside */
    GPtrArray *raw_files;   /* input_file: spectra that are measured, but are no inputs */
    GPtrArray *runs;        /* study_run, in order of name */
    study_run *reference;   /* once it is needed */
    guint revision;         /* 1, and one more for each batch that has extended it */
    guint earlier_revision; /* of the study that is extended; 0 without one */
    bool reference_named;
    bool reference_used; /* a pairwise step has aligned to it */
    bool keeps_spectra;  /* there are so few files that theirs may stay in memory */
    run_keeping keeping;

    bool linked;
    const pipeline_step *filtered_after_links; /* a filter of which the groups know nothing */
    struct result *result;                     /* as analysers and writers see it */
    GArray *members;                           /* coe_member, group after group */
    GArray *group_ends;                        /* size_t, into members */
    GArray *earlier_members, *earlier_ends;    /* the same, of the study that is extended */

    struct findings *findings; /* of the analysers */
    notes *warnings;
    GHashTable *strings; /* of anchors and figures */
    double reading_seconds, measuring_seconds;
} study;

study *study_new(pipeline *plan, notes *warnings);
void study_free(study *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(study, study_free)

study_run *study_run_new(run_origin origin, coe_kind kind);
void study_run_free(study_run *run);

static inline study_run *study_run_at(const study *self, size_t index) {
    return g_ptr_array_index(self->runs, index);
}

static inline coe_warp run_warp(const study_run *run) { return coe_knots_warp(run->warp); }
/* Whether a step has put it on the common time axis. */
static inline bool run_is_placed(const study_run *run) { return run->status <= RUN_INTERPOLATED; }
/* Whether its peaks may share groups with others. */
static inline bool run_may_link(const study_run *run) {
    return run->status != RUN_UNALIGNED || run->keeps_links;
}
/* Takes `knots`. */
void run_set_warp(study_run *run, GArray *knots);
void run_set_status(study_run *run, run_status status, const char *reason);
/* Adds a reference to `data`, which may be NULL. */
void run_keep(study_run *run, run_data *data);
/* Replaces a figure of the same name, or for NaN removes it. */
void run_set_figure(study *self, study_run *run, coe_figure figure);
/* NaN if it has none. */
double run_figure(const study_run *run, const char *name);

size_t study_new_run_count(const study *self);

/* A copy that lasts as long as the study. NULL for NULL. One thread at a time. */
const char *study_string(study *self, const char *text);
/* One of the groups that `members` and `ends` hold. */
coe_group group_at(const GArray *members, const GArray *ends, size_t index);

#endif
