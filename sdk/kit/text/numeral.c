#include "numeral.h"

#include <coelute/kit/number.h>

#include <string.h>

enum { LONGEST = 400 }; /* printf's %f of any double fits */

/* Copies `span` with the ASCII forms of full-width digits and typographic signs and spaces. */
static bool to_ascii(coe_span span, char *plain) {
    bool ascii = true;
    for (size_t i = 0; i < span.length; i++) {
        plain[i] = span.text[i];
        ascii = ascii && (uint8_t)plain[i] < 0x80;
    }
    plain[span.length] = '\0';
    if (ascii) {
        return true;
    }
    g_autofree char *text = coe_span_decode(span);
    for (const char *at = text; *at != '\0'; at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        letter = letter > 0xFF00 && letter < 0xFF5F ? letter - 0xFEE0 : letter;
        letter = letter == 0x2212 ? '-' : letter == 0x2019 ? '\'' : letter;
        letter = g_unichar_type(letter) == G_UNICODE_SPACE_SEPARATOR ? ' ' : letter;
        if (letter >= 0x80) {
            return false;
        }
        *plain++ = (char)letter;
    }
    *plain = '\0';
    return true;
}

static size_t count_digits(const char *at) {
    size_t count = 0;
    while (g_ascii_isdigit(at[count])) {
        count++;
    }
    return count;
}

static bool is_point_or_comma(char letter) { return letter == '.' || letter == ','; }

static char other_mark(char mark) { return mark == '.' ? ',' : '.'; }

bool coe_numeral_parse(coe_span span, coe_numeral *numeral) {
    char plain[LONGEST + 1] = "";
    span = coe_span_trim(span);
    if (span.length > LONGEST || !to_ascii(span, plain)) {
        return false;
    }
    *numeral = (coe_numeral){0};
    char *digits = plain + (plain[0] == '-' || plain[0] == '+');
    size_t leading = count_digits(digits);
    char *at = digits + leading;
    char *kept = at; /* the end of the number without its thousands marks */
    char mark = *at;
    size_t groups = 0;
    if (leading >= 1 && leading <= 3 && digits[0] != '0' &&
        (is_point_or_comma(mark) || mark == ' ' || mark == '\'')) {
        while (at[4 * groups] == mark && count_digits(at + 4 * groups + 1) == 3) {
            groups++;
        }
    }
    if (groups == 1 && is_point_or_comma(mark) && at[4] != other_mark(mark)) {
        numeral->doubtful_mark = (char)(at[4] == '\0' ? mark : '\0');
        groups = 0;
    }
    for (size_t i = 0; i < groups; i++, at += 4, kept += 3) {
        memmove(kept, at + 1, 3);
    }
    if (groups > 0 && *at == mark) {
        return false;
    }
    if (is_point_or_comma(*at)) {
        numeral->decimal_mark = (char)(numeral->doubtful_mark == '\0' ? *at : '\0');
        *at = '.';
    } else if (groups > 0 && is_point_or_comma(mark)) {
        numeral->decimal_mark = other_mark(mark);
    }
    size_t rest = strlen(at);
    memmove(kept, at, rest + 1);
    if (!coe_parse_number(plain, (size_t)(kept - plain) + rest, &numeral->value)) {
        return false;
    }
    if (numeral->doubtful_mark != '\0') {
        memmove(at, at + 1, 3);
        return coe_parse_number(plain, (size_t)(at - plain) + 3, &numeral->grouped_value);
    }
    return true;
}

bool coe_numeral_is_missing(coe_span span) {
    static const char *const words[] = {"",  "NA", "N/A", "#N/A", "NaN",  "null", "None",
                                        "-", "--", "ND",  "n.d.", "n.a.", "<NA>"};
    span = coe_span_trim(span);
    for (size_t i = 0; i < COE_COUNT(words); i++) {
        if (coe_span_is(span, words[i])) {
            return true;
        }
    }
    return false;
}
