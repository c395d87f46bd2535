/* What the stages of the table parser share. */
#ifndef COELUTE_TEXT_PARTS_H
#define COELUTE_TEXT_PARTS_H

#include "stream.h"

#include <coelute/internal/tables.h>

typedef struct coe_cell {
    coe_span span; /* with its padding, unless it is quoted */
    bool quoted;
} coe_cell;

/* What the mark in 1.234 or 1,234 is taken for. */
typedef enum coe_mark_use { COE_MARK_UNSURE, COE_MARK_DECIMAL, COE_MARK_THOUSANDS } coe_mark_use;

typedef struct coe_marks {
    coe_mark_use point, comma;
} coe_marks;

typedef struct coe_heading {
    const char *text;
    const char *key;
    size_t stem_length; /* of the key without a last word that is a unit of time; or 0 */
    double time_unit;
    coe_marks marks;
    bool guessed; /* its bytes are not UTF-8 */
} coe_heading;

/* A place to come back to while the text is pinned. */
typedef struct coe_place {
    size_t at, line;
} coe_place;

struct coe_table {
    coe_text *text;
    coe_table_spec spec;
    char separator; /* a space stands for runs of spaces and tabs */
    bool has_header;
    bool wide_rows;
    bool warns_of_encoding; /* from when the header is found until the first warning */
    size_t header_line;
    coe_place first_row; /* counted from the start of the text */
    GArray *headings;    /* of coe_heading */
    GStringChunk *heading_strings;
    uint64_t initials; /* a bit for the first byte of each key, modulo 64 */

    /* The current row. */
    coe_cell *cells;
    size_t width, capacity;
    coe_span row;
    size_t line;
    GPtrArray *strings;
};

static inline coe_place coe_table_place(const coe_table *table) {
    return (coe_place){table->text->at, table->text->line};
}

static inline void coe_table_return(coe_table *table, coe_place place) {
    table->text->at = place.at;
    table->text->line = place.line;
}

static inline coe_heading *coe_heading_at(const coe_table *table, size_t column) {
    return &g_array_index(table->headings, coe_heading, column);
}

static inline coe_marks coe_marks_for(bool decimal_comma) {
    return decimal_comma ? (coe_marks){COE_MARK_THOUSANDS, COE_MARK_DECIMAL}
                         : (coe_marks){COE_MARK_DECIMAL, COE_MARK_THOUSANDS};
}

/* split.c: reads the next row, whatever it holds. False at the end and after a failure. */
bool coe_table_split(coe_table *table);
/* The same for the next row that is neither blank nor a comment. */
bool coe_table_split_data(coe_table *table);
bool coe_table_row_is_blank(const coe_table *table);

/* heading.c: the key of `span`, which is UTF-8. It lies in `room`, or else in `*allocated`. */
enum { COE_KEY_ROOM = 128 };
const char *coe_key_of(coe_span span, char room[COE_KEY_ROOM], char **allocated);
void coe_table_clear_headings(coe_table *table);
void coe_table_add_heading(coe_table *table, const char *text);
/* Whether the current row gives the columns' units, which are then noted. */
bool coe_table_take_units(coe_table *table);

/* header.c: settles the separator and the headings, and stops before the first row. */
COE_MUST_USE coe_status coe_table_find_header(coe_table *table);

/* first_rows.c: looks ahead for a row of units, row names and decimal marks. */
COE_MUST_USE coe_status coe_table_look_ahead(coe_table *table);

#endif
