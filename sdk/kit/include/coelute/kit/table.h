/* Tables as people save them, in any encoding of text.h.
 *
 *     coe_table_spec spec = {.required = {"name|compound", "mz"}};
 *     g_autoptr(coe_table) table = NULL;
 *     COE_TRY(coe_table_open(call, path, &spec, &table));
 *     size_t mz_column = coe_table_column(table, "mz");
 *     while (coe_table_next(table)) {
 *         COE_TRY(coe_table_number(table, mz_column, &mz));
 *     }
 *     COE_TRY(coe_table_finish(table));
 *
 * The header is the first row that has the required columns, and decides the separator: tab,
 * semicolon, comma, `|` or runs of spaces. Titles above it, a row of units below it, comments and
 * blank rows are passed over. Failures go to coe_fail, with their line and column. */
#ifndef COELUTE_KIT_TABLE_H
#define COELUTE_KIT_TABLE_H

#include <coelute/kit/text.h>

#define COE_NO_COLUMN SIZE_MAX
#define COE_MAX_COLUMNS 1000000
/* The most rows above the header. */
#define COE_MAX_TITLE_ROWS 1000

typedef struct coe_table coe_table;

/* All members are optional, but one of `required`, `judge` and `headings` must be set. */
typedef struct coe_table_spec {
    /* The columns that make a row the header, each as for coe_table_column. */
    const char *required[4];
    /* In place of `required`: judges a row by its headings. The first row that is COE_LIKELY or
     * better is the header; failing that, the last COE_PERHAPS before the numbers begin. */
    coe_confidence (*judge)(const coe_table *table, const void *context);
    const void *context;
    /* For a table without a header: its headings, between commas; one that is empty or `-` names
     * nothing. The table starts at the first row that has a number in a named column. */
    const char *headings;
    /* Ends the message when no header is found. */
    const char *header_advice;
    /* '.' or ','. With 0 the cells decide, and a number such as 1,234 that they leave in doubt is
     * refused, with `decimal_advice` at the end of the message. */
    char decimal_mark;
    const char *decimal_advice;
    /* No row that is as wide as the header is a comment, as a name may start with `#`. */
    bool hash_is_text;
    /* Refuses a last row that has no line end and is shorter than the one before it. */
    bool detect_truncation;
    /* Receives a copy of the table, with the changes of coe_table_replace. */
    coe_output *copy;
} coe_table_spec;

/* Each finds the header. `*table` is set even on failure; it keeps `call`, and the strings of
 * `spec`. Messages about a table that is opened by its path start with that path. */
COE_MUST_USE coe_status coe_table_open(coe_call *call, const char *path, const coe_table_spec *spec,
                                       coe_table **table);
COE_MUST_USE coe_status coe_table_open_source(coe_call *call, coe_source *source,
                                              const coe_table_spec *spec, coe_table **table);
/* `bytes` must outlast the table. */
COE_MUST_USE coe_status coe_table_open_bytes(coe_call *call, const void *bytes, size_t length,
                                             const coe_table_spec *spec, coe_table **table);
void coe_table_free(coe_table *table);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(coe_table, coe_table_free)

/* Columns */

size_t coe_table_column_count(const coe_table *table);
/* As it is written, in UTF-8. */
const char *coe_table_heading(const coe_table *table, size_t column);
/* What headings are compared by: letters in lower case and digits, without a unit in brackets.
 * That of "Precursor m/z [Th]" is "precursormz". */
const char *coe_table_key(const coe_table *table, size_t column);
/* The column with the first of `names`, joined by `|`, that the table has; or COE_NO_COLUMN. Names
 * are compared by their keys. Failing those, "rt" also finds "rt_sec" and "RT in minutes".
 * NULL names none. */
size_t coe_table_column(const coe_table *table, const char *names);
/* The seconds in the unit that the heading or the row of units gives: 0 if there is none or no
 * such column, and NaN if it is not a unit of time. */
double coe_table_time_unit(const coe_table *table, size_t column);

/* Rows */

/* Steps to the next row. False at the end and after a failure: coe_table_finish tells which. */
bool coe_table_next(coe_table *table);
/* A row is refused if it has values beyond the last column, unless this was called. */
void coe_table_allow_wide_rows(coe_table *table);
/* After the last row: whether all went well. Completes the copy, but does not finish it. */
COE_MUST_USE coe_status coe_table_finish(coe_table *table);
/* Where the current row starts, from 1; before the first row, the header's line. */
size_t coe_table_line(const coe_table *table);
/* How many cells the current row has. Those beyond, and that of COE_NO_COLUMN, read as empty. */
size_t coe_table_row_width(const coe_table *table);

/* Cells of the current row */

/* As UTF-8, without padding, quotes, or the guard of coe_print_csv. Lasts until the next row. */
const char *coe_table_text(coe_table *table, size_t column);
/* Its bytes in the file, without padding or outer quotes. Lasts until the next row. */
coe_span coe_table_cell(const coe_table *table, size_t column);
/* A finite number; anything else fails. */
COE_MUST_USE coe_status coe_table_number(coe_table *table, size_t column, double *value);
/* The same, but NaN for a cell that is empty or says NA, n/a, NaN, null or the like. */
COE_MUST_USE coe_status coe_table_optional_number(coe_table *table, size_t column, double *value);
/* Whether the cell is written like a number. */
bool coe_table_is_number(const coe_table *table, size_t column);
/* Whether it is one that coe_table_optional_number takes for NaN. */
bool coe_table_is_missing(const coe_table *table, size_t column);
/* Puts `value` in the copy, with the table's decimal mark. Replace cells from left to right.
 * With `decimals` below 0 it is not rounded. */
COE_MUST_USE coe_status coe_table_replace(coe_table *table, size_t column, double value,
                                          int decimals);

/* Like coe_fail, with the place in front: "line 7, column `rt`: ". `column` may be
 * COE_NO_COLUMN. */
#define coe_table_fail(...) (coe_table_record_failure(__VA_ARGS__), COE_FAILED)
COE_PRINTF(3, 4)
void coe_table_record_failure(const coe_table *table, size_t column, const char *format, ...);

#endif
