/* The two tables of linked peaks. */
#ifndef TABLES_GROUPS_H
#define TABLES_GROUPS_H

#include <coelute/plugin.h>

enum { TIME_DECIMALS = 6 };

typedef struct {
    const coe_result *result;
    char **names; /* of the runs, as CSV cells */
    /* Of each run's peaks. The tables go by group, and would otherwise search another run's knots
     * for every row. */
    double **aligned_times;
} table_source;

COE_MUST_USE coe_status write_links(coe_call *call, const table_source *source);
/* Leaves out groups with peaks of fewer than `min_runs` runs. */
COE_MUST_USE coe_status write_features(coe_call *call, const table_source *source, size_t min_runs);

#endif
