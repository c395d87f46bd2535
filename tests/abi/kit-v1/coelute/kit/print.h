/* Appending numbers and users' text to a GString, in the syntax of CSV, JSON and XML. */
#ifndef COELUTE_KIT_PRINT_H
#define COELUTE_KIT_PRINT_H

#include <coelute/writer.h>

#include <glib.h>

/* As in number.h. These two append nothing for NaN, which is CSV's empty cell. */
void coe_print_number(GString *text, double value);
void coe_print_fixed(GString *text, double value, int decimals);
void coe_print_integer(GString *text, int64_t value);

/* A CSV cell, quoted if need be. What a spreadsheet would take for a formula gets an apostrophe
 * in front, and so does text that would look guarded in that way. */
void coe_print_csv(GString *text, const char *cell);
/* The text behind such a cell, once unquoted: `cell` itself, or what follows its guard. */
const char *coe_csv_unguarded(const char *cell);

/* A JSON string, or null for NULL. It is also safe inside an HTML script element. */
void coe_print_json(GString *text, const char *string);
/* A JSON number, or null if it is not finite. */
void coe_print_json_number(GString *text, double value);

/* Text for an XML or HTML element or quoted attribute. Characters that XML forbids become U+FFFD.
 */
void coe_print_xml(GString *text, const char *string);

/* Writes `text` to `output` and empties it. */
COE_MUST_USE coe_status coe_flush(coe_call *call, coe_output *output, GString *text);
/* Writes `text` as the whole of the file `name`. */
COE_MUST_USE coe_status coe_write_file(coe_call *call, const char *name, const GString *text);

#endif
