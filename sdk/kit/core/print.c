#include <coelute/kit/number.h>
#include <coelute/kit/print.h>

#include <math.h>
#include <string.h>

/* Where a number can be formatted in place; advance `text->len` afterwards. */
static char *room_for_number(GString *text) {
    size_t length = text->len;
    if (text->allocated_len - length <= COE_NUMBER_CAPACITY) {
        g_string_set_size(text, length + COE_NUMBER_CAPACITY);
        text->len = length;
    }
    return text->str + length;
}

void coe_print_number(GString *text, double value) {
    if (!isnan(value)) {
        char *room = room_for_number(text);
        text->len += coe_format_number(room, value);
    }
}

void coe_print_fixed(GString *text, double value, int decimals) {
    if (!isnan(value)) {
        char *room = room_for_number(text);
        text->len += coe_format_fixed(room, value, decimals);
    }
}

void coe_print_integer(GString *text, int64_t value) {
    char *room = room_for_number(text);
    text->len += coe_format_integer(room, value);
}

static bool needs_guard(const char *cell) {
    cell += strspn(cell, "'");
    return *cell != '\0' && strchr("=+-@\t\r", *cell) != NULL;
}

void coe_print_csv(GString *text, const char *cell) {
    bool padded = cell[0] == ' ' || g_str_has_suffix(cell, " ");
    bool quoted = padded || strpbrk(cell, ",;\t\"\r\n") != NULL;
    if (quoted) {
        g_string_append_c(text, '"');
    }
    if (needs_guard(cell)) {
        g_string_append_c(text, '\'');
    }
    for (; *cell != '\0'; cell++) {
        if (*cell == '"') {
            g_string_append_c(text, '"');
        }
        g_string_append_c(text, *cell);
    }
    if (quoted) {
        g_string_append_c(text, '"');
    }
}

const char *coe_csv_unguarded(const char *cell) {
    return cell[0] == '\'' && needs_guard(cell) ? cell + 1 : cell;
}

void coe_print_json(GString *text, const char *string) {
    if (string == NULL) {
        g_string_append(text, "null");
        return;
    }
    g_autofree char *valid = g_utf8_make_valid(string, -1);
    g_string_append_c(text, '"');
    for (const char *at = valid; *at != '\0'; at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        /* The same string must do in YAML, which takes more characters for line breaks. */
        bool unprintable = g_unichar_iscntrl(letter) || letter == 0x2028 || letter == 0x2029 ||
                           letter == 0xFEFF || letter == 0xFFFE || letter == 0xFFFF;
        if (unprintable || letter == '<') {
            g_string_append_printf(text, "\\u%04x", letter);
            continue;
        }
        if (letter == '"' || letter == '\\') {
            g_string_append_c(text, '\\');
        }
        g_string_append_unichar(text, letter);
    }
    g_string_append_c(text, '"');
}

void coe_print_json_number(GString *text, double value) {
    if (isfinite(value)) {
        coe_print_number(text, value);
    } else {
        g_string_append(text, "null");
    }
}

void coe_print_xml(GString *text, const char *string) {
    g_autofree char *valid = g_utf8_make_valid(string, -1);
    for (const char *at = valid; *at != '\0'; at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        if (letter < 0x80 && strchr("<>&\"'\t\n\r", (int)letter) != NULL) {
            g_string_append_printf(text, "&#%u;", letter);
        } else {
            bool forbidden = letter < ' ' || letter == 0xFFFE || letter == 0xFFFF;
            g_string_append_unichar(text, forbidden ? 0xFFFD : letter);
        }
    }
}

coe_status coe_flush(coe_call *call, coe_output *output, GString *text) {
    COE_TRY(coe_write(call, output, text->str, text->len));
    g_string_truncate(text, 0);
    return COE_OK;
}

coe_status coe_write_file(coe_call *call, const char *name, const GString *text) {
    coe_output *output = NULL;
    COE_TRY(coe_create_output(call, name, &output));
    COE_TRY(coe_write(call, output, text->str, text->len));
    return coe_finish_output(call, output);
}
