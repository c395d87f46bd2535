#include <coelute/kit/number.h>

#include <glib.h>
#include <math.h>
#include <string.h>

/* The powers of ten that a double holds exactly. */
static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
enum { LAST_POWER = 22, EXACT_DIGITS = 15 };

/* Adds the digits at `at` to `*value`, which may wrap round; returns where they end. */
static const char *take_digits(const char *at, const char *end, uint64_t *value) {
    for (; at < end && (unsigned)(*at - '0') < 10; at++) {
        *value = *value * 10 + (uint64_t)(*at - '0');
    }
    return at;
}

static const char *take_sign(const char *at, const char *end, bool *negative) {
    *negative = at < end && *at == '-';
    return at < end && (*at == '-' || *at == '+') ? at + 1 : at;
}

static bool parse_slowly(const char *text, size_t length, double *value) {
    char brief[64];
    g_autofree char *lengthy = length < sizeof brief ? NULL : g_malloc(length + 1);
    char *copy = lengthy != NULL ? lengthy : brief;
    memcpy(copy, text, length);
    copy[length] = '\0';
    *value = g_ascii_strtod(copy, NULL);
    return isfinite(*value);
}

/* `mantissa` (not 0) / 10^`decimals`, correctly rounded, for the 17 to 19 digits that some programs
 * write. The quotient by 5^`decimals` has 63 bits or more, and its last records any remainder. */
static double divide_exactly(uint64_t mantissa, int decimals) {
    uint64_t fives = 1;
    for (int i = 0; i < decimals; i++) {
        fives *= 5;
    }
    int up = __builtin_clzll(mantissa);
    int down = __builtin_clzll(fives);
    unsigned __int128 dividend = (unsigned __int128)(mantissa << up) << 63;
    uint64_t quotient = (uint64_t)(dividend / (fives << down));
    quotient |= (unsigned __int128)quotient * (fives << down) != dividend;
    return ldexp((double)quotient, down - up - 63 - decimals);
}

bool coe_parse_number(const char *text, size_t length, double *value) {
    const char *end = text + length;
    bool negative = false;
    uint64_t mantissa = 0;
    const char *start = take_sign(text, end, &negative);
    const char *at = take_digits(start, end, &mantissa);
    ptrdiff_t digits = at - start;
    ptrdiff_t exponent = 0;
    if (at < end && *at == '.') {
        start = at + 1;
        at = take_digits(start, end, &mantissa);
        digits += at - start;
        exponent = start - at;
    }
    bool exact = digits <= 19;
    if (at < end && (*at == 'e' || *at == 'E')) {
        bool down = false;
        uint64_t power = 0;
        start = take_sign(at + 1, end, &down);
        at = take_digits(start, end, &power);
        if (at == start) {
            return false;
        }
        exact = exact && at - start <= 3;
        exponent += (down ? -1 : 1) * (ptrdiff_t)(power % 1000);
    }
    if (digits == 0 || at != end) {
        return false;
    }
    bool is_long = mantissa >= (UINT64_C(1) << 53);
    if (!exact || exponent < -LAST_POWER || exponent > (is_long ? 0 : LAST_POWER)) {
        return parse_slowly(text, length, value);
    }
    /* Otherwise both operands are exact, so the one operation rounds correctly (Clinger 1990). */
    double size = is_long        ? divide_exactly(mantissa, (int)-exponent)
                  : exponent < 0 ? (double)mantissa / powers[-exponent]
                                 : (double)mantissa * powers[exponent];
    *value = negative ? -size : size;
    return true;
}

/* Writes `scaled` / 10^`decimals`. */
static size_t format_scaled(char *text, int64_t scaled, int decimals) {
    uint64_t rest = scaled < 0 ? 0 - (uint64_t)scaled : (uint64_t)scaled;
    for (; decimals > 0 && rest % 10 == 0; decimals--) {
        rest /= 10;
    }
    char reversed[COE_NUMBER_CAPACITY];
    char *end = reversed + sizeof reversed;
    char *at = end;
    if (decimals > 0) {
        for (; decimals > 0; decimals--, rest /= 10) {
            *--at = (char)('0' + rest % 10);
        }
        *--at = '.';
    }
    do {
        *--at = (char)('0' + rest % 10);
        rest /= 10;
    } while (rest != 0);
    if (scaled < 0) {
        *--at = '-';
    }
    size_t length = (size_t)(end - at);
    memcpy(text, at, length);
    text[length] = '\0';
    return length;
}

static int64_t nearest(double value) { return (int64_t)(value + (value < 0 ? -0.5 : 0.5)); }

size_t coe_format_integer(char *text, int64_t value) { return format_scaled(text, value, 0); }

size_t coe_format_number(char *text, double value) {
    for (int decimals = 0; decimals <= EXACT_DIGITS; decimals++) {
        double scaled = value * powers[decimals];
        if (!(fabs(scaled) < powers[EXACT_DIGITS])) {
            break;
        }
        if ((double)nearest(scaled) / powers[decimals] == value) {
            return format_scaled(text, nearest(scaled), decimals);
        }
    }
    static const char *const formats[] = {"%.15g", "%.16g", "%.17g"};
    for (size_t i = 0; i < COE_COUNT(formats); i++) {
        g_ascii_formatd(text, COE_NUMBER_CAPACITY, formats[i], value);
        if (g_ascii_strtod(text, NULL) == value) {
            break;
        }
    }
    return strlen(text);
}

size_t coe_format_fixed(char *text, double value, int decimals) {
    while (decimals > 0 && !(fabs(value) * powers[decimals] < powers[EXACT_DIGITS])) {
        decimals--;
    }
    if (!(fabs(value) < powers[EXACT_DIGITS])) {
        return coe_format_number(text, value);
    }
    return format_scaled(text, nearest(value * powers[decimals]), decimals);
}

double coe_round_significant(double value, int digits) {
    if (value == 0 || !isfinite(value)) {
        return value;
    }
    int decimals = digits - 1 - (int)floor(log10(fabs(value)));
    if (decimals < -LAST_POWER || decimals > LAST_POWER) {
        return value;
    }
    return decimals < 0 ? round(value / powers[-decimals]) * powers[-decimals]
                        : round(value * powers[decimals]) / powers[decimals];
}
