/* The runs on which a plugin is tried. */
#ifndef HOST_EXAMPLES_H
#define HOST_EXAMPLES_H

#include "data/run_data.h"

enum { EXAMPLE_RUNS = 3 };

typedef enum {
    EXAMPLE_ORDINARY, /* the same compounds in each run, under a smooth drift */
    EXAMPLE_EMPTY,
    EXAMPLE_LONE, /* one item */
    EXAMPLE_FLAT  /* no intensity anywhere, times tied in pairs, and some scans without points */
} example_style;

/* The runs are named a, b and c. `*made` is set even if this fails. */
COE_MUST_USE coe_status example_run(coe_call *call, coe_kind kind, example_style style,
                                    size_t index, run_data **made);

/* The time in run `index` of what the first run has at `rt`. */
double example_time(size_t index, double rt);

#endif
