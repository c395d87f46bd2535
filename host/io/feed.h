/* Hands a run's scans on one by one, as coe_stream_filter promises them: straight from a reader, or
 * from a run in memory. */
#ifndef HOST_FEED_H
#define HOST_FEED_H

#include "base/call.h"
#include "data/series.h"

typedef enum {
    FEED_FLOWING,
    FEED_DISORDERED, /* a scan came too early; the rest is passed over, and the receiver must begin
                        again with the run sorted in memory */
    FEED_FAILED      /* through the receiver's fault, not the file's */
} feed_state;

/* The first member of whatever receives the scans. It starts as zeros but for the first three. */
typedef struct scan_feed {
    /* Forgets all scans so far. */
    coe_status (*begin)(coe_call *call, struct scan_feed *self);
    coe_status (*receive)(coe_call *call, struct scan_feed *self, const coe_scan *scan,
                          const coe_series *series);
    bool fragments; /* it wants scans of every level */

    feed_state state;
    bool has_scans;
    double latest_rt;
    series_table series;
    host_call failed;
} scan_feed;

void feed_clear(scan_feed *self);
/* Before each pass over the scans. */
void feed_rewind(scan_feed *self);
/* A scan as a reader gives it. */
COE_MUST_USE coe_status feed_scan(coe_call *call, scan_feed *self, const coe_scan *scan,
                                  const coe_series *series);
/* A whole pass, over sorted spectra. */
COE_MUST_USE coe_status feed_run(coe_call *call, scan_feed *self, const coe_run *run);
/* In the state FEED_FAILED: fails with the receiver's reason. */
COE_MUST_USE coe_status feed_failure(coe_call *call, scan_feed *self);

#endif
