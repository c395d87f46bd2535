/* Printing JSON into a GString. Each value puts a comma before itself where one is needed. `key` is
 * NULL for an array's item, and for the outermost value. */
#ifndef COELUTE_INTERNAL_JSON_H
#define COELUTE_INTERNAL_JSON_H

#include <coelute/kit/print.h>

/* All that comes before a value, for one that is printed by other means. */
void coe_json_key(GString *text, const char *key);
/* Has the next value start a line of its own. */
void coe_json_break(GString *text, int indent);

void coe_json_open(GString *text, const char *key, char bracket);
void coe_json_close(GString *text, char bracket);

void coe_json_text(GString *text, const char *key, const char *value);
/* These three print null for what is not finite. */
void coe_json_number(GString *text, const char *key, double value);
/* A whole number as it is, and any other to five significant digits. */
void coe_json_figure(GString *text, const char *key, double value);
void coe_json_fixed(GString *text, const char *key, double value, int decimals);
void coe_json_texts(GString *text, const char *key, const char *const *values, size_t count);
/* What is JSON already; null for NULL. */
void coe_json_printed(GString *text, const char *key, const char *json);

#endif
