#include "mzxml.h"

#include <coelute/kit/number.h>

#include <math.h>

/* Takes a number and its `letter`, if they come next. Beyond the standard, the number may have a
 * sign or an exponent, as some programs write. */
static bool take_part(coe_xml_text *rest, char letter, double unit, double *seconds) {
    const char *end = memchr(rest->start, letter, rest->length);
    double number = 0;
    if (end == NULL || !coe_parse_number(rest->start, (size_t)(end - rest->start), &number)) {
        return false;
    }
    *seconds += number * unit;
    rest->length -= (size_t)(end + 1 - rest->start);
    rest->start = end + 1;
    return true;
}

static bool take_letter(coe_xml_text *rest, char letter) {
    bool found = rest->length > 0 && rest->start[0] == letter;
    rest->start += found;
    rest->length -= found;
    return found;
}

static bool parse_duration(coe_xml_text rest, double *seconds) {
    bool negative = take_letter(&rest, '-');
    if (!take_letter(&rest, 'P')) {
        return false;
    }
    double months = 0; /* which have no fixed length, and so must be 0 */
    *seconds = 0;
    bool any = take_part(&rest, 'Y', 12, &months);
    any |= take_part(&rest, 'M', 1, &months);
    any |= take_part(&rest, 'D', 86400, seconds);
    if (take_letter(&rest, 'T')) {
        any = take_part(&rest, 'H', 3600, seconds);
        any |= take_part(&rest, 'M', 60, seconds);
        any |= take_part(&rest, 'S', 1, seconds);
    }
    *seconds = negative ? 0 - *seconds : *seconds;
    return any && rest.length == 0 && months == 0 && isfinite(*seconds);
}

coe_status mzxml_duration(coe_call *call, const coe_xml *xml, coe_xml_text text, double *seconds) {
    text = coe_xml_trim(text);
    *seconds = NAN;
    if (text.length > 0 && !parse_duration(text, seconds)) {
        return coe_xml_refuse(call, xml, text, "a time such as PT61.5S");
    }
    return COE_OK;
}
