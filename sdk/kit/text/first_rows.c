/* What only the first rows can tell: units, row names, and what 1,234 means. */
#include "numeral.h"
#include "parts.h"

/* Beyond the first of these, the search goes on only while no cell has proved a decimal mark. */
enum { USUAL_ROWS = 50, MOST_BYTES = 1 << 20 };

/* How many cells, or columns, prove each decimal mark. */
typedef struct votes {
    size_t point, comma;
} votes;

typedef struct clues {
    votes *columns;
    size_t rows;
    bool proved;
    bool doubtful_comma;
    size_t named_rows; /* with one cell more than the header, and what may be a name in front */
    bool overhang;     /* that extra cell is not always blank */
} clues;

/* R writes row names without a heading, in quotes or as they are, and by default counts rows. */
static bool starts_with_name(const coe_table *table, size_t row) {
    coe_numeral numeral;
    return table->cells[0].quoted || !coe_numeral_parse(table->cells[0].span, &numeral) ||
           numeral.value == (double)row;
}

static void inspect_row(const coe_table *table, clues *found) {
    size_t columns = table->headings->len;
    found->rows++;
    if (table->width == columns + 1) {
        found->named_rows += starts_with_name(table, found->rows);
        found->overhang = found->overhang || coe_table_cell(table, columns).length > 0;
    }
    for (size_t i = 0; i < MIN(table->width, columns + 1); i++) {
        coe_numeral numeral;
        if (coe_numeral_parse(table->cells[i].span, &numeral)) {
            found->columns[i].point += numeral.decimal_mark == '.';
            found->columns[i].comma += numeral.decimal_mark == ',';
            found->proved = found->proved || numeral.decimal_mark != '\0';
            found->doubtful_comma = found->doubtful_comma || numeral.doubtful_mark == ',';
        }
    }
}

/* For columns that prove nothing themselves. One column of commas may be lists, such as `2,3`;
 * semicolons as separators are themselves a sign of decimal commas. */
static coe_marks marks_of_table(const coe_table *table, const clues *found) {
    votes columns = {0};
    for (size_t i = 0; i < table->headings->len; i++) {
        columns.point += found->columns[i].point > found->columns[i].comma;
        columns.comma += found->columns[i].comma > found->columns[i].point;
    }
    bool semicolons = table->separator == ';';
    if (columns.comma > columns.point) {
        return columns.comma > 1 || semicolons ? coe_marks_for(true)
                                               : (coe_marks){COE_MARK_UNSURE, COE_MARK_DECIMAL};
    }
    if (columns.point > columns.comma) {
        return columns.point > 1 || !semicolons ? coe_marks_for(false)
                                                : (coe_marks){COE_MARK_DECIMAL, COE_MARK_UNSURE};
    }
    if (!found->proved && semicolons && found->doubtful_comma) {
        return (coe_marks){COE_MARK_UNSURE, COE_MARK_DECIMAL};
    }
    return (coe_marks){COE_MARK_DECIMAL, COE_MARK_UNSURE};
}

static void settle_marks(coe_table *table, const clues *found) {
    coe_marks usual = marks_of_table(table, found);
    for (size_t i = 0; i < table->headings->len; i++) {
        votes own = found->columns[i];
        coe_marks marks = own.point != own.comma ? coe_marks_for(own.comma > own.point) : usual;
        char given = table->spec.decimal_mark;
        coe_heading_at(table, i)->marks = given != '\0' ? coe_marks_for(given == ',') : marks;
    }
}

static void add_row_names(coe_table *table) {
    coe_table_add_heading(table, "");
    guint last = table->headings->len - 1;
    coe_heading unnamed = *coe_heading_at(table, last);
    g_array_prepend_val(g_array_set_size(table->headings, last), unnamed);
}

coe_status coe_table_look_ahead(coe_table *table) {
    size_t header_line = table->line;
    coe_place start = coe_table_place(table);
    if (table->has_header && coe_table_split_data(table) && coe_table_take_units(table)) {
        start = coe_table_place(table);
    }
    coe_table_return(table, start);
    g_autofree votes *columns = g_new0(votes, table->headings->len + 1);
    clues found = {.columns = columns};
    while ((found.rows < USUAL_ROWS || !found.proved) && table->text->at - start.at < MOST_BYTES &&
           coe_table_split(table)) {
        if (!coe_table_row_is_blank(table) && table->row.text[0] != '#') {
            inspect_row(table, &found);
        }
    }
    if (table->has_header && found.overhang && found.named_rows == found.rows &&
        (found.rows > 1 || table->separator != ',')) {
        add_row_names(table);
    }
    settle_marks(table, &found);
    coe_table_return(table, start);
    table->line = header_line;
    table->width = 0;
    return table->text->failed ? COE_FAILED : COE_OK;
}
