/* What blanks and QCs say of each group. */
#ifndef ANNOTATE_CONTROLS_H
#define ANNOTATE_CONTROLS_H

#include <coelute/writer.h>

/* Adds COE_BLANK_RATIO and COE_QC_CV, each if the study has the runs for it. */
COE_MUST_USE coe_status compare_with_controls(coe_call *call, const coe_result *result);

#endif
