/* Numbers for sentences. They are returned by value, to be used as `seconds(error).text`. */
#ifndef COELUTE_INTERNAL_PHRASES_H
#define COELUTE_INTERNAL_PHRASES_H

#include <coelute/kit/number.h>

#include <glib.h>
#include <math.h>

typedef struct phrase {
    char text[COE_NUMBER_CAPACITY + 16];
} phrase;

static inline phrase decimal(double value, int decimals, const char *unit) {
    phrase result;
    coe_format_fixed(result.text, value, decimals);
    g_strlcat(result.text, unit, sizeof result.text);
    return result;
}

static inline phrase seconds(double value) {
    return decimal(value, value >= 100 ? 0 : value >= 1 ? 1 : 2, " s");
}

static inline phrase percent(double share) { return decimal(100 * share, 0, "%"); }

/* With commas between thousands. */
static inline phrase counted(size_t count) {
    char digits[COE_NUMBER_CAPACITY];
    size_t length = coe_format_integer(digits, (int64_t)count);
    phrase result = {0};
    for (size_t i = 0, end = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0) {
            result.text[end++] = ',';
        }
        result.text[end++] = digits[i];
    }
    return result;
}

#endif
