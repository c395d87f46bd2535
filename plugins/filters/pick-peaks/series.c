/* A series' scans wait in a queue, so that the floor and the tolerance with which one is tracked
 * come from the scans on both sides of it. */
#include "stages.h"

#include <string.h>

enum { RECENT_SCANS = 32 }; /* that give the usual interval */

scan_series *scan_series_new(const coe_scan_series *source, coe_tolerance tolerance) {
    scan_series *series = g_new0(scan_series, 1);
    series->source = source;
    series->times = g_array_new(FALSE, FALSE, sizeof(double));
    series->floors = g_array_new(FALSE, FALSE, sizeof(float));
    series->steps = mz_steps_make();
    series->tolerance = tolerance;
    series->fixed_tolerance = !isnan(tolerance.value);
    if (series->fixed_tolerance) {
        spike_map_start(&series->spikes, tolerance);
    }
    series->tolerances = g_array_new(FALSE, FALSE, sizeof(coe_tolerance));
    return series;
}

void scan_series_free(scan_series *series) {
    if (series == NULL) {
        return;
    }
    g_array_unref(series->times);
    g_array_unref(series->floors);
    g_array_unref(series->tolerances);
    g_queue_clear_full(&series->waiting, g_free);
    mz_steps_clear(&series->steps);
    tracker_clear(&series->tracker);
    spike_map_clear(&series->spikes);
    g_free(series->flicker);
    g_free(series);
}

static coe_scan *copy_scan(const coe_scan *scan) {
    coe_scan *copy = g_malloc(sizeof *copy + scan->count * (sizeof(double) + sizeof(float)));
    *copy = *scan;
    if (scan->count > 0) {
        double *mz = (double *)(void *)(copy + 1);
        copy->mz = memcpy(mz, scan->mz, scan->count * sizeof *mz);
        copy->intensity = memcpy(mz + scan->count, scan->intensity, scan->count * sizeof(float));
    }
    return copy;
}

/* Gives the scans that have no floor yet that of the sample, and learns from their masses. */
static void close_block(scan_series *series) {
    guint first = series->floors->len;
    float floor = first > 0 ? floor_at(series, first - 1) : 0;
    if (series->floor_sample.count > (floor > 0 ? FLOOR_SAMPLES / 2 : 0)) {
        double own = take_floor(&series->floor_sample);
        series->log_floors += log(own);
        double mean = exp(series->log_floors / (double)++series->floor_count);
        floor = (float)MIN(own, noise_tuning.floor_rise * mean);
    }
    const GList *link = series->waiting.tail;
    for (guint i = first; i < series->times->len && link != NULL; i++, link = link->prev) {
        g_array_append_val(series->floors, floor);
        if (link->prev != NULL && link->prev->prev != NULL) {
            const coe_scan *scans[] = {link->prev->prev->data, link->prev->data, link->data};
            sample_mz_steps(&series->steps, scans, floor);
        }
    }
}

/* Small changes are not followed, so that as a rule one value serves, and reproduces, a run. */
static void revise_tolerance(scan_series *series, const coe_scan *scan) {
    uint32_t number = series->tracker.scans;
    if (series->fixed_tolerance || number < series->next_estimate) {
        return;
    }
    /* Until strong ions have come, the estimate may be that of noise. */
    bool settled = series->steps.seen[0] >= tolerance_tuning.settled;
    series->next_estimate = number + MAX(RECENT_SCANS / 2, settled ? number / 4 : number / 64);
    coe_tolerance found = estimate_tolerance(&series->steps);
    double mz = scan->count > 0 ? scan->mz[scan->count / 2] : 1;
    double change = coe_tolerance_at(found, mz) / coe_tolerance_at(series->tolerance, mz);
    if (number == 0 || fabs(log(change)) > log(tolerance_tuning.revision)) {
        series->tolerance = found;
        g_array_append_val(series->tolerances, found);
        spike_map_start(&series->spikes, found);
    }
}

static bool follows_pause(const scan_series *series) {
    uint32_t number = series->tracker.scans;
    const double *times = scan_times(series);
    if (number == 0 || times[number] - times[number - 1] < stream_tuning.pause) {
        return false;
    }
    uint32_t intervals = MIN(number - 1, RECENT_SCANS);
    return (times[number] - times[number - 1]) * intervals >
           stream_tuning.pause_intervals * (times[number - 1] - times[number - 1 - intervals]);
}

static void track_oldest(scan_series *series, trace_batch *ended) {
    if (series->floors->len == series->tracker.scans) {
        close_block(series);
    }
    coe_scan *scan = g_queue_pop_head(&series->waiting);
    series->waiting_centroids -= scan->count;
    revise_tolerance(series, scan);

    if (follows_pause(series)) {
        end_traces(series, ended);
    }
    track_scan(series, scan, ended);
}

void add_scan(scan_series *series, const coe_scan *scan, trace_batch *ended) {
    if (scan->count == 0 && series->last_count > stream_tuning.few_centroids) {
        return;
    }
    series->last_count = scan->count;
    g_array_append_vals(series->times, &scan->rt, 1);
    g_queue_push_tail(&series->waiting, copy_scan(scan));
    series->waiting_centroids += scan->count;
    if (sample_floor(&series->floor_sample, scan)) {
        close_block(series);
    }
    while (series->waiting.length > stream_tuning.scans ||
           (series->waiting_centroids > stream_tuning.centroids &&
            series->waiting.length > RECENT_SCANS / 4)) {
        track_oldest(series, ended);
    }
}

bool drain_scan(scan_series *series, trace_batch *ended) {
    if (series->waiting.length == 0) {
        end_traces(series, ended);
        return false;
    }
    close_block(series);
    track_oldest(series, ended);
    return true;
}
