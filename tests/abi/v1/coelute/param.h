/* Parameters. Each is declared once; from the declaration the host parses and checks values,
 * fills the plugin's settings struct, prints help, and generates the reference and the schema. */
#ifndef COELUTE_PARAM_H
#define COELUTE_PARAM_H

#include <coelute/base.h>

typedef enum coe_param_type {
    COE_PARAM_FLAG = 1,      /* bool */
    COE_PARAM_INTEGER = 2,   /* int64_t; COE_UNSET_INTEGER when unset */
    COE_PARAM_NUMBER = 3,    /* double, in `unit`; NaN when unset */
    COE_PARAM_TOLERANCE = 4, /* coe_tolerance, typed `10ppm` or `0.03Da`; value NaN when unset */
    COE_PARAM_CHOICE = 5,    /* int, or an enum: the position in `choices` */
    COE_PARAM_TEXT = 6,      /* const char *; NULL when unset */
    COE_PARAM_PATH = 7       /* const char *: an absolute path to a file; NULL when unset */
} coe_param_type;

#define COE_UNSET_INTEGER INT64_MIN

/* A distance in m/z, absolute or relative. */
typedef struct coe_tolerance {
    double value;
    bool ppm;
} coe_tolerance;

/* The tolerance in Da at `mz`. */
static inline double coe_tolerance_at(coe_tolerance tolerance, double mz) {
    return tolerance.ppm ? tolerance.value * mz * 1e-6 : tolerance.value;
}

typedef struct coe_param {
    size_t size;
    const char *name; /* lower case, words joined by `-` */
    coe_param_type type;
    size_t offset;      /* of the value in the settings struct */
    const char *preset; /* the default, as a user would type it; NULL makes the user give one */
    const char *help;   /* one or two sentences */
    /* Numbers only, or NULL. A value may be typed with it; "s" also takes ms, min and h. */
    const char *unit;
    /* The range, ends included, for integers, numbers and tolerances. Both 0: no bounds. */
    double min, max;
    bool above_min;             /* `min` itself is out of range */
    const char *const *choices; /* ends with NULL */
    /* A word that leaves the value unset, or NULL: "auto" where the plugin then estimates it
     * (see coe_estimated), "none" where it then does without. */
    const char *unset;
} coe_param;

/* The first members of a declaration:
 *
 *     {COE_PARAM("max-shift", COE_PARAM_NUMBER, my_settings, max_shift), .preset = "2min",
 *      .unit = "s", .min = 0, .max = 1e6, .help = "The largest shift to try."}
 */
#define COE_PARAM(name_, type_, settings_, member_)                                                \
    .size = sizeof(coe_param), .name = (name_), .type = (type_),                                   \
    .offset = offsetof(settings_, member_)

#endif
