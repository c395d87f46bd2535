/* How much of each group's ion each run has, by one rule for all who report or compare that: the
 * areas that were measured, and in a study without any, the picked peaks' intensities. */
#ifndef COELUTE_INTERNAL_ABUNDANCES_H
#define COELUTE_INTERNAL_ABUNDANCES_H

#include <coelute/columns.h>
#include <coelute/writer.h>

#include <glib.h>
#include <math.h>

typedef struct coe_abundances {
    const coe_result *result;
    const coe_column **areas; /* by run; NULL where there are none */
    const coe_column *any;    /* one of those, or NULL */
    const coe_column *duplicates;
} coe_abundances;

/* For writers that are nothing without a table: fails, with advice, if no peaks were linked. */
COE_MUST_USE coe_status coe_require_links(coe_call *call, const coe_result *result);

coe_abundances coe_abundances_of(coe_call *call, const coe_result *result);

static inline void coe_abundances_clear(coe_abundances *self) { g_free(self->areas); }
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_abundances, coe_abundances_clear)

/* False for a group that was left out of the measuring, or whose signal is in another. */
static inline bool coe_has_abundances(const coe_abundances *self, size_t group) {
    return self->any == NULL || (coe_column_position(self->any, group) < self->any->count &&
                                 isnan(coe_number_at(self->duplicates, group)));
}

/* NaN if it is not known, as for a peak that a list lacks. */
double coe_abundance(const coe_abundances *self, size_t group, size_t run);

/* The group's peak in that run, or NULL. */
const coe_peak *coe_peak_in_run(const coe_result *result, size_t group, size_t run);

#endif
