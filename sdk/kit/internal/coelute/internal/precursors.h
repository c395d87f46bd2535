/* Which group a fragment scan belongs to. For scan visitors with COE_USES_FRAGMENTS. */
#ifndef COELUTE_INTERNAL_PRECURSORS_H
#define COELUTE_INTERNAL_PRECURSORS_H

#include <coelute/internal/ions.h>

#include <glib.h>

#define COE_NO_GROUP SIZE_MAX

/* Where the groups' ions are in one run: between the bounds that quantify has announced for it, or
 * failing those, within its own peaks. */
typedef struct coe_precursors coe_precursors;

/* Within `begin`. `ions` are those of coe_describe_groups, and must outlast it. */
coe_precursors *coe_precursors_new(coe_call *call, const coe_result *result, const coe_ion *ions,
                                   size_t run);
void coe_precursors_free(coe_precursors *self);

/* The one group that fits the scan best; COE_NO_GROUP if none does, or if it is no MS2 scan. */
size_t coe_precursor_group(coe_call *call, coe_precursors *self, const coe_scan *scan,
                           const coe_series *series);

#endif
