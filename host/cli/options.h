/* The command line's options, and the help on them. */
#ifndef HOST_OPTIONS_H
#define HOST_OPTIONS_H

#include <coelute/plugin.h>

#include <glib.h>

typedef enum {
    OPTION_METHOD,
    OPTION_OUTPUT,
    OPTION_SET,
    OPTION_REFERENCE,
    OPTION_ADD,
    OPTION_SKIP,
    OPTION_SAMPLES,
    OPTION_FIT_ON,
    OPTION_EXTEND,
    OPTION_KEEP_GOING,
    OPTION_INVERT,
    OPTION_RUN,
    OPTION_JSON,
    OPTION_MARKDOWN,
    OPTION_SCHEMA,
    OPTION_SAMPLE,
    OPTION_TIMEOUT,
    OPTION_THREADS,
    OPTION_PLUGIN_DIR,
    OPTION_QUIET,
    OPTION_HELP,
    OPTION_COUNT
} option_id;

/* All strings are the command line's own. */
typedef struct {
    GPtrArray *values[OPTION_COUNT]; /* each time that it was given; "" for a flag */
    GPtrArray *words;                /* the arguments that are not options */
} options;

/* argv[0] names the command, which decides the options allowed. Clear `self` in any case. */
COE_MUST_USE coe_status options_parse(coe_call *call, int argc, char **argv, options *self);
void options_clear(options *self);

/* The last value given, or NULL. */
const char *option_value(const options *self, option_id id);
/* On standard output; for NULL, the overview of all commands. */
void options_print_help(const char *command);

#endif
