/* Numbers in attributes and text, and messages that say where a bad one stands. */
#include "stream.h"

#include <coelute/kit/number.h>

#include <inttypes.h>
#include <math.h>

enum { QUOTED_LENGTH = 40 };

coe_xml_text coe_xml_trim(coe_xml_text text) {
    for (; text.length > 0 && coe_xml_is_space(text.start[0]); text.length--) {
        text.start++;
    }
    while (text.length > 0 && coe_xml_is_space(text.start[text.length - 1])) {
        text.length--;
    }
    return text;
}

void coe_xml_record_failure(coe_call *call, coe_xml_place place, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *valid = g_utf8_make_valid(cause, -1);
    coe_record_failure(call, "line %" PRIu64 ", byte %" PRIu64 ": %s", place.line, place.offset,
                       g_strdelimit(valid, "\r\n\t", ' '));
}

void coe_xml_record_refusal(coe_call *call, const coe_xml *xml, coe_xml_text text,
                            const char *what) {
    if (text.length == 0) {
        coe_xml_record_failure(call, xml->tag.place, "<%.*s> lacks %s", (int)xml->tag.name.length,
                               xml->tag.name.start, what);
        return;
    }
    coe_xml_record_failure(call, xml->tag.place, "`%.*s%s` is not %s",
                           (int)MIN(text.length, QUOTED_LENGTH), text.start,
                           text.length > QUOTED_LENGTH ? "..." : "", what);
}

coe_status coe_xml_number(coe_call *call, const coe_xml *xml, coe_xml_text text, const char *what,
                          double *number) {
    text = coe_xml_trim(text);
    if (!coe_parse_number(text.start, text.length, number)) {
        return coe_xml_refuse(call, xml, text, what);
    }
    return COE_OK;
}

coe_status coe_xml_count(coe_call *call, const coe_xml *xml, coe_xml_text text, const char *what,
                         size_t max, size_t *count) {
    double number = 0;
    COE_TRY(coe_xml_number(call, xml, text, what, &number));
    if (number < 0 || number != floor(number)) {
        return coe_xml_refuse(call, xml, text, what);
    }
    if (number > (double)max) {
        return coe_xml_fail(call, xml->tag.place, "%s of %.15g is above the limit of %zu", what,
                            number, max);
    }
    *count = (size_t)number;
    return COE_OK;
}
