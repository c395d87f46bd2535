/* Extracts the windows' chromatograms from a run's scans as they stream by. Each is measured and
 * dropped once the scans have passed it, so only those of one moment are in memory. */
#ifndef QUANTIFY_EXTRACT_H
#define QUANTIFY_EXTRACT_H

#include "area.h"

typedef struct extraction extraction;

extraction *extraction_new(const study_plan *plan, size_t run);
void extraction_free(extraction *self);
COE_MUST_USE coe_status extraction_add(coe_call *call, extraction *self, const coe_scan *scan,
                                       const coe_series *declared);
/* `*cells` has one for each row, and belongs to `self`. */
COE_MUST_USE coe_status extraction_finish(coe_call *call, extraction *self,
                                          const measurement **cells);

#endif
