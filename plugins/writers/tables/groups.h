/* The two tables of linked peaks. */
#ifndef TABLES_GROUPS_H
#define TABLES_GROUPS_H

#include <coelute/plugin.h>

enum { TIME_DECIMALS = 6 };

/* `names` are the runs' names as CSV cells. */
COE_MUST_USE coe_status write_links(coe_call *call, const coe_result *result, char *const *names);
/* Leaves out groups with peaks of fewer than `min_runs` runs. */
COE_MUST_USE coe_status write_features(coe_call *call, const coe_result *result, char *const *names,
                                       size_t min_runs);

#endif
