/* Aligners yield warps, links or both. They see times as earlier steps corrected them, and the
 * host composes the warps. They get no empty run, and at least two runs. */
#ifndef COELUTE_ALIGNER_H
#define COELUTE_ALIGNER_H

#include <coelute/host.h>

/* All runs at once, in order of name. Their kinds may be mixed, and are never spectra. */
typedef struct coe_cohort {
    size_t size;
    size_t count;
    const coe_run *const *runs;
    coe_fit *const *fits; /* one for each run */
    coe_links *links;
    /* The run that the user named, or else the most central one. The aligner may choose any time
     * scale: for a named reference, the host moves the result onto that run's. */
    size_t reference;
    /* When a study is extended: its groups, which hold every peak of its runs. Those runs are
     * `fixed`, and their peaks stay where they are. */
    const coe_group *earlier_groups;
    size_t earlier_group_count;
} coe_cohort;

/* What an aligner yields. */
enum { COE_YIELDS_WARPS = 1, COE_YIELDS_LINKS = 2 };

/* Set one of the two callbacks. */
typedef struct coe_aligner {
    size_t size;
    uint32_t yields;
    /* Maps `run` onto the times of `reference`, a run of the same kind, and ends with coe_set_warp
     * or coe_set_unaligned. Any thread, several pairs at once. */
    coe_status (*align_pair)(coe_call *call, const coe_run *reference, const coe_run *run,
                             coe_fit *fit);
    /* If it yields warps, does the same for every run that is not fixed; all may be fixed, and
     * then only links are wanted. Different fits may be filled on different threads. */
    coe_status (*align_cohort)(coe_call *call, const coe_cohort *cohort);
} coe_aligner;

/* A pairwise aligner's optional extension. */
#define COE_CHAIN "coelute.chain/1"
typedef struct coe_chainer {
    size_t size;
    /* If true, the host aligns each run with its neighbour toward the reference, in order of
     * injection or else of name, and composes the warps along the chain. */
    bool (*chained)(const void *settings);
} coe_chainer;

/* Fails unless there are two or more knots, finite and strictly increasing. */
COE_MUST_USE static inline coe_status coe_set_warp(coe_call *call, coe_fit *fit, coe_warp warp) {
    return call->host->set_warp(call, fit, warp);
}

/* Gives up on one run, which keeps its times; the others' results stand. The reason completes
 * "RUN is unaligned: ". */
COE_PRINTF(3, 4)
static inline void coe_set_unaligned(coe_call *call, coe_fit *fit, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    call->host->set_unaligned(call, fit, format, arguments);
    va_end(arguments);
}

/* Evidence for the report. A few hundred are enough. */
static inline void coe_add_anchors(coe_call *call, coe_fit *fit, const coe_anchor *anchors,
                                   size_t count) {
    call->host->add_anchors(call, fit, anchors, count);
}

/* The step `judge` measures these for every method; an aligner's own stand only where it cannot. */
#define COE_FIGURE_RESIDUAL "residual" /* median distance of its landmarks from other runs', s */
#define COE_FIGURE_RESIDUAL_BEFORE "residual_before" /* the same for the input's own times, s */
#define COE_FIGURE_MATCHED "matched"       /* share of its peaks with a partner, less chance */
#define COE_FIGURE_SIMILARITY "similarity" /* correlation with the reference's chromatogram */

/* A quality figure of one run. It replaces an earlier step's of the same name. */
static inline void coe_add_figure(coe_call *call, coe_fit *fit, const char *name, double value,
                                  const char *unit) {
    coe_figure figure = {name, unit, value};
    call->host->add_figure(call, fit, figure);
}

#if COE_USES_MINOR >= 1
/* A column of the run's peaks, with a value for each, from a cohort aligner that yields links.
 * Times are those that the aligner saw; the host takes them back to the input's own. */
COE_MUST_USE static inline coe_status coe_add_fit_column(coe_call *call, coe_fit *fit,
                                                         const coe_column *column) {
    return call->host->add_fit_column(call, fit, column);
}

/* A reason to distrust a warp that is given all the same; as coe_doubt, in analyser.h. */
COE_PRINTF(3, 4)
static inline void coe_doubt_fit(coe_call *call, coe_fit *fit, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    call->host->doubt_fit(call, fit, format, arguments);
    va_end(arguments);
}

/* Beside coe_set_unaligned: the run is too sparse to carry a warp, but the links that this call
 * gives its peaks are sure. Otherwise the host drops the links of an unaligned run. Where the order
 * of injection is known, such a run gets its neighbours' warp. */
static inline void coe_keep_links(coe_call *call, coe_fit *fit) {
    call->host->keep_links(call, fit);
}
#endif

#define COE_NEW_GROUP SIZE_MAX

/* Links peaks, given in any order: as a new group, or by adding them to
 * `cohort->earlier_groups[earlier]`. Fails if a peak is linked twice or a group would hold two of
 * one run. The host numbers the groups and gives every peak left over its own. One thread at a
 * time. */
COE_MUST_USE static inline coe_status coe_add_group(coe_call *call, coe_links *links,
                                                    size_t earlier, const coe_member *members,
                                                    size_t count) {
    coe_group group = {members, count};
    return call->host->add_group(call, links, earlier, group);
}

#endif
