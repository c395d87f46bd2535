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

/* Takes a `[0]` off `key`, and returns its number. */
static coe_span take_index(coe_span *key) {
    const char *open = memchr(key->text, '[', key->length);
    const char *end = key->text + key->length;
    if (open == NULL || end[-1] != ']') {
        return (coe_span){"", 0};
    }
    key->length = (size_t)(open - key->text);
    return (coe_span){open + 1, (size_t)(end - open) - 2};
}

/* MS-DIAL adds lines in the manner of a library, such as `Num Peaks: 2`. */
static const char *find_assignment(coe_span text) {
    const char *equals = memchr(text.text, '=', text.length);
    return equals == NULL && g_ascii_isalpha(text.text[0]) ? memchr(text.text, ':', text.length)
                                                           : equals;
}

mgf_line mgf_classify(coe_span text) {
    text = coe_span_trim(text);
    mgf_line line = {MGF_NOTHING, {text.text, 0}, {"", 0}, text};
    if (text.length == 0 || strchr("#;!/", text.text[0]) != NULL) {
        return line;
    }
    const char *equals = find_assignment(text);
    bool numeric = g_ascii_isdigit(text.text[0]) || text.text[0] == '.';
    coe_span rest = text;
    double mz = 0;
    if (numeric && (equals == NULL || mgf_parse_number(mgf_take_word(&rest), &mz))) {
        line.kind = MGF_FRAGMENT;
    } else if (equals != NULL) {
        size_t before = (size_t)(equals - text.text);
        line.kind = MGF_PARAMETER;
        line.key = coe_span_trim((coe_span){text.text, before});
        line.index = take_index(&line.key);
        line.value = coe_span_trim((coe_span){equals + 1, text.length - before - 1});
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
