/* One parameter's values, to and from the text that users type. */
#ifndef HOST_PARAM_H
#define HOST_PARAM_H

#include <coelute/plugin.h>

typedef union {
    bool flag;
    int64_t integer;
    double number;
    coe_tolerance tolerance;
    int choice;
    const char *text;
} param_value;

/* The bytes that a value takes in a settings struct; 0 for an unknown type. */
size_t param_width(coe_param_type type);

/* A text value points to `text` itself. Fails as a misuse. */
COE_MUST_USE coe_status param_parse(coe_call *call, const coe_param *param, const char *text,
                                    param_value *value);
/* The text that parses to exactly `value`. */
char *param_format(const coe_param *param, param_value value);
/* What may be given: "0 to 100", "corr, cov or prod". */
char *param_describe(const coe_param *param);

#endif
