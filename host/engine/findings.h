/* What analysers add to a result: tables of columns, doubts and figures. These are the host's side
 * of columns.h and analyser.h. */
#ifndef HOST_FINDINGS_H
#define HOST_FINDINGS_H

#include "engine/study.h"

typedef struct findings findings;

/* Starts with the peaks' own columns, the sample sheet's, and the aligners' doubts. */
findings *findings_new(const study *owner);
void findings_free(findings *self);

/* The sentences about one run, or about COE_WHOLE_STUDY. */
const GPtrArray *findings_doubts(const findings *self, size_t run);
/* After each phase of a step: lists its doubts in one order, whichever threads gave them. */
void findings_settle(findings *self);

coe_status findings_set_column(coe_call *call, const char *table, size_t run,
                               const coe_column *column);
const coe_column *findings_column_at(coe_call *call, const char *table, size_t run,
                                     size_t position);
COE_PRINTF(3, 0)
void findings_doubt(coe_call *call, size_t run, const char *format, va_list arguments);
void findings_set_run_figure(coe_call *call, size_t run, coe_figure figure);

#endif
