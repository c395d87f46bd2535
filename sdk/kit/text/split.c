/* Rows into cells. */
#include "numeral.h"
#include "parts.h"

#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

typedef enum outcome { SPLIT, NEEDS_MORE, REFUSED } outcome;

/* Rows are searched so many bytes at a time, and there is always room for as many more cells. */
enum { BLOCK = 32 };
G_STATIC_ASSERT((int)BLOCK <= (int)COE_WINDOW_SLACK);

static bool is_line_end(char letter) { return letter == '\n' || letter == '\r'; }

static bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

static bool ends_cell(char letter, char separator) {
    return letter == separator || is_line_end(letter) || (separator == ' ' && letter == '\t');
}

static const char *skip_padding(const char *at, char separator) {
    while (*at == ' ' || (*at == '\t' && separator != '\t')) {
        at++;
    }
    return at;
}

static bool grow(coe_table *table) {
    if (table->width == COE_MAX_COLUMNS) {
        coe_text_abandon(table->text, table->line, "there are more than the limit of %d columns",
                         COE_MAX_COLUMNS);
        return false;
    }
    table->capacity = MIN(2 * table->capacity + 4 * BLOCK, COE_MAX_COLUMNS + BLOCK + 1);
    table->cells = g_renew(coe_cell, table->cells, table->capacity);
    return true;
}

static inline bool add_cell(coe_table *table, const char *start, const char *stop, bool quoted) {
    if (table->width + BLOCK + 1 >= table->capacity && !grow(table)) {
        return false;
    }
    table->cells[table->width++] = (coe_cell){{start, (size_t)(stop - start)}, quoted};
    return true;
}

/* The quote that closes a cell which starts at `at`, or NULL. Doubled quotes are text. */
static const char *closing_quote(const char *at, const char *end) {
    while ((at = memchr(at, '"', (size_t)(end - at))) != NULL && at[1] == '"') {
        at += 2;
    }
    return at;
}

/* Adds the cell at `*at`, and moves to what ends it. A quote is text unless it encloses the whole
 * cell, as exporters of tab-separated tables quote nothing. */
static outcome take_cell(coe_table *table, const char **at, size_t *inner_lines) {
    const coe_text *text = table->text;
    const char *start = skip_padding(*at, table->separator);
    if (*start == '"') {
        const char *close = closing_quote(start + 1, text->window->str + text->window->len);
        if (close == NULL && !text->exhausted && text->window->len - text->at < COE_MAX_LINE / 2) {
            return NEEDS_MORE;
        }
        if (close != NULL) {
            *at = table->separator == ' ' ? close + 1 : skip_padding(close + 1, table->separator);
            if (ends_cell(**at, table->separator)) {
                *inner_lines += coe_count_line_ends((coe_span){start, (size_t)(close - start)});
                return add_cell(table, start + 1, close, true) ? SPLIT : REFUSED;
            }
        }
    }
    for (*at = start; !ends_cell(**at, table->separator);) {
        ++*at;
    }
    return add_cell(table, start, *at, false) ? SPLIT : REFUSED;
}

/* A bit for each byte of the block at `at` that is `letter`. SSE2 is part of every x86-64. */
static inline uint32_t find_in_block(const char *at, char letter) {
    uint32_t found = 0;
#ifdef __SSE2__
    for (int i = 0; i < BLOCK; i += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)(at + i));
        found |= (uint32_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(letter))) << i;
    }
#else
    for (int i = 0; i < BLOCK; i++) {
        found |= (uint32_t)(at[i] == letter) << i;
    }
#endif
    return found;
}

/* The usual row has no quotes, and is split a block at a time. Returns where it stops, or NULL if
 * it needs split_carefully. */
static const char *split_quickly(coe_table *table, const char *start) {
    char separator = table->separator;
    coe_cell *cell = table->cells;
    for (const char *at = start;
         (size_t)(cell - table->cells) + BLOCK < MIN(table->capacity, COE_MAX_COLUMNS);
         at += BLOCK) {
        uint32_t stops = find_in_block(at, '\n') | find_in_block(at, '\r') | find_in_block(at, '"');
        uint32_t stop = stops & (0 - stops);
        for (uint32_t ends = (find_in_block(at, separator) & (stop - 1)) | stop; ends != 0;
             ends &= ends - 1) {
            const char *end = at + __builtin_ctz(ends);
            *cell++ = (coe_cell){{start, (size_t)(end - start)}, false};
            start = end + 1;
        }
        if (stop != 0) {
            table->width = (size_t)(cell - table->cells);
            return start[-1] != '"' ? start - 1 : NULL;
        }
    }
    return NULL;
}

static outcome split_carefully(coe_table *table, const char **at, size_t *inner_lines) {
    for (table->width = 0;; ++*at) {
        outcome result = take_cell(table, at, inner_lines);
        if (result != SPLIT) {
            return result;
        }
        while (table->separator == ' ' && is_blank(**at) &&
               (is_blank((*at)[1]) || is_line_end((*at)[1]))) {
            ++*at;
        }
        if (is_line_end(**at)) {
            return SPLIT;
        }
    }
}

static outcome split_row(coe_table *table) {
    coe_text *text = table->text;
    const char *start = text->window->str + text->at;
    const char *at = table->separator != ' ' ? split_quickly(table, start) : NULL;
    size_t inner_lines = 0;
    if (at == NULL) {
        at = start;
        outcome result = split_carefully(table, &at, &inner_lines);
        if (result != SPLIT) {
            return result;
        }
    }
    if (!coe_text_holds_end(text, at)) {
        return NEEDS_MORE;
    }
    table->row = (coe_span){start, (size_t)(at - start)};
    text->line += inner_lines;
    coe_text_pass_end(text, at);
    return SPLIT;
}

bool coe_table_split(coe_table *table) {
    coe_text *text = table->text;
    table->line = text->line + 1;
    if (table->strings->len > 0) {
        g_ptr_array_set_size(table->strings, 0);
    }
    while (!text->failed) {
        outcome result = text->at < text->window->len ? split_row(table) : NEEDS_MORE;
        if (result == SPLIT) {
            return true;
        }
        if (result == REFUSED || text->exhausted || coe_text_refill(text) != COE_OK) {
            break;
        }
    }
    table->width = 0;
    return false;
}

bool coe_table_row_is_blank(const coe_table *table) {
    for (size_t i = 0; i < table->width; i++) {
        if (coe_span_trim(table->cells[i].span).length > 0) {
            return false;
        }
    }
    return true;
}

/* `#` also starts names and a spreadsheet's errors, whose rows must not be lost. So a row as wide
 * as the header is a comment only if a space or a number follows the `#`. */
static bool is_comment(const coe_table *table) {
    coe_span first = coe_table_cell(table, 0);
    if (table->cells[0].quoted || first.length == 0) {
        return false;
    }
    if (first.text[0] != '#') { /* but perhaps the fence round a table that was pasted */
        return table->width == 1 && coe_span_is(first, "```");
    }
    if (table->width != table->headings->len || table->width == 1) {
        return true;
    }
    coe_span rest = {first.text + 1, first.length - 1};
    coe_numeral numeral;
    return !table->spec.hash_is_text && (first.text[1] == ' ' || coe_numeral_parse(rest, &numeral));
}

bool coe_table_split_data(coe_table *table) {
    while (coe_table_split(table)) {
        if (g_ascii_isalnum(table->row.text[0]) ||
            !(coe_table_row_is_blank(table) || is_comment(table))) {
            return true;
        }
    }
    return false;
}
