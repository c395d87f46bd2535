#include "registry/param.h"

#include "base/call.h"
#include "base/words.h"

#include <coelute/kit/number.h>
#include <coelute/kit/print.h>

#include <math.h>
#include <string.h>

size_t param_width(coe_param_type type) {
    static const size_t widths[] = {
        [COE_PARAM_FLAG] = sizeof(bool),     [COE_PARAM_INTEGER] = sizeof(int64_t),
        [COE_PARAM_NUMBER] = sizeof(double), [COE_PARAM_TOLERANCE] = sizeof(coe_tolerance),
        [COE_PARAM_CHOICE] = sizeof(int),    [COE_PARAM_TEXT] = sizeof(char *),
        [COE_PARAM_PATH] = sizeof(char *),
    };
    return (size_t)type < COE_COUNT(widths) ? widths[type] : 0;
}

static const struct {
    const char *base; /* the unit that a parameter declares */
    const char *typed;
    double factor;
} units[] = {
    {"s", "sec", 1},  {"s", "second", 1},  {"s", "seconds", 1}, {"s", "ms", 1e-3},
    {"s", "min", 60}, {"s", "mins", 60},   {"s", "minute", 60}, {"s", "minutes", 60},
    {"s", "h", 3600}, {"Da", "mDa", 1e-3}, {"Da", "Th", 1},     {"Da", "u", 1},
    {"Da", "amu", 1}, {"Da", "m/z", 1},
};

/* How many of `base` one `typed` is, or NaN. */
static double unit_factor(const char *base, const char *typed) {
    if (*typed == '\0' || (base != NULL && words_match(base, typed))) {
        return 1;
    }
    for (size_t i = 0; i < COE_COUNT(units); i++) {
        if (g_strcmp0(units[i].base, base) == 0 && words_match(units[i].typed, typed)) {
            return units[i].factor;
        }
    }
    return NAN;
}

/* Whether the comma may part the ends of a range, as in xcms's peak widths of 5,30. */
static bool may_be_range(const char *digits, const char *comma, const char *unit) {
    double low = g_ascii_strtod(digits, NULL);
    bool plain = *unit == '\0' || words_match(unit, "s") || words_match(unit, "ppm");
    return plain && low > 0 && strlen(comma) > 2 && comma[1] != '0' &&
           g_ascii_strtod(comma + 1, NULL) > low;
}

/* Splits "0.5 min". A decimal comma is taken unless it could separate thousands, as in 1,500, or
 * two numbers. */
static bool split_quantity(const char *text, double *number, const char **unit) {
    size_t length = strspn(text, "+-0123456789.,eE");
    g_autofree char *digits = g_strndup(text, length);
    char *comma = strchr(digits, ',');
    *unit = text + length + strspn(text + length, " ");
    if (comma != NULL && (strlen(comma) != 4 || digits[strspn(digits, "+-")] == '0') &&
        !may_be_range(digits, comma, *unit)) {
        *comma = '.';
    }
    return coe_parse_number(digits, length, number);
}

static bool is_bounded(const coe_param *param) { return param->min != 0 || param->max != 0; }

static bool parse_quantity(const coe_param *param, const char *text, param_value *value) {
    double number = 0;
    const char *unit = NULL;
    if (!split_quantity(text, &number, &unit)) {
        return false;
    }
    bool tolerance = param->type == COE_PARAM_TOLERANCE;
    bool ppm = tolerance && words_match(unit, "ppm");
    number *= ppm ? 1 : unit_factor(tolerance ? "Da" : param->unit, unit);
    bool outside = number < param->min || number > param->max;
    if (!isfinite(number) || (is_bounded(param) && outside) ||
        (param->above_min && number <= param->min)) {
        return false;
    }
    if (param->type == COE_PARAM_INTEGER) {
        bool whole = number == floor(number) && fabs(number) <= 0x1p53;
        value->integer = whole ? (int64_t)number : 0;
        return whole;
    }
    value->tolerance = (coe_tolerance){number, ppm}; /* a plain number is its first member */
    return true;
}

static bool parse_unset(const coe_param *param, const char *text, param_value *value) {
    if (param->unset == NULL || !words_match(param->unset, text) || param->type == COE_PARAM_FLAG ||
        param->type == COE_PARAM_CHOICE) {
        return false;
    }
    if (param->type == COE_PARAM_INTEGER) {
        value->integer = COE_UNSET_INTEGER;
    } else if (param->type == COE_PARAM_NUMBER || param->type == COE_PARAM_TOLERANCE) {
        value->number = NAN;
    }
    return true;
}

