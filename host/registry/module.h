/* Opens one module, and checks its descriptors before anything relies on them. */
#ifndef HOST_MODULE_H
#define HOST_MODULE_H

#include <coelute/plugin.h>

#include <glib.h>

/* `path` must hold a `/`. Fails with the reason why the module cannot be used. */
COE_MUST_USE coe_status module_open(coe_call *call, const char *path, const coe_module **module);

/* In the order in which a pipeline has them. */
typedef enum {
    STAGE_READER,
    STAGE_FILTER,
    STAGE_ALIGNER,
    STAGE_ANALYSER,
    STAGE_WRITER
} pipeline_stage;
extern const char *const stage_words[];

pipeline_stage plugin_stage(const coe_plugin *plugin);
/* The word for that. */
const char *plugin_kind(const coe_plugin *plugin);
/* Declarations lie as far apart as they were long when the plugin was built. */
const coe_param *plugin_param(const coe_plugin *plugin, size_t index);
/* NULL if the plugin does not have it. */
const void *plugin_extension(const coe_plugin *plugin, const char *id);

#endif
