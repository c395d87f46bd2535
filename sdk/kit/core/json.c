#include <coelute/internal/json.h>
#include <coelute/kit/number.h>

#include <math.h>
#include <string.h>

enum { FIGURE_DIGITS = 5 };

/* Whether it added one. No value ends in any of these characters. */
static bool add_comma(GString *text) {
    bool follows_value = text->len > 0 && strchr("{[,:> \n", text->str[text->len - 1]) == NULL;
    if (follows_value) {
        g_string_append_c(text, ',');
    }
    return follows_value;
}

void coe_json_key(GString *text, const char *key) {
    bool follows_value = add_comma(text);
    if (key != NULL) {
        coe_print_json(g_string_append(text, follows_value ? " " : ""), key);
        g_string_append(text, ": ");
    }
}

void coe_json_break(GString *text, int indent) {
    add_comma(text);
    g_string_append_printf(text, "\n%*s", indent, "");
}

void coe_json_open(GString *text, const char *key, char bracket) {
    coe_json_key(text, key);
    g_string_append_c(text, bracket);
}

void coe_json_close(GString *text, char bracket) { g_string_append_c(text, bracket); }

void coe_json_text(GString *text, const char *key, const char *value) {
    coe_json_key(text, key);
    coe_print_json(text, value);
}

void coe_json_number(GString *text, const char *key, double value) {
    coe_json_key(text, key);
    coe_print_json_number(text, value);
}

void coe_json_figure(GString *text, const char *key, double value) {
    bool whole = !isfinite(value) || value == floor(value);
    coe_json_number(text, key, whole ? value : coe_round_significant(value, FIGURE_DIGITS));
}

void coe_json_fixed(GString *text, const char *key, double value, int decimals) {
    coe_json_key(text, key);
    if (isfinite(value)) {
        coe_print_fixed(text, value, decimals);
    } else {
        g_string_append(text, "null");
    }
}

void coe_json_texts(GString *text, const char *key, const char *const *values, size_t count) {
    coe_json_open(text, key, '[');
    for (size_t i = 0; i < count; i++) {
        coe_json_text(text, NULL, values[i]);
    }
    coe_json_close(text, ']');
}

void coe_json_printed(GString *text, const char *key, const char *json) {
    coe_json_key(text, key);
    g_string_append(text, json != NULL ? json : "null");
}
