/* One step's result for one run (the functions of aligner.h that take a coe_fit), and its effect
 * on the study. */
#ifndef HOST_FIT_H
#define HOST_FIT_H

#include "engine/study.h"

struct coe_fit {
    GArray *warp; /* NULL until it is set */
    char *reason; /* set if the run is unaligned */
    GArray *anchors;
    GArray *figures;
    GPtrArray *columns;
    GPtrArray *doubts;
    bool keeps_links;
    size_t peak_count; /* that the aligner sees, if it links */
    GStringChunk *strings;
};

coe_fit *fit_new(void);
void fit_free(coe_fit *self);

coe_status fit_set_warp(coe_call *call, coe_fit *self, coe_warp warp);
COE_PRINTF(3, 0)
void fit_set_unaligned(coe_call *call, coe_fit *self, const char *format, va_list arguments);
void fit_add_anchors(coe_call *call, coe_fit *self, const coe_anchor *anchors, size_t count);
void fit_add_figure(coe_call *call, coe_fit *self, coe_figure figure);

coe_status fit_add_column(coe_call *call, coe_fit *self, const coe_column *column);
COE_PRINTF(3, 0)
void fit_doubt(coe_call *call, coe_fit *self, const char *format, va_list arguments);
void fit_keep_links(coe_call *call, coe_fit *self);

/* Fails if the aligner gave neither a warp nor a reason. */
COE_MUST_USE coe_status fit_check(coe_call *call, const coe_fit *self, const study_run *run);
/* Moves `run` by the fit's warp, if it has one, and takes over its verdict and evidence. */
void fit_apply(coe_call *call, study *self, study_run *run, const coe_fit *fit, const char *step);
/* `anchors` holds coe_anchor. */
void anchors_move_targets(GArray *anchors, coe_warp later);
/* Puts `later` after the run's warp, and moves its anchors' targets along. */
void run_warp_further(study_run *run, coe_warp later);
/* Notes the times that an aligner sees. Returns why it is to be left out, or NULL. */
const char *run_inspect(study_run *run, const run_data *data, bool for_warp);

#endif
