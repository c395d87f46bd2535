/* Headings: their keys, their units, and finding a column by name. */
#include "parts.h"

#include <math.h>
#include <string.h>

/* Takes a last part in brackets off `span`, and returns what they hold. */
static coe_span take_brackets(coe_span *span) {
    char last = (char)(span->length > 0 ? span->text[span->length - 1] : ' ');
    const char *open = last == ')' || last == ']'
                           ? memrchr(span->text, last == ')' ? '(' : '[', span->length)
                           : NULL;
    if (open == NULL) {
        return (coe_span){"", 0};
    }
    coe_span inside = {open + 1, (size_t)(span->text + span->length - open) - 2};
    span->length = (size_t)(open - span->text);
    return coe_span_trim(inside);
}

const char *coe_key_of(coe_span span, char room[COE_KEY_ROOM], char **allocated) {
    size_t most = 2 * span.length + 1; /* a small letter may take more bytes than its capital */
    char *key = most <= COE_KEY_ROOM ? room : (*allocated = g_malloc(most));
    char *end = key;
    for (const char *at = span.text; at < span.text + span.length; at = g_utf8_next_char(at)) {
        if (g_ascii_isalnum(*at)) {
            *end++ = (char)(*at | 0x20); /* in lower case; digits have that bit */
        } else if ((uint8_t)*at >= 0x80 && g_unichar_isalnum(g_utf8_get_char(at))) {
            end += g_unichar_to_utf8(g_unichar_tolower(g_utf8_get_char(at)), end);
        }
    }
    *end = '\0';
    return key;
}

static uint64_t bit_of(char initial) { return (uint64_t)1 << ((uint8_t)initial % 64); }

/* Takes the last word off `span`, and returns it. */
static coe_span take_word(coe_span *span) {
    while (span->length > 0 && g_ascii_ispunct(span->text[span->length - 1])) {
        span->length--;
    }
    *span = coe_span_trim(*span);
    size_t end = span->length;
    while (span->length > 0 && g_ascii_isalnum(span->text[span->length - 1])) {
        span->length--;
    }
    return (coe_span){span->text + span->length, end - span->length};
}

static double unit_in_brackets(coe_span inside) {
    double unit = coe_time_unit(take_word(&inside));
    return unit > 0 ? unit : NAN;
}

void coe_table_clear_headings(coe_table *table) {
    g_array_set_size(table->headings, 0);
    g_string_chunk_clear(table->heading_strings);
    table->initials = 0;
}

void coe_table_add_heading(coe_table *table, const char *text) {
    /* The compatibility form has ASCII in place of full-width letters and brackets. */
    g_autofree char *normal =
        g_str_is_ascii(text) ? NULL : g_utf8_normalize(text, -1, G_NORMALIZE_NFKC);
    const char *plain = normal != NULL ? normal : text;
    coe_span name = coe_span_trim((coe_span){plain, strlen(plain)});
    coe_span inside = take_brackets(&name);
    char room[COE_KEY_ROOM];
    g_autofree char *allocated = NULL;
    const char *key = coe_key_of(name, room, &allocated);
    table->initials |= bit_of(key[0]);
    coe_heading heading = {.text = g_string_chunk_insert(table->heading_strings, text),
                           .key = g_string_chunk_insert(table->heading_strings, key)};
    if (inside.length > 0) {
        heading.time_unit = unit_in_brackets(inside);
    } else {
        coe_span word = take_word(&name);
        double unit = coe_time_unit(word);
        if (unit > 0 && strlen(key) > word.length) {
            heading.time_unit = unit;
            heading.stem_length = strlen(key) - word.length;
            heading.stem_length -= coe_span_is(take_word(&name), "in") ? 2 : 0;
        }
    }
    g_array_append_val(table->headings, heading);
}

