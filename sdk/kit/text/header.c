/* Finding the header, and with it the separator. */
#include "parts.h"

#include <string.h>

/* After so many rows of nothing but numbers, no header is to come. */
enum { NUMERIC_ROWS = 10 };
enum { LOOK_AHEAD = 4096 }; /* bytes */

typedef struct candidate {
    coe_place place;
    char separator;
    size_t merit; /* a coe_confidence; without a header, the count of numbers */
    bool has_numbers;
} candidate;

static void take_headings(coe_table *table) {
    coe_table_clear_headings(table);
    for (size_t i = 0; i < table->width; i++) {
        const char *text = coe_table_text(table, i);
        if (table->separator == ' ' && strcmp(text, "#") == 0 && i == 0) {
            continue;
        }
        const char *next = table->separator == ' ' ? coe_table_text(table, i + 1) : "";
        if (next[0] == '(' || next[0] == '[') {
            g_autofree char *with_unit = g_strjoin(" ", text, next, NULL);
            coe_table_add_heading(table, with_unit);
            i++;
        } else {
            coe_table_add_heading(table, text);
        }
        coe_span cell = coe_table_cell(table, i);
        coe_heading_at(table, table->headings->len - 1)->guessed =
            !g_utf8_validate_len(cell.text, cell.length, NULL);
    }
}

static size_t count_numbers(const coe_table *table) {
    size_t count = 0;
    for (size_t i = 0; i < table->width; i++) {
        bool named =
            table->has_header || (i < table->headings->len && coe_table_key(table, i)[0] != '\0');
        count += named && coe_table_is_number(table, i);
    }
    return count;
}

static size_t judge_header(coe_table *table) {
    take_headings(table);
    if (table->spec.judge != NULL) {
        return table->spec.judge(table, table->spec.context);
    }
    const char *const *required = table->spec.required;
    for (size_t i = 0; i < COE_COUNT(table->spec.required) && required[i] != NULL; i++) {
        if (coe_table_column(table, required[i]) == COE_NO_COLUMN) {
            return COE_NOT_MINE;
        }
    }
    return COE_CERTAIN;
}

/* A sentence or a comment may speak of the columns, but does not have the width of the rows. */
static bool is_prose(coe_table *table) {
    if (table->separator != ' ' && table->row.text[0] != '#') {
        return false;
    }
    size_t columns = table->headings->len;
    size_t start = table->text->at;
    while (table->text->at - start < LOOK_AHEAD && coe_table_split(table)) {
        if (table->row.text[0] != '#' && !coe_table_row_is_blank(table)) {
            return table->width != columns &&
                   (table->width != columns + 1 || !table->cells[0].quoted);
        }
    }
    return false;
}

/* Whether the row below the current one, which stays behind, has as many cells, and none that holds
 * several numbers. The spaces in the headings then part words, and not columns. */
static bool fits_next_row(coe_table *table) {
    size_t width = table->width;
    if (width < 2 || !coe_table_split(table) || table->width != width) {
        return false;
    }
    for (size_t i = 0; i < width; i++) {
        coe_span cell = coe_table_cell(table, i);
        size_t numeric = 0;
        while (numeric < cell.length && strchr("0123456789.,eE+- \t", cell.text[numeric]) != NULL) {
            numeric++;
        }
        if (numeric == cell.length && memchr(cell.text, ' ', cell.length) != NULL &&
            !coe_table_is_number(table, i)) {
            return false;
        }
    }
    return true;
}

static bool is_delimited(coe_table *table, coe_place place) {
    for (const char *separator = "\t;,|"; *separator != '\0'; separator++) {
        coe_table_return(table, place);
        table->separator = *separator;
        if (coe_table_split(table) && fits_next_row(table)) {
            return true;
        }
    }
    return false;
}

/* Tries each of `separators` on the row at `place`. */
static candidate judge_row(coe_table *table, coe_place place, const char *separators,
                           bool *numeric) {
    candidate best = {place, ',', 0, false};
    for (const char *separator = separators; *separator != '\0'; separator++) {
        coe_table_return(table, place);
        table->separator = *separator;
        if (!coe_table_split(table)) {
            break;
        }
        if (table->width == 1 && *separator != ',' && separators[1] != '\0') {
            continue; /* a lone column is taken to be separated by commas */
        }
        size_t numbers = count_numbers(table);
        if (table->has_header && numbers == table->width) {
            *numeric = true;
            break;
        }
        size_t merit = table->has_header ? judge_header(table) : numbers;
        if (table->has_header && merit > COE_NOT_MINE && is_prose(table)) {
            merit = merit >= COE_LIKELY || *separator != ' ' ? COE_PERHAPS : COE_NOT_MINE;
        }
        if (merit > best.merit && *separator == ' ' && table->has_header && separators[1] != '\0' &&
            is_delimited(table, place)) {
            break;
        }
        if (merit > best.merit) {
            best = (candidate){place, *separator, merit, numbers > 0};
        }
        if (table->has_header && merit >= COE_LIKELY) {
            break;
        }
    }
    return best;
}

