/* Numbers as people and spreadsheets write them: 1234.5, 1,234.5, 1.234,5, 1 234,5 or 1'234.5. */
#ifndef COELUTE_TEXT_NUMERAL_H
#define COELUTE_TEXT_NUMERAL_H

#include <coelute/kit/text.h>

typedef struct coe_numeral {
    double value;
    char decimal_mark; /* the one that its form proves, or 0 */
    /* The lone mark of 1,234 or 1.234, or 0. `value` takes it for the decimal mark; if it parts
     * thousands, the number is `grouped_value`. */
    char doubtful_mark;
    double grouped_value;
} coe_numeral;

bool coe_numeral_parse(coe_span span, coe_numeral *numeral);
/* Whether `span` is one of the ways to say that there is no value. */
bool coe_numeral_is_missing(coe_span span);

#endif
