/* Lines, words and numbers. */
#include "mgf.h"

#include <coelute/kit/number.h>

#include <string.h>

static bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

coe_span mgf_take_word(coe_span *rest) {
    const char *at = rest->text;
    const char *end = at + rest->length;
    while (at < end && is_blank(*at)) {
        at++;
    }
    const char *start = at;
    while (at < end && !is_blank(*at)) {
        at++;
    }
    *rest = (coe_span){at, (size_t)(end - at)};
    return (coe_span){start, (size_t)(at - start)};
}

mgf_line mgf_classify(coe_span text) {
    text = coe_span_trim(text);
    mgf_line line = {MGF_NOTHING, {text.text, 0}, text};
    if (text.length == 0 || strchr("#;!/", text.text[0]) != NULL) {
        return line;
    }
    const char *equals = memchr(text.text, '=', text.length);
    bool numeric = g_ascii_isdigit(text.text[0]) || text.text[0] == '.';
    coe_span rest = text;
    double mz = 0;
    if (numeric && (equals == NULL || mgf_parse_number(mgf_take_word(&rest), &mz))) {
        line.kind = MGF_FRAGMENT;
    } else if (equals != NULL) {
        size_t before = (size_t)(equals - text.text);
        line = (mgf_line){MGF_PARAMETER, coe_span_trim((coe_span){text.text, before}),
                          coe_span_trim((coe_span){equals + 1, text.length - before - 1})};
    } else {
        coe_span first = mgf_take_word(&rest);
        bool ions = coe_span_is(coe_span_trim(rest), "IONS");
        line.kind = ions && coe_span_is(first, "BEGIN") ? MGF_BEGIN
                    : ions && coe_span_is(first, "END") ? MGF_END
                                                        : MGF_OTHER;
    }
    return line;
}

bool mgf_parse_number(coe_span word, double *value) {
    if (coe_parse_number(word.text, word.length, value)) {
        return true;
    }
    char copy[COE_NUMBER_CAPACITY];
    const char *comma = memchr(word.text, ',', word.length);
    if (comma == NULL || word.length > sizeof copy) {
        return false;
    }
    memcpy(copy, word.text, word.length);
    copy[comma - word.text] = '.';
    return coe_parse_number(copy, word.length, value);
}
