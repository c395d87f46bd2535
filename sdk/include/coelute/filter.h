/* Filters make one run from another. */
#ifndef COELUTE_FILTER_H
#define COELUTE_FILTER_H

#include <coelute/reader.h>

typedef struct coe_filter {
    size_t size;
    /* The kind that comes out, or 0 for the kind that went in. The host inserts a filter that
     * names one wherever a step needs that conversion. */
    coe_kind yields;
    /* Adds the new run's items to `sink` (see reader.h), where the host has begun it. `run` may be
     * empty. Any thread, several runs at once, and perhaps again for the same run. */
    coe_status (*apply)(coe_call *call, const coe_run *run, coe_sink *sink);
} coe_filter;

/* An optional extension of a filter that takes spectra and yields peaks or a trace; since 1.1. It
 * gets a run scan by scan, as the file is read, so that the run need not fit in memory. `apply` may
 * then be NULL. Times are the input's own, whatever earlier steps have done to them.
 *
 * MS1 scans come in order of time with m/z ascending, and may be empty; the others, for a plugin
 * with COE_USES_FRAGMENTS, come in any order. If a file turns out to be in disorder, the host
 * discards the state and begins again. One run's callbacks follow each other, though not always on
 * one thread; several runs are at work at once. */
#define COE_STREAM "coelute.stream/1"
typedef struct coe_stream_filter {
    size_t size;
    coe_status (*begin)(coe_call *call, void **state);
    /* `series` is NULL if the file declares nothing. It lasts until `discard`, and is the same
     * pointer for the same declaration. */
    coe_status (*scan)(coe_call *call, void *state, const coe_scan *scan, const coe_series *series);
    /* After the last scan: adds the new run's items to `sink`. Or else sets `*again`, to get all
     * scans once more with the same state, which costs another reading of the file. */
    coe_status (*end)(coe_call *call, void *state, coe_sink *sink, bool *again);
    /* Always called last, unless the state is NULL. */
    void (*discard)(void *state);
} coe_stream_filter;

#endif