/* The separator that a line such as `sep=;` declares for Excel, or 0. */
static char declared_separator(coe_span line) {
    size_t start = line.length > 0 && line.text[0] == '"';
    bool declares = line.length >= start + 5 &&
                    g_ascii_strncasecmp(line.text + start, "sep=", 4) == 0 &&
                    strchr("\t;,| :~^", line.text[start + 4]) != NULL;
    return (char)(declares ? line.text[start + 4] : '\0');
}

static coe_status explain_absence(coe_table *table, size_t line, const char *excerpt) {
    g_autoptr(GString) message = g_string_new(NULL);
    if (excerpt == NULL) {
        coe_text_abandon(table->text, 0, "the file is empty");
        return COE_FAILED;
    }
    g_string_append(message, table->has_header ? "no header was found"
                                               : "no row has a number in a named column");
    const char *const *required = table->spec.required;
    for (size_t i = 0; i < COE_COUNT(table->spec.required) && required[i] != NULL; i++) {
        g_string_append_printf(message, "%s`%.*s`", i == 0 ? " that has " : " and ",
                               (int)strcspn(required[i], "|"), required[i]);
    }
    if (table->text->line >= COE_MAX_TITLE_ROWS) {
        g_string_append_printf(message, " within the limit of %d rows", COE_MAX_TITLE_ROWS);
    }
    g_string_append_printf(message, " (line %zu is `%s`)", line, excerpt);
    if (table->spec.header_advice != NULL) {
        g_string_append_printf(message, "; %s", table->spec.header_advice);
    }
    coe_text_abandon(table->text, 0, "%s", message->str);
    return COE_FAILED;
}

static size_t count_separators(coe_span line) {
    size_t count = 0;
    for (size_t i = 0; i < line.length; i++) {
        count += strchr("\t;,|", line.text[i]) != NULL;
    }
    return count;
}

static coe_status search(coe_table *table, candidate *best) {
    coe_text *text = table->text;
    char separators[] = "\t;,| ";
    /* The first of the widest lines is the one to show if none will do. */
    g_autofree char *excerpt = NULL;
    size_t excerpt_line = 0;
    size_t widest = 0;
    size_t numeric_rows = 0;
    coe_span line;
    for (coe_place place = coe_table_place(table);
         place.line <= COE_MAX_TITLE_ROWS && place.at < COE_MAX_LINE / 8 &&
         numeric_rows < NUMERIC_ROWS && coe_text_next(text, &line);
         place = coe_table_place(table)) {
        coe_span trimmed = coe_span_trim(line);
        if (declared_separator(line) != '\0') {
            separators[0] = declared_separator(line);
            separators[1] = '\0';
            continue;
        }
        if (trimmed.length == 0 || (!table->has_header && trimmed.text[0] == '#')) {
            continue;
        }
        if (excerpt == NULL || (numeric_rows == 0 && count_separators(line) > widest)) {
            g_free(excerpt);
            excerpt = coe_span_excerpt(trimmed);
            excerpt_line = text->line;
            widest = count_separators(line);
        }
        coe_place next = coe_table_place(table);
        bool numeric = false;
        candidate row = judge_row(table, place, separators, &numeric);
        coe_table_return(table, next);
        if (row.merit >= (table->has_header ? COE_LIKELY : 1)) {
            *best = row;
            break;
        }
        *best = row.merit > 0 && (best->merit == 0 || !row.has_numbers) ? row : *best;
        numeric_rows = numeric ? numeric_rows + 1 : 0;
    }
    if (text->failed) {
        return COE_FAILED;
    }
    return best->merit > 0 ? COE_OK : explain_absence(table, excerpt_line, excerpt);
}

coe_status coe_table_find_header(coe_table *table) {
    table->has_header = table->spec.headings == NULL;
    if (!table->has_header) {
        g_auto(GStrv) headings = g_strsplit(table->spec.headings, ",", -1);
        for (char **heading = headings; *heading != NULL; heading++) {
            coe_table_add_heading(table, g_strstrip(*heading));
        }
    }
    candidate best = {0};
    COE_TRY(search(table, &best));
    table->separator = best.separator;
    coe_table_return(table, best.place);
    if (!coe_table_split(table)) {
        return COE_FAILED;
    }
    if (table->has_header) {
        take_headings(table);
    } else {
        while (table->headings->len < table->width) {
            coe_table_add_heading(table, "");
        }
        coe_table_return(table, best.place);
    }
    return COE_OK;
}
