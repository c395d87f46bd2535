/* Documents that are generated from the plugins' descriptors. */
#ifndef HOST_MANUAL_H
#define HOST_MANUAL_H

#include <coelute/plugin.h>

#include <glib.h>

/* `plugins` holds coe_plugin. */
void manual_print_markdown(GString *out, const GPtrArray *plugins);
void manual_print_schema(GString *out, const GPtrArray *plugins);

/* What it takes and gives, in a sentence or two; "" if there is nothing to say. */
char *manual_describe(const coe_plugin *plugin);

#endif
