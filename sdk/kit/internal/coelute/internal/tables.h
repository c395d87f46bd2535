/* What the bundled readers of tables share, beyond kit/table.h. */
#ifndef COELUTE_INTERNAL_TABLES_H
#define COELUTE_INTERNAL_TABLES_H

#include <coelute/kit/table.h>

/* coe_span_excerpt of a string. */
char *coe_excerpt(const char *text);

/* Like coe_warn, with the path in front if the table was opened by it. */
COE_PRINTF(2, 3) void coe_table_warn(const coe_table *table, const char *format, ...);
/* For a table of a source: goes back to before its first row, now with `copy` as in its spec. */
COE_MUST_USE coe_status coe_table_rewind(coe_table *table, coe_output *copy);
/* A heading that becomes a name in the outputs. As with coe_table_text, the first whose encoding
 * had to be guessed draws a warning. */
const char *coe_table_name(coe_table *table, size_t column);
/* Whether the cell is the label of a spreadsheet's row of totals. */
bool coe_table_is_total(const coe_table *table, size_t column);

/* The fewest letters that must be added, dropped, changed or swapped to make `a` of `b`. */
size_t coe_edit_distance(const char *a, const char *b);
/* If the table has none of `names`, as for coe_table_column, warns of a heading that is nearly one.
 * `known` has all the names of all its columns, which are no misspellings. */
void coe_table_check_spelling(const coe_table *table, const char *names, const char *known);

/* Whether a heading or a key speaks of a point in time, as `Peak RT` does but not `RT width`. */
bool coe_names_a_time(const char *heading);
/* The same for an m/z or a mass. */
bool coe_names_a_mass(const char *heading);

/* Times whose unit a file leaves open, as they are written. Start it as {0}. */
typedef struct coe_bare_times {
    size_t count;
    double latest;
    bool fractional;
} coe_bare_times;

static inline void coe_note_bare_time(coe_bare_times *times, double time) {
    times->count++;
    times->latest = MAX(times->latest, time);
    times->fractional = times->fractional || (time < 1e9 && time > 0 && time != (int)time);
}

bool coe_look_like_minutes(const coe_bare_times *times);
/* Tells that the times in `heading` were taken for seconds, and that `reader`.rt-unit sets that. */
void coe_assume_seconds(coe_call *call, coe_sink *sink, const char *reader, const char *heading,
                        const coe_bare_times *times);

/* A text in which tables and lines of other kinds alternate, read as rows of cells. It has no
 * header: coe_rows_next gives every row, blank ones and comments too, at any width. */
coe_table *coe_rows_open(coe_call *call, coe_source *source, coe_output *copy, char separator,
                         char decimal_mark);
bool coe_rows_next(coe_table *table);
char coe_table_separator(const coe_table *table);

#endif
