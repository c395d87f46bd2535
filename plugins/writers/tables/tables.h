/* What the tables are printed from, and how. */
#ifndef TABLES_TABLES_H
#define TABLES_TABLES_H

#include <coelute/internal/ions.h>
#include <coelute/plugin.h>

#include <glib.h>

enum { TIME_DECIMALS = 6 };

/* The tables go by group, and would otherwise search another run's knots and columns for every
 * row. */
typedef struct {
    char *name; /* as a CSV cell */
    size_t name_length;
    const coe_peak *peaks;
    double *aligned_times;     /* of its peaks */
    coe_column expected_times; /* empty if there are none */
    const coe_column *areas;
} table_run;

typedef struct {
    const coe_result *result;
    table_run *runs;
    coe_ion *ions;           /* of the groups */
    size_t min_runs;         /* groups with fewer peaks are only in links.csv */
    const coe_column *areas; /* any run's, for the groups that were measured; or NULL */
} table_source;

/* A table with any number of lines for each group. */
typedef struct {
    const char *name;
    const char *header;
    size_t cost; /* of printing a group, beside its peaks, which cost 1 each */
    void (*print_group)(GString *text, const table_source *source, const void *context,
                        size_t group);
    const void *context;
} table_layout;

/* printer.c */
COE_MUST_USE coe_status write_by_group(coe_call *call, const table_source *source,
                                       table_layout layout);

/* columns.c: the columns that analysers and the sample sheet have added to one of the study's
 * tables. Returns the coe_column of each `known` name, or NULL where it is missing, and then all
 * others. `known` ends with NULL and is already in `header`, which gains the others' names. */
GPtrArray *append_columns(coe_call *call, const char *table, const char *const *known,
                          GString *header);
/* Their cells from the `first` on, and the end of the line. */
void print_columns(GString *text, const GPtrArray *columns, guint first, size_t row);

/* groups.c */
COE_MUST_USE coe_status write_links(coe_call *call, const table_source *source);
COE_MUST_USE coe_status write_features(coe_call *call, const table_source *source);
COE_MUST_USE coe_status write_quantities(coe_call *call, const table_source *source);
COE_MUST_USE coe_status write_groups(coe_call *call, const table_source *source);

/* runs.c */
COE_MUST_USE coe_status write_warps(coe_call *call, const table_source *source);
COE_MUST_USE coe_status write_samples(coe_call *call, const table_source *source);

#endif
