/* The table of all that the host does for plugins; host.h and its kin document each entry. */
#include "base/memory.h"
#include "base/pool.h"
#include "base/progress.h"
#include "engine/findings.h"
#include "engine/fit.h"
#include "engine/links.h"
#include "engine/result.h"
#include "io/output.h"

/* The host has no extensions of its own yet. */
static const void *extension(G_GNUC_UNUSED const char *id) { return NULL; }

const coe_host host_services = {
    .size = sizeof(coe_host),
    .version = COELUTE_VERSION,
    .extension = extension,

    .fail = call_fail,
    .warn = call_warn,
    .parallel_for = pool_parallel_for,
    .thread_count = pool_thread_count,
    .check_memory = memory_check,
    .estimated = call_estimated,
    .add_step_figure = call_add_step_figure,

    .read = source_read,
    .rewind = source_rewind,
    .begin_run = sink_begin_run,
    .add_scan = sink_add_scan,
    .add_peaks = sink_add_peaks,
    .add_points = sink_add_points,
    .count_fragments = sink_count_fragments,
    .set_polarity = sink_set_polarity,
    .warp_for = source_warp_for,

    .set_warp = fit_set_warp,
    .set_unaligned = fit_set_unaligned,
    .add_anchors = fit_add_anchors,
    .add_figure = fit_add_figure,
    .add_group = links_add_group,

    .create_output = output_create,
    .write = output_write,
    .finish_output = output_finish,
    .load_run = result_load_run,
    .release_run = result_release_run,
    .retime_file = result_retime_file,

    .add_series_scan = sink_add_series_scan,
    .add_peak_column = sink_add_peak_column,
    .add_faint_peaks = sink_add_faint_peaks,
    .assume = sink_assume,
    .add_fit_column = fit_add_column,
    .doubt_fit = fit_doubt,
    .keep_links = fit_keep_links,
    .set_column = findings_set_column,
    .column_at = findings_column_at,
    .doubt = findings_doubt,
    .set_run_figure = findings_set_run_figure,
    .progress = progress_set,
};
