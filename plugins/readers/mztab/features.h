/* Stepping through the rows of an mzTab-M file's table of features (SMF). */
#ifndef MZTAB_FEATURES_H
#define MZTAB_FEATURES_H

#include <coelute/kit/text.h>

typedef enum {
    MZ,
    CHARGE,
    RT,
    RT_START,
    RT_END,
    ADDUCT,
    CHARGE_ASSUMED,
    POLARITY,
    SERIES,
    KNOWN_COLUMNS
} known_column;

typedef struct {
    coe_text *text;
    GPtrArray *headings;           /* NULL before the table's header */
    size_t columns[KNOWN_COLUMNS]; /* positions among the cells; 0, the line's prefix, for none */
    GArray *abundances;            /* size_t: the assays' positions */
    GArray *cells;                 /* coe_span: those of the current line */
    bool positive, negative;       /* among the runs' polarities */
    bool has_version;
} feature_table;

typedef coe_status (*row_receiver)(coe_call *call, const feature_table *table, void *context);

/* `copy` is as for coe_text_open. */
COE_MUST_USE coe_status read_features(coe_call *call, coe_source *source, coe_output *copy,
                                      row_receiver receiver, void *context);

/* Of the current row. Empty if the table has no such column. */
coe_span cell_of(const feature_table *table, known_column column);
/* NaN for `null`, `NaN`, and the position 0. */
COE_MUST_USE coe_status number_at(coe_call *call, const feature_table *table, size_t position,
                                  double *value);

#endif
