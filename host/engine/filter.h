/* Calls a filter: with a whole run, or scan by scan. */
#ifndef HOST_FILTER_H
#define HOST_FILTER_H

#include "engine/study.h"

/* What `plugin` is to see of `data`: named, and warped by `warp`. */
run_data *run_view_for(const study_run *run, run_data *data, coe_warp warp,
                       const coe_plugin *plugin);

/* Replaces `*data` by what the filter makes of it; the filter sees times warped by `warp`. */
COE_MUST_USE coe_status apply_filter(coe_call *call, const study_run *run, pipeline_step *step,
                                     coe_warp warp, run_data **data);

bool filter_streams(const coe_plugin *plugin);

/* A streaming filter at work on one run. Give its feed a pass of the scans, then finish it. */
typedef struct {
    scan_feed feed;
    const settings *chosen;
    const coe_stream_filter *stream;
    const char *run_name;
    void *state;
} filter_stream;

/* Clear `self` even if this fails. */
COE_MUST_USE coe_status filter_stream_begin(coe_call *call, filter_stream *self,
                                            const settings *chosen, const char *run_name);
/* Sets `*made` to NULL if the filter wants another pass. */
COE_MUST_USE coe_status filter_stream_finish(coe_call *call, filter_stream *self, run_data **made);
void filter_stream_clear(filter_stream *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(filter_stream, filter_stream_clear)

#endif
