/* Counts each group's fragment scans: first among each run's cells, where the parts that quantify
 * writes on a cluster carry them along, and then over the study. */
#ifndef ANNOTATE_FRAGMENTS_H
#define ANNOTATE_FRAGMENTS_H

#include <coelute/internal/ions.h>
#include <coelute/plugin.h>

/* The state that it prepares. */
typedef struct {
    const coe_result *result;
    coe_ion *ions;
} annotation;

extern const coe_scan_visitor fragment_counter;

COE_MUST_USE coe_status sum_fragment_scans(coe_call *call, const coe_result *result);

#endif
