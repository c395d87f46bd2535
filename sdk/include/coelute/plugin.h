/* The one header that a plugin includes, and the descriptors by which the host finds it.
 * base.h has the rules for growth, ownership and errors. */
#ifndef COELUTE_PLUGIN_H
#define COELUTE_PLUGIN_H

#include <coelute/aligner.h>
#include <coelute/analyser.h>
#include <coelute/filter.h>
#include <coelute/reader.h>
#include <coelute/writer.h>

enum {
    COE_USES_FRAGMENTS = 1,  /* wants scans of every level, not only MS1 */
    COE_TAKES_FIXED_RUNS = 2 /* a cohort aligner that honours `fixed` and `earlier_groups` */
};

/* Constant, and valid as long as the module is loaded. */
typedef struct coe_plugin {
    size_t size;
    const char *name;     /* lower case, words joined by `-` */
    const char *version;  /* the plugin's own */
    const char *summary;  /* one line */
    const char *citation; /* or NULL */
    /* The kinds of run that a filter or aligner takes. A writer or analyser that names kinds has
     * the host convert runs to one of them beforehand. */
    uint32_t accepts;
    uint32_t flags;

    const coe_param *params;
    size_t param_count;
    size_t settings_size;
    /* Optional. Refuses settings that contradict each other, before any data is read. */
    coe_status (*check)(coe_call *call);
    /* Optional. Returns the extension with this versioned name, or NULL. Any thread. */
    const void *(*extension)(const char *id);

    /* Exactly one is set, which decides the plugin's kind; an analyser sets none, and has the
     * extension COE_ANALYSER. */
    const coe_reader *reader;
    const coe_filter *filter;
    const coe_aligner *aligner;
    const coe_writer *writer;
} coe_plugin;

typedef struct coe_module {
    size_t size;
    uint32_t abi_major;
    uint32_t abi_minor;
    const coe_plugin *const *plugins;
    size_t plugin_count;
} coe_module;

/* The only symbol that a module exports. */
COE_EXTERN COE_EXPORT const coe_module coelute_module_v1;

/* Defines it, from the addresses of one or more descriptors: COE_MODULE(&my_plugin); */
#define COE_MODULE(...)                                                                            \
    static const coe_plugin *const coe_module_plugins[] = {__VA_ARGS__};                           \
    const coe_module coelute_module_v1 = {sizeof(coe_module), COE_ABI_MAJOR, COE_USES_MINOR,       \
                                          coe_module_plugins, COE_COUNT(coe_module_plugins)}

#endif
