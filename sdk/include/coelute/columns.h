/* The tables in which a result keeps its columns (see coe_column, in data.h), and the names that
 * the bundled plugins give and take. Since 1.1. */
#ifndef COELUTE_COLUMNS_H
#define COELUTE_COLUMNS_H

#include <coelute/host.h>

#if COE_USES_MINOR >= 1
#include <string.h>

/* A table belongs to one run, or to the whole study. */
#define COE_WHOLE_STUDY SIZE_MAX

#define COE_TABLE_PEAKS "peaks"   /* of a run: a row for each of its peaks */
#define COE_TABLE_CELLS "cells"   /* of a run: a row for each group */
#define COE_TABLE_GROUPS "groups" /* of the study: a row for each group */
#define COE_TABLE_RUNS "runs"     /* of the study: a row for each run; the sheet's own columns */
/* Any other name makes a table of a plugin's own, whose columns may have any length. */

/* Of peaks. */
#define COE_RT_START "rt_start" /* the bounds; among groups, in aligned time */
#define COE_RT_END "rt_end"
#define COE_EXPECTED_RT "expected_rt" /* where the other runs predict it, without its help */
#define COE_SERIES "series"           /* text: the scan series, in a run that has several */
#define COE_PRODUCT_MZ "product_mz"   /* of a transition; only peaks that agree in it are linked */

/* Of cells, beside the bounds, which are in the run's own time. */
#define COE_AREA "area" /* 0 if nothing is there; NaN if it could not be measured */

/* For analysers, on any thread, though one at a time for each table: adds a column, or replaces its
 * namesake. `run` is a position in the result's runs, or COE_WHOLE_STUDY. Fails if the column does
 * not fit the table's rows. */
COE_MUST_USE static inline coe_status coe_set_column(coe_call *call, const char *table, size_t run,
                                                     const coe_column *column) {
    return call->host->set_column(call, table, run, column);
}

/* For analysers and writers: a table's columns in the order in which they were added, and NULL
 * after the last. They last until the plugin's last callback returns. */
static inline const coe_column *coe_column_at(coe_call *call, const char *table, size_t run,
                                              size_t position) {
    return call->host->column_at(call, table, run, position);
}

/* The one of that name, or NULL. */
static inline const coe_column *coe_find_column(coe_call *call, const char *table, size_t run,
                                                const char *name) {
    const coe_column *column = NULL;
    for (size_t i = 0; (column = coe_column_at(call, table, run, i)) != NULL; i++) {
        if (strcmp(column->name, name) == 0) {
            break;
        }
    }
    return column;
}

/* The same for filters and aligners, among the columns of the peaks that they were given. */
static inline const coe_column *coe_peak_column(const coe_run *run, const char *name) {
    for (size_t i = 0; i < run->column_count; i++) {
        if (strcmp(run->columns[i]->name, name) == 0) {
            return run->columns[i];
        }
    }
    return NULL;
}

/* The position of a row's value; `count` or more if it has none. */
static inline size_t coe_column_position(const coe_column *column, size_t row) {
    if (column->rows == NULL) {
        return row;
    }
    size_t low = 0;
    for (size_t left = column->count; left > 0; left /= 2) {
        low += column->rows[low + left / 2] < row ? left - left / 2 : 0;
    }
    return low < column->count && column->rows[low] == row ? low : column->count;
}

/* NaN if `column` is NULL or holds text, or if the row has no value. */
static inline double coe_number_at(const coe_column *column, size_t row) {
    size_t at = column != NULL ? coe_column_position(column, row) : 0;
    return column != NULL && column->numbers != NULL && at < column->count ? column->numbers[at]
                                                                           : __builtin_nan("");
}

/* NULL if `column` is NULL or holds numbers, or if the row has no value. */
static inline const char *coe_text_at(const coe_column *column, size_t row) {
    size_t at = column != NULL ? coe_column_position(column, row) : 0;
    return column != NULL && column->texts != NULL && at < column->count ? column->texts[at] : NULL;
}

/* Columns with a value for every row, to hand to the host. */
static inline coe_column coe_numbers(const char *name, const double *values, size_t count) {
    coe_column column = {sizeof column, name, COE_COLUMN_NUMBER, count, values, NULL, NULL};
    return column;
}

static inline coe_column coe_times(const char *name, const double *values, size_t count) {
    coe_column column = {sizeof column, name, COE_COLUMN_TIME, count, values, NULL, NULL};
    return column;
}

static inline coe_column coe_texts(const char *name, const char *const *values, size_t count) {
    coe_column column = {sizeof column, name, COE_COLUMN_TEXT, count, NULL, values, NULL};
    return column;
}
#endif

#endif
