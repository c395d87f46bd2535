/* Where readers and filters put their runs: the functions of reader.h that take a coe_sink. */
#ifndef HOST_SINK_H
#define HOST_SINK_H

#include "data/run_data.h"
#include "io/feed.h"
#include "io/source.h"

struct coe_sink {
    GPtrArray *runs; /* run_data */
    run_keeping keeping;
    const input_source *source; /* that a reader is reading, or NULL */
    /* If the first run is spectra, they go here and are not kept. May be NULL. */
    scan_feed *feed;
    const coe_run *filtered; /* in a filter's sink, its input; the host has begun the one run */
    GPtrArray *assumptions;  /* the reader's sentences */
    bool doubtful;           /* whether any of those is */
};

coe_sink sink_new(run_keeping keeping);
/* With its one run begun. `input` must outlive it. */
coe_sink sink_for_filter(const coe_run *input, coe_kind kind, run_keeping keeping);
void sink_clear(coe_sink *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_sink, sink_clear)

coe_status sink_begin_run(coe_call *call, coe_sink *self, const char *name, coe_kind kind);
coe_status sink_add_scan(coe_call *call, coe_sink *self, const coe_scan *scan);
coe_status sink_add_series_scan(coe_call *call, coe_sink *self, const coe_scan *scan,
                                const coe_series *series);
coe_status sink_add_peak_column(coe_call *call, coe_sink *self, const coe_column *column);
coe_status sink_add_faint_peaks(coe_call *call, coe_sink *self, const coe_peak *peaks,
                                size_t count);
COE_PRINTF(4, 0)
void sink_assume(coe_call *call, coe_sink *self, bool doubtful, const char *format,
                 va_list arguments);
coe_status sink_add_peaks(coe_call *call, coe_sink *self, const coe_peak *peaks, size_t count);
coe_status sink_add_points(coe_call *call, coe_sink *self, const coe_point *points, size_t count);
void sink_count_fragments(coe_call *call, coe_sink *self, size_t count);
void sink_set_polarity(coe_call *call, coe_sink *self, int polarity);

#endif
