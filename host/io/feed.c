#include "io/feed.h"

#include "data/run_data.h"

#include <math.h>

void feed_clear(scan_feed *self) {
    series_table_clear(&self->series);
    call_clear(&self->failed);
}

void feed_rewind(scan_feed *self) {
    self->state = FEED_FLOWING;
    self->has_scans = false;
}

static coe_status hand_on(coe_call *call, scan_feed *self, coe_scan scan,
                          const coe_series *series) {
    scan.reserved = series_number(&self->series, series);
    return self->receive(call, self, &scan, series_at(&self->series, scan.reserved));
}

coe_status feed_scan(coe_call *call, scan_feed *self, const coe_scan *scan,
                     const coe_series *series) {
    bool ms1 = scan->level == 1;
    if (self->state != FEED_FLOWING || isnan(scan->rt) || (!ms1 && !self->fragments)) {
        return COE_OK;
    }
    if (ms1 && self->has_scans && scan->rt < self->latest_rt) {
        self->state = FEED_DISORDERED;
        return COE_OK;
    }
    self->has_scans = self->has_scans || ms1;
    self->latest_rt = ms1 ? scan->rt : self->latest_rt;
    coe_scan sorted = *scan;
    g_autofree double *mz = NULL;
    g_autofree float *intensity = NULL;
    if (!masses_are_sorted(scan->mz, scan->count)) {
        sorted.mz = mz = g_memdup2(scan->mz, scan->count * sizeof *mz);
        sorted.intensity = intensity = g_memdup2(scan->intensity, scan->count * sizeof *intensity);
        sort_masses(mz, intensity, scan->count);
    }
    /* Apart from the reader's call, which would put a place in the file before the message. */
    host_call attempt = call_within(call);
    if (hand_on(&attempt.api, self, sorted, series) != COE_OK) {
        self->failed = attempt;
        self->state = FEED_FAILED;
        return coe_fail(call, "a step has failed");
    }
    return call_return(call, &attempt, COE_OK);
}

coe_status feed_run(coe_call *call, scan_feed *self, const coe_run *run) {
    for (size_t i = 0; i < run->count; i++) {
        if (run->scans[i].level == 1 || self->fragments) {
            COE_TRY(hand_on(call, self, run->scans[i], coe_series_of(run, &run->scans[i])));
        }
    }
    return COE_OK;
}

coe_status feed_failure(coe_call *call, scan_feed *self) {
    call_clear(call_of(call));
    return call_return(call, &self->failed, COE_FAILED);
}
