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

#endif
