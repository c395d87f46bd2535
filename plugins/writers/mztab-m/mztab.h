/* mzTab-M 2.0.0. Its specification fixes the order of all fields and columns. */
#ifndef MZTAB_M_H
#define MZTAB_M_H

#include <coelute/internal/abundances.h>
#include <coelute/internal/findings.h>
#include <coelute/internal/ions.h>
#include <coelute/kit/print.h>

typedef struct {
    const coe_result *result;
    const coe_ion *ions;
    coe_abundances abundances;
    GPtrArray *variables;    /* the study variables' names */
    size_t *variable_of_run; /* a position among those */
} mztab_study;

/* Users' text, without what would end a cell or a line. */
void print_text(GString *text, const char *string);

/* `polarity` is for runs that state none, and may be COE_ANY_POLARITY. */
void print_metadata(coe_call *call, const mztab_study *study, int polarity, GString *text);

/* Both write `text` first, and leave it empty. */
COE_MUST_USE coe_status write_molecules(coe_call *call, const mztab_study *study,
                                        coe_output *output, GString *text);
COE_MUST_USE coe_status write_features(coe_call *call, const mztab_study *study, coe_output *output,
                                       GString *text);

#endif