static bool is_unit(coe_span cell) {
    static const char *const others[] = {"-",      "m/z", "Da",   "Th",    "u",  "amu",
                                         "counts", "cps", "AU",   "mAU",   "mV", "a.u.",
                                         "%",      "pA",  "unit", "units", "e",  "ppm"};
    for (size_t i = 0; i < COE_COUNT(others); i++) {
        if (coe_span_is(cell, others[i])) {
            return true;
        }
    }
    return coe_time_unit(cell) > 0 || (take_brackets(&cell).length > 0 && cell.length == 0);
}

bool coe_table_take_units(coe_table *table) {
    size_t width = MIN(table->width, table->headings->len);
    for (size_t i = 0; i < width; i++) {
        coe_span cell = coe_table_cell(table, i);
        if (cell.length > 0 && !is_unit(cell)) {
            return false;
        }
    }
    for (size_t i = 0; i < width; i++) {
        double unit = unit_in_brackets(coe_table_cell(table, i));
        if (unit > 0) {
            coe_heading_at(table, i)->time_unit = unit;
        }
    }
    return true;
}

size_t coe_table_column_count(const coe_table *table) { return table->headings->len; }

const char *coe_table_heading(const coe_table *table, size_t column) {
    return coe_heading_at(table, column)->text;
}

const char *coe_table_key(const coe_table *table, size_t column) {
    return coe_heading_at(table, column)->key;
}

/* Of several with the key, as "RT (library)" and "RT", the first without a foreign remark. */
static size_t find_key(const coe_table *table, const char *key) {
    size_t found = COE_NO_COLUMN;
    for (size_t i = 0; i < table->headings->len; i++) {
        const coe_heading *heading = coe_heading_at(table, i);
        if (heading->key[0] == key[0] && strcmp(heading->key, key) == 0) {
            if (!isnan(heading->time_unit)) {
                return i;
            }
            found = MIN(found, i);
        }
    }
    return found;
}

/* Beside "rt_max", "rt_min" is a bound, and says nothing of minutes. */
static bool is_minimum(const coe_table *table, const coe_heading *heading) {
    if (heading->stem_length == 0 || strcmp(heading->key + heading->stem_length, "min") != 0) {
        return false;
    }
    g_autofree char *maximum = g_strdup_printf("%.*smax", (int)heading->stem_length, heading->key);
    return find_key(table, maximum) != COE_NO_COLUMN;
}

static size_t find_stem(const coe_table *table, const char *key) {
    size_t length = strlen(key);
    bool bounds = false;
    for (size_t i = 0; i < table->headings->len; i++) {
        const coe_heading *heading = coe_heading_at(table, i);
        if (heading->stem_length != length || memcmp(heading->key, key, length) != 0 ||
            (bounds && strcmp(heading->key + length, "min") == 0)) {
            continue;
        }
        if (!is_minimum(table, heading)) {
            return i;
        }
        bounds = true;
    }
    return COE_NO_COLUMN;
}

/* Every title row is searched for many names, most of which their first letter rules out. */
size_t coe_table_column(const coe_table *table, const char *names) {
    char room[COE_KEY_ROOM];
    size_t by_stem = COE_NO_COLUMN;
    while (names != NULL && *names != '\0') {
        coe_span name = {names, (size_t)(strchrnul(names, '|') - names)};
        names += name.length + (names[name.length] == '|');
        if (g_ascii_isalnum(name.text[0]) &&
            (table->initials & bit_of((char)(name.text[0] | 0x20))) == 0) {
            continue;
        }
        take_brackets(&name);
        g_autofree char *allocated = NULL;
        const char *key = coe_key_of(name, room, &allocated);
        size_t column = key[0] != '\0' ? find_key(table, key) : COE_NO_COLUMN;
        if (column != COE_NO_COLUMN) {
            return column;
        }
        by_stem = by_stem == COE_NO_COLUMN && key[0] != '\0' ? find_stem(table, key) : by_stem;
    }
    return by_stem;
}

double coe_table_time_unit(const coe_table *table, size_t column) {
    if (column >= table->headings->len || is_minimum(table, coe_heading_at(table, column))) {
        return 0;
    }
    return coe_heading_at(table, column)->time_unit;
}
