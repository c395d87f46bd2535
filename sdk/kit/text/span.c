#include <coelute/internal/tables.h>

#include <string.h>

static const char *const wide_padding[] = {"\xC2\xA0", "\xEF\xBB\xBF", "\xE2\x80\x8B",
                                           "\xE3\x80\x80"};

/* The length of the padding character at one end of `span`, or 0. */
static size_t padding_at(coe_span span, bool last) {
    if (span.length == 0) {
        return 0;
    }
    const uint8_t *edge = (const uint8_t *)span.text + (last ? span.length - 1 : 0);
    if (*edge < 0x80) {
        return *edge == ' ' || *edge == '\t' || *edge == 0x1A; /* DOS ends files with 0x1A */
    }
    for (size_t i = 0; i < COE_COUNT(wide_padding); i++) {
        size_t length = strlen(wide_padding[i]);
        if (span.length >= length &&
            memcmp(last ? edge + 1 - length : edge, wide_padding[i], length) == 0) {
            return length;
        }
    }
    /* Windows-1252's no-break space, unless it ends a character of UTF-8. */
    return *edge == 0xA0 && (!last || span.length == 1 || edge[-1] < 0x80);
}

coe_span coe_span_trim(coe_span span) {
    for (size_t length = 0; (length = padding_at(span, false)) > 0; span.length -= length) {
        span.text += length;
    }
    for (size_t length = 0; (length = padding_at(span, true)) > 0;) {
        span.length -= length;
    }
    return span;
}

bool coe_span_is(coe_span span, const char *word) {
    return strlen(word) == span.length && g_ascii_strncasecmp(span.text, word, span.length) == 0;
}

/* The length of the character of UTF-8 at `at`, if it has several bytes; or 0. */
static size_t sequence_at(coe_span span, size_t at) {
    size_t length = (size_t)g_utf8_skip[(uint8_t)span.text[at]];
    return length > 1 && length <= span.length - at &&
                   g_utf8_validate_len(span.text + at, length, NULL)
               ? length
               : 0;
}

/* A stray byte need not spoil the rest; but a code page's bytes may pair up by chance. */
static bool is_mostly_utf8(coe_span span) {
    long lead = 0;
    for (size_t at = 0, length = 0; at < span.length; at += MAX(length, 1)) {
        length = sequence_at(span, at);
        lead += length > 0 ? 1 : -((uint8_t)span.text[at] >= 0x80);
    }
    return lead > 0;
}

char *coe_span_decode(coe_span span) {
    /* Where Windows-1252 differs from Latin-1. iconv would refuse its five unassigned bytes. */
    static const gunichar2 from_0x80[] = {
        0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
        0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};
    if (g_utf8_validate_len(span.text, span.length, NULL)) {
        return g_strndup(span.text, span.length);
    }
    GString *text = g_string_sized_new(span.length);
    bool mostly_utf8 = is_mostly_utf8(span);
    for (size_t i = 0; i < span.length; i++) {
        size_t length = mostly_utf8 ? sequence_at(span, i) : 0;
        if (length > 0) {
            g_string_append_len(text, span.text + i, (gssize)length);
            i += length - 1;
            continue;
        }
        uint8_t byte = (uint8_t)span.text[i];
        g_string_append_unichar(text, byte >= 0x80 && byte < 0xA0 ? from_0x80[byte - 0x80] : byte);
    }
    return g_string_free(text, FALSE);
}

char *coe_span_excerpt(coe_span span) {
    enum { LONGEST = 80 };
    g_autofree char *whole = coe_span_decode(span);
    GString *text = g_string_new(NULL);
    const char *at = whole;
    for (int i = 0; i < LONGEST && *at != '\0'; i++, at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        g_string_append_unichar(text, g_unichar_iscntrl(letter) ? ' ' : letter);
    }
    return g_string_free(g_string_append(text, *at != '\0' ? "..." : ""), FALSE);
}

char *coe_excerpt(const char *text) { return coe_span_excerpt((coe_span){text, strlen(text)}); }

double coe_time_unit(coe_span word) {
    static const struct {
        const char *name;
        double seconds;
    } units[] = {{"s", 1},        {"sec", 1},   {"secs", 1},    {"second", 1},
                 {"seconds", 1},  {"min", 60},  {"mins", 60},   {"minute", 60},
                 {"minutes", 60}, {"ms", 1e-3}, {"msec", 1e-3}, {"milliseconds", 1e-3},
                 {"h", 3600},     {"hr", 3600}, {"hour", 3600}, {"hours", 3600}};
    word.length -= word.length > 0 && word.text[word.length - 1] == '.';
    for (size_t i = 0; i < COE_COUNT(units); i++) {
        if (coe_span_is(word, units[i].name)) {
            return units[i].seconds;
        }
    }
    return 0;
}
