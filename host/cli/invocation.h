/* What all commands share: options, threads, plugins, and how the outcome is told. */
#ifndef HOST_INVOCATION_H
#define HOST_INVOCATION_H

#include "cli/commands.h"
#include "cli/options.h"
#include "pipeline/pipeline.h"

typedef struct {
    options options;
    bool quiet;
    registry *plugins;
    pipeline *plan;   /* empty at first */
    bool partial;     /* set it if files were set aside */
    bool summarised;  /* set it if summary.json holds the warnings */
    GString *closing; /* for standard error, after the warnings, if all goes well */
} invocation;

/* Prepares an invocation, calls `command`, prints its warnings or its failure, and returns the
 * exit status. */
int invoke(int argc, char **argv, coe_status (*command)(coe_call *call, invocation *self));

/* Lays the options over the pipeline, and resolves it. Words from `first_file` on, if there are
 * any, replace its inputs. */
COE_MUST_USE coe_status invocation_resolve(coe_call *call, invocation *self, guint first_file);

/* Appends `text`, with control characters made harmless, and spaces up to `width` columns. */
void print_padded(GString *out, const char *text, size_t width);

#endif
