/* Printing JSON. Every value is followed by a comma, which closing its container takes back. */
#ifndef REPORT_JSON_H
#define REPORT_JSON_H

#include <coelute/kit/number.h>
#include <coelute/kit/print.h>

#include <math.h>

/* `key` is NULL within an array. */
static inline void json_key(GString *text, const char *key) {
    if (key != NULL) {
        g_string_append_c(text, '"');
        g_string_append(text, key);
        g_string_append(text, "\":");
    }
}

static inline void json_open(GString *text, const char *key, char bracket) {
    json_key(text, key);
    g_string_append_c(text, bracket);
}

static inline void json_close(GString *text, char bracket) {
    if (text->str[text->len - 1] == ',') {
        g_string_truncate(text, text->len - 1);
    }
    g_string_append_c(text, bracket);
    g_string_append_c(text, ',');
}

static inline void json_text(GString *text, const char *key, const char *value) {
    json_key(text, key);
    coe_print_json(text, value);
    g_string_append_c(text, ',');
}

/* To five significant digits; null if it is not finite. */
static inline void json_number(GString *text, const char *key, double value) {
    json_key(text, key);
    bool whole = !isfinite(value) || value == floor(value);
    coe_print_json_number(text, whole ? value : coe_round_significant(value, 5));
    g_string_append_c(text, ',');
}

/* What is JSON already; null for NULL. */
static inline void json_printed(GString *text, const char *key, const char *json) {
    json_key(text, key);
    g_string_append(text, json != NULL ? json : "null");
    g_string_append_c(text, ',');
}

/* An element of an array. */
static inline void json_fixed(GString *text, double value, int decimals) {
    if (isfinite(value)) {
        coe_print_fixed(text, value, decimals);
    } else {
        g_string_append(text, "null");
    }
    g_string_append_c(text, ',');
}

#endif
