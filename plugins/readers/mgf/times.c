/* The ways in which an entry gives its time. */
#include "mgf.h"

#include <math.h>
#include <string.h>

mgf_time_key mgf_time_key_of(coe_span key) {
    if (coe_span_is(key, "RTINSECONDS")) {
        return MGF_SECONDS;
    }
    if (coe_span_is(key, "RTINMINUTES")) {
        return MGF_MINUTES;
    }
    bool bare = coe_span_is(key, "RETENTION_TIME") || coe_span_is(key, "RETENTIONTIME") ||
                coe_span_is(key, "RT");
    return bare ? MGF_BARE_TIME : MGF_NO_TIME;
}

/* Takes a unit off the end of `value`; without one, it is the key's. 0 if nothing tells. */
static double take_unit(const mgf_settings *settings, mgf_time_key key, coe_span *value) {
    size_t length = value->length;
    while (length > 0 && g_ascii_isalpha(value->text[length - 1])) {
        length--;
    }
    double unit = coe_time_unit((coe_span){value->text + length, value->length - length});
    if (unit > 0) {
        value->length = length;
        return unit;
    }
    const char *name = key == MGF_SECONDS   ? "s"
                       : key == MGF_MINUTES ? "min"
                                            : mgf_units[settings->rt_unit];
    return coe_time_unit((coe_span){name, strlen(name)});
}

static bool split_times(coe_span value, bool decimal_comma, mgf_times *times) {
    const char *start = value.text;
    const char *end = value.text + value.length;
    for (const char *at = start; at <= end; at++) {
        bool parts = at == end || (*at == ',' && !decimal_comma) ||
                     (*at == '-' && at > start && g_ascii_tolower(at[-1]) != 'e');
        if (!parts) {
            continue;
        }
        coe_span text = coe_span_trim((coe_span){start, (size_t)(at - start)});
        double number = 0;
        if (times->count == MGF_MOST_TIMES || !mgf_parse_number(text, &number) ||
            !isfinite(number * times->unit)) {
            return false;
        }
        times->texts[times->count] = text;
        times->seconds[times->count++] = number * times->unit;
        start = at + 1;
    }
    return true;
}

coe_status mgf_parse_times(coe_call *call, size_t line, mgf_time_key key, coe_span value,
                           bool decimal_comma, mgf_times *times) {
    times->count = 0;
    if (value.length == 0 || coe_span_is(value, "N/A") || coe_span_is(value, "NA") ||
        coe_span_is(value, "None")) {
        return COE_OK;
    }
    coe_span numbers = value;
    double unit = take_unit(call->settings, key, &numbers);
    times->unit_assumed = unit == 0;
    times->unit = unit > 0 ? unit : 1;
    if (!split_times(numbers, decimal_comma, times)) {
        g_autofree char *excerpt = coe_span_excerpt(value);
        return times->count == MGF_MOST_TIMES
                   ? coe_fail(call, "line %zu: there are more than the limit of %d times", line,
                              MGF_MOST_TIMES)
                   : coe_fail(call, "line %zu: `%s` is not a time", line, excerpt);
    }
    if (times->count == 1 && times->seconds[0] == -times->unit) {
        times->count = 0; /* OpenMS writes -1 for a time that it does not know */
    }
    return COE_OK;
}

double mgf_middle(const mgf_times *times) {
    return times->count > 0 ? times->seconds[0] / 2 + times->seconds[times->count - 1] / 2 : NAN;
}

/* Titles also hold file names and the like, as in `HeLa 60 min`: so a time must follow a word that
 * announces it, or else stand apart and have decimals. */
GRegex *mgf_title_pattern(void) {
    return g_regex_new("(?:\\b(?:rt|at|time|elution)[\\s:=]++|(?<![^\\s,;:=(@])(?=\\d++[.,]\\d))"
                       "(\\d++(?:[.,]\\d++)?)(?:\\s*+(?:to|-)\\s*+(\\d++(?:[.,]\\d++)?))?"
                       "\\s*+\\(?(minutes|mins?|seconds|secs?|s)\\b",
                       G_REGEX_CASELESS | G_REGEX_RAW, 0, NULL);
}

static coe_span group_of(const GMatchInfo *match, int number) {
    int start = 0;
    int end = 0;
    bool found = g_match_info_fetch_pos(match, number, &start, &end) && start >= 0;
    return found ? (coe_span){g_match_info_get_string(match) + start, (size_t)(end - start)}
                 : (coe_span){"", 0};
}

double mgf_time_in_title(const GRegex *pattern, const GString *title) {
    g_autoptr(GMatchInfo) match = NULL;
    double first = 0;
    double last = 0;
    if (!g_regex_match(pattern, title->str, 0, &match) ||
        !mgf_parse_number(group_of(match, 1), &first)) {
        return NAN;
    }
    double middle = mgf_parse_number(group_of(match, 2), &last) ? first / 2 + last / 2 : first;
    double seconds = middle * coe_time_unit(group_of(match, 3));
    return isfinite(seconds) ? seconds : NAN;
}
