/* Numbers to and from text, whatever the locale, and several times faster than stdio. */
#ifndef COELUTE_KIT_NUMBER_H
#define COELUTE_KIT_NUMBER_H

#include <coelute/base.h>

/* Enough room for any number that these functions write, with its NUL. */
#define COE_NUMBER_CAPACITY 40

/* Parses all of `text` as a finite decimal number with optional sign and exponent, correctly
 * rounded. No spaces, hexadecimal, `nan` or `inf`. */
bool coe_parse_number(const char *text, size_t length, double *value);

/* Each writes a string and returns its length. */

/* A short text that parses back to exactly `value`. */
size_t coe_format_number(char *text, double value);
/* Rounded to `decimals` (0 to 15) places, without trailing zeros; below 1e15, without exponent. */
size_t coe_format_fixed(char *text, double value, int decimals);
size_t coe_format_integer(char *text, int64_t value);

/* `value` rounded to `digits` (1 to 15) significant digits, so that it prints briefly. */
double coe_round_significant(double value, int digits);

#endif
