/* Telling, by a file's first lines, the layouts that no header announces. */
#include "csv.h"

#include <string.h>

enum { MOST_TITLE_LINES = 200, NUMERIC_LINES = 3 };

/* Skips blank lines. */
static bool take_line(const char **at, coe_span *line) {
    for (*line = (coe_span){"", 0}; line->length == 0 && **at != '\0';) {
        size_t length = strcspn(*at, "\r\n");
        *line = coe_span_trim((coe_span){*at, length});
        *at += length + strspn(*at + length, "\r\n");
    }
    return line->length > 0;
}

static bool starts_with(coe_span line, const char *word) {
    size_t quote = line.length > 0 && line.text[0] == '"';
    return coe_span_is((coe_span){line.text + quote, MIN(line.length - quote, strlen(word))}, word);
}

static bool contains(coe_span line, const char *word) {
    return memmem(line.text, line.length, word, strlen(word)) != NULL;
}

static bool is_numeric(coe_span line) {
    return strspn(line.text, "0123456789.,;|eE+-\" \t") >= line.length &&
           strcspn(line.text, "0123456789") < line.length;
}

/* Whether `line` and those after it, as far as there are any, hold nothing but numbers. */
static bool starts_numbers(coe_span line, const char *rest) {
    for (int i = 0; i < NUMERIC_LINES && is_numeric(line); i++) {
        if (!take_line(&rest, &line)) {
            return true;
        }
    }
    return is_numeric(line);
}

static bool has_two_cells(coe_span line) {
    const char *tab = memchr(line.text, '\t', line.length);
    return tab != NULL &&
           !contains((coe_span){tab + 1, line.length - (size_t)(tab + 1 - line.text)}, "\t");
}

/* A comment, unless it may be a header. */
static bool is_remark(coe_span line) {
    if (line.text[0] != '#' || strcspn(line.text, "\t;,") < line.length) {
        return false;
    }
    g_autofree char *text = g_ascii_strdown(line.text, (gssize)line.length);
    return !coe_names_a_time(text) && !coe_names_a_mass(text) && strstr(text, "second") == NULL &&
           strstr(text, "minute") == NULL && !g_str_has_prefix(g_strchug(text + 1), "t ");
}

/* Empower puts the fields that its user chose above the numbers, and no headings. */
static csv_form form_of(const char *at, const char *path) {
    g_autofree char *name = g_ascii_strdown(path, -1);
    bool arw = g_str_has_suffix(name, ".arw") || g_str_has_suffix(name, ".arw.gz");
    bool has_fields = false;
    bool has_headings = false;
    size_t titles = 0;
    coe_span line;
    for (int i = 0; i < MOST_TITLE_LINES && take_line(&at, &line); i++) {
        if (starts_with(line, "[Header]") || starts_with(line, "[LC Chromatogram(")) {
            return CSV_LABSOLUTIONS;
        }
        if ((starts_with(line, "Time (min)") || starts_with(line, "Time(min)")) &&
            contains((coe_span){line.text, MIN(line.length, 20)}, "Step")) {
            return CSV_CHROMELEON;
        }
        if (has_fields && starts_with(line, "Wavelength") && take_line(&at, &line) &&
            starts_with(line, "Time") && strspn(line.text, "Time\"\t;, ") >= line.length) {
            return CSV_EMPOWER;
        }
        if (starts_numbers(line, at)) {
            bool empower = !has_headings && (arw || (has_fields && has_two_cells(line)));
            return empower ? CSV_EMPOWER : titles == 0 ? CSV_BARE_TRACE : CSV_TABLE;
        }
        has_fields = has_fields || arw || contains(line, "SampleName");
        has_headings = starts_with(line, "time") || starts_with(line, "rt\t") ||
                       starts_with(line, "retention") || starts_with(line, "mz");
        titles += !is_remark(line) && !starts_with(line, "sep=");
    }
    return arw && !has_headings ? CSV_EMPOWER : CSV_TABLE;
}

/* The first that most lines have. */
static char separator_of(const char *head) {
    for (const char *separator = "\t;|, "; *separator != '\0'; separator++) {
        long majority = 0;
        coe_span line;
        for (const char *at = head; take_line(&at, &line);) {
            majority += memchr(line.text, *separator, line.length) != NULL ? 1 : -1;
        }
        if (majority >= 0) {
            return *separator;
        }
    }
    return '\t';
}

/* A time comes first in its row, and never has a mark for thousands. */
static char decimal_mark_of(const char *at, char separator) {
    long commas = 0;
    coe_span line;
    while (take_line(&at, &line)) {
        size_t quote = line.text[0] == '"';
        const char *marks = separator == ',' && quote == 0 ? ".\r\n" : ".,\r\n";
        const char *mark = line.text + strcspn(line.text, marks);
        if (g_ascii_isdigit(line.text[quote]) && g_ascii_isdigit(mark[-1])) {
            commas += (*mark == ',') - (*mark == '.');
        }
    }
    return commas > 0 ? ',' : '.';
}

csv_dialect csv_dialect_of(const csv_settings *settings, const coe_source *source) {
    csv_dialect dialect = {CSV_TABLE, '\t', '.'};
    bool described = settings->columns != NULL || settings->rt_column != NULL ||
                     (settings->mz_column != NULL && !g_str_equal(settings->mz_column, "none"));
    g_autofree char *head = described ? NULL : coe_text_head(source);
    dialect.form = head != NULL ? form_of(head, source->path) : CSV_TABLE;
    if (dialect.form == CSV_CHROMELEON && settings->intensity_column != NULL) {
        dialect.form = CSV_TABLE;
    }
    if (csv_is_of_instrument(dialect)) {
        dialect.separator = separator_of(head);
        dialect.decimal_mark =
            (char)(settings->decimal_mark != 0 ? csv_decimal_mark(settings)
                                               : decimal_mark_of(head, dialect.separator));
    }
    return dialect;
}