coe_status param_parse(coe_call *call, const coe_param *param, const char *text,
                       param_value *value) {
    static const char *const flags[] = {"false", "true", "no", "yes", "off", "on", "0", "1", NULL};
    memset(value, 0, sizeof *value);
    if (parse_unset(param, text, value)) {
        return COE_OK;
    }
    bool understood = true;
    switch (param->type) {
    case COE_PARAM_FLAG:
        understood = words_find(flags, text) >= 0;
        value->flag = words_find(flags, text) % 2 == 1;
        break;
    case COE_PARAM_CHOICE:
        value->choice = words_find(param->choices, text);
        return value->choice >= 0 ? COE_OK : words_unknown(call, "value", text, param->choices);
    case COE_PARAM_TEXT:
    case COE_PARAM_PATH:
        value->text = text;
        break;
    default:
        understood = parse_quantity(param, text, value);
    }
    if (!understood) {
        g_autofree char *expected = param_describe(param);
        return call_misuse(call, "`%.200s` is not allowed; give %s%s", text, expected,
                           strchr(text, ',') != NULL
                               ? " (write one number, such as 1500 or 1.5, with no comma)"
                               : "");
    }
    return COE_OK;
}

/* Only where param_parse can split it from the number again. */
static void print_unit(GString *text, const char *unit) {
    if (unit != NULL) {
        g_string_append(text, strlen(unit) > 3 || g_ascii_tolower(unit[0]) == 'e' ? " " : "");
        g_string_append(text, unit);
    }
}

char *param_format(const coe_param *param, param_value value) {
    switch (param->type) {
    case COE_PARAM_FLAG:
        return g_strdup(value.flag ? "true" : "false");
    case COE_PARAM_CHOICE:
        return g_strdup(param->choices[value.choice]);
    case COE_PARAM_TEXT:
    case COE_PARAM_PATH:
        return g_strdup(value.text != NULL ? value.text : param->unset);
    case COE_PARAM_INTEGER:
        return value.integer == COE_UNSET_INTEGER
                   ? g_strdup(param->unset)
                   : g_strdup_printf("%" G_GINT64_FORMAT, value.integer);
    default:
        break;
    }
    if (isnan(value.number)) {
        return g_strdup(param->unset);
    }
    GString *text = g_string_new("");
    coe_print_number(text, value.number);
    bool tolerance = param->type == COE_PARAM_TOLERANCE;
    print_unit(text, !tolerance ? param->unit : value.tolerance.ppm ? "ppm" : "Da");
    return g_string_free(text, FALSE);
}

/* 1e9 reads better than 1000000000. */
static void print_bound(GString *text, double bound) {
    double power = bound != 0 ? round(log10(fabs(bound))) : 0;
    if (fabs(power) > 4 && fabs(fabs(bound) / pow(10, power) - 1) < 1e-12) {
        g_string_append_printf(text, "%s1e%d", bound < 0 ? "-" : "", (int)power);
    } else {
        coe_print_number(text, bound);
    }
}

static void describe_range(GString *text, const coe_param *param) {
    bool has_min = is_bounded(param) ? isfinite(param->min) : param->above_min;
    if (has_min) {
        g_string_append(text, param->above_min ? " above " : " from ");
        print_bound(text, param->min);
    }
    if (is_bounded(param) && isfinite(param->max)) {
        g_string_append(text, has_min && !param->above_min ? " to " : " up to ");
        print_bound(text, param->max);
    }
    if (param->type == COE_PARAM_TOLERANCE) {
        g_string_append(text, ", in Da or ppm");
    } else if (param->unit != NULL) {
        g_string_append_printf(text, ", in %s", param->unit);
        g_string_append(text, strcmp(param->unit, "s") == 0 ? " or min" : "");
    }
}

char *param_describe(const coe_param *param) {
    GString *text = g_string_new("");
    switch (param->type) {
    case COE_PARAM_FLAG:
        g_string_append(text, "true or false");
        break;
    case COE_PARAM_CHOICE:
        for (const char *const *choice = param->choices; *choice != NULL; choice++) {
            g_string_append(text, text->len == 0 ? "" : choice[1] == NULL ? " or " : ", ");
            g_string_append(text, *choice);
        }
        return g_string_free(text, FALSE);
    case COE_PARAM_TEXT:
    case COE_PARAM_PATH:
        g_string_append(text, param->type == COE_PARAM_TEXT ? "a text" : "a file");
        break;
    default:
        g_string_append(text, param->type == COE_PARAM_INTEGER ? "a whole number" : "a number");
        describe_range(text, param);
    }
    if (param->unset != NULL) {
        g_string_append_printf(text, "; or %s", param->unset);
    }
    return g_string_free(text, FALSE);
}
