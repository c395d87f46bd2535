/* The host's own copies of columns. They never change once made, and are shared by counting. */
#ifndef HOST_COLUMNS_H
#define HOST_COLUMNS_H

#include <coelute/plugin.h>

#include <glib.h>

#define NO_ROW UINT32_MAX

/* Fails unless a plugin's column is whole, and fits a table of `row_count` rows; SIZE_MAX is a
 * table of any length. */
COE_MUST_USE coe_status column_check(coe_call *call, const coe_column *column, size_t row_count);

/* The rows of one of a result's tables. Fails if that table does not belong to `run`. */
COE_MUST_USE coe_status table_row_count(coe_call *call, const coe_result *whole, const char *table,
                                        size_t run, size_t *count);

/* Takes over the reference to `rows`, which holds the same as `from->rows`, or is NULL as that is.
 */
coe_column *column_copy(const coe_column *from, GBytes *rows);
/* A value for each of `count` rows of `from`; NO_ROW gives an unknown one. NULL takes all rows. */
coe_column *column_gather(const coe_column *from, const uint32_t *rows, size_t count);
/* With its times warped; the same column if it holds none. */
coe_column *column_warp(const coe_column *own, coe_warp warp);
coe_column *column_ref(const coe_column *own);
void column_unref(void *own);

/* A list that owns its columns. */
GPtrArray *columns_new(void);
/* Takes `column`, in the place of its namesake or else at the end. */
void columns_put(GPtrArray *list, coe_column *column);
const coe_column *columns_find(const GPtrArray *list, const char *name);

#endif
