#include "registry/module.h"

#include "base/call.h"
#include "base/memory.h"
#include "registry/settings.h"

#include <dlfcn.h>
#include <string.h>

/* How long a struct was in ABI 1.0, whose last member is named. */
#define FIRST_SIZE(type, last) (offsetof(type, last) + sizeof(void *))

enum {
    ALL_KINDS = COE_SPECTRA | COE_PEAKS | COE_TRACE,
    KNOWN_FLAGS = COE_USES_FRAGMENTS | COE_TAKES_FIXED_RUNS,
    HIGHEST_PROBED_ABI = 999
};

const char *const stage_words[] = {"reader", "filter", "aligner", "analyser", "writer", NULL};

pipeline_stage plugin_stage(const coe_plugin *plugin) {
    return plugin->reader != NULL    ? STAGE_READER
           : plugin->filter != NULL  ? STAGE_FILTER
           : plugin->aligner != NULL ? STAGE_ALIGNER
           : plugin->writer != NULL  ? STAGE_WRITER
                                     : STAGE_ANALYSER;
}

const char *plugin_kind(const coe_plugin *plugin) { return stage_words[plugin_stage(plugin)]; }

const coe_param *plugin_param(const coe_plugin *plugin, size_t index) {
    return (const void *)((const char *)plugin->params + index * plugin->params->size);
}

const void *plugin_extension(const coe_plugin *plugin, const char *id) {
    return plugin->extension != NULL ? plugin->extension(id) : NULL;
}

static bool is_name(const char *name) {
    return name != NULL && g_ascii_islower(name[0]) &&
           name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-")] == '\0';
}

static coe_status check_param(coe_call *call, const coe_plugin *plugin, size_t index) {
    const coe_param *param = plugin_param(plugin, index);
    if (param->size < FIRST_SIZE(coe_param, unset) || !is_name(param->name)) {
        return coe_fail(call, "parameter %zu needs its size and a name in lower case", index + 1);
    }
    size_t width = param_width(param->type);
    if (width == 0 || param->help == NULL) {
        return coe_fail(call, "parameter `%s` needs a known type and a help text", param->name);
    }
    if (param->offset > plugin->settings_size || width > plugin->settings_size - param->offset) {
        return coe_fail(call, "parameter `%s` lies outside settings_size", param->name);
    }
    if (param->type == COE_PARAM_CHOICE && (param->choices == NULL || param->choices[0] == NULL)) {
        return coe_fail(call, "parameter `%s` has no choices", param->name);
    }
    for (size_t i = 0; i < index; i++) {
        if (strcmp(plugin_param(plugin, i)->name, param->name) == 0) {
            return coe_fail(call, "parameter `%s` is declared twice", param->name);
        }
    }
    param_value value;
    if (param->preset != NULL && param_parse(call, param, param->preset, &value) != COE_OK) {
        g_autofree char *place = g_strdup_printf("the default of `%s`", param->name);
        return call_fail_at(call, place);
    }
    return COE_OK;
}

static const char *aligner_fault(const coe_plugin *plugin) {
    const coe_aligner *aligner = plugin->aligner;
    if (aligner->size < FIRST_SIZE(coe_aligner, align_cohort) ||
        (aligner->align_pair == NULL) == (aligner->align_cohort == NULL)) {
        return "an aligner needs its size, and either align_pair or align_cohort";
    }
    if (aligner->align_pair != NULL) {
        return aligner->yields != COE_YIELDS_WARPS ? "a pairwise aligner yields warps alone" : NULL;
    }
    if ((aligner->yields & (COE_YIELDS_WARPS | COE_YIELDS_LINKS)) == 0) {
        return "an aligner must yield warps, links or both";
    }
    return (plugin->accepts & COE_SPECTRA) != 0 ? "a cohort aligner cannot accept spectra" : NULL;
}

static const char *filter_fault(const coe_plugin *plugin) {
    const coe_filter *filter = plugin->filter;
    const coe_stream_filter *stream = plugin_extension(plugin, COE_STREAM);
    if (filter->size < FIRST_SIZE(coe_filter, apply) ||
        (filter->apply == NULL && (stream == NULL || plugin->accepts != COE_SPECTRA)) ||
        (filter->yields > COE_PEAKS && filter->yields != COE_TRACE)) {
        return "a filter needs its size and apply, and yields at most one kind";
    }
    bool whole = stream == NULL ||
                 (stream->size >= FIRST_SIZE(coe_stream_filter, discard) && stream->begin &&
                  stream->scan && stream->end && stream->discard && filter->yields > COE_SPECTRA);
    return whole
               ? NULL
               : "a streaming filter needs its size and all callbacks, and yields peaks or a trace";
}

static const char *visitor_fault(const coe_plugin *plugin) {
    const coe_scan_visitor *visitor = plugin_extension(plugin, COE_VISIT_SCANS);
    bool whole = visitor == NULL || (visitor->size >= FIRST_SIZE(coe_scan_visitor, discard) &&
                                     visitor->prepare && visitor->begin && visitor->scan &&
                                     visitor->end && visitor->discard_visit && visitor->discard);
    return whole ? NULL : "a scan visitor needs its size and all callbacks";
}

/* What is wrong with the part that is particular to the plugin's kind, or NULL. */
static const char *kind_fault(const coe_plugin *plugin) {
    const coe_reader *reader = plugin->reader;
    const coe_filter *filter = plugin->filter;
    const coe_writer *writer = plugin->writer;
    int kinds = (reader != NULL) + (filter != NULL) + (plugin->aligner != NULL) + (writer != NULL);
    const coe_analyser *analyser = kinds == 0 ? plugin_extension(plugin, COE_ANALYSER) : NULL;
    if (analyser != NULL) {
        bool whole = analyser->size >= FIRST_SIZE(coe_analyser, analyse) && analyser->analyse;
        return whole ? visitor_fault(plugin) : "an analyser needs its size and analyse";
    }
    if (kinds != 1) {
        return "it must set exactly one of reader, filter, aligner and writer, or else have the "
               "extension of an analyser";
    }
    if (reader != NULL) {
        bool whole = reader->size >= FIRST_SIZE(coe_reader, read) && reader->sniff && reader->read;
        return whole ? NULL : "a reader needs its size, sniff and read";
    }
    if (writer != NULL) {
        bool whole = writer->size >= FIRST_SIZE(coe_writer, write) && writer->write;
        return whole ? visitor_fault(plugin) : "a writer needs its size and write";
    }
    if ((plugin->accepts & ALL_KINDS) == 0) {
        return "it accepts no kind of run";
    }
    return filter != NULL ? filter_fault(plugin) : aligner_fault(plugin);
}

static coe_status check_plugin(coe_call *call, const coe_plugin *plugin) {
    if (plugin == NULL || plugin->size < FIRST_SIZE(coe_plugin, writer)) {
        return coe_fail(call, "a descriptor's size is not set");
    }
    if (!is_name(plugin->name)) {
        return coe_fail(call, "a plugin's name must be lower-case letters, digits and `-`");
    }
    const char *fault =
        plugin->version == NULL || plugin->summary == NULL ? "it needs a version and a summary"
        : (plugin->flags & ~KNOWN_FLAGS) != 0 ? "it sets a flag that does not exist in this version"
        : plugin->param_count > 0 && plugin->params == NULL ? "it counts parameters, but has none"
                                                            : kind_fault(plugin);
    if (fault != NULL) {
        return coe_fail(call, "%s: %s", plugin->name, fault);
    }
    for (size_t i = 0; i < plugin->param_count; i++) {
        if (check_param(call, plugin, i) != COE_OK) {
            return call_fail_at(call, plugin->name);
        }
    }
    return COE_OK;
}

static coe_status explain_missing_entry(coe_call *call, void *handle) {
    for (int major = 0; major <= HIGHEST_PROBED_ABI; major++) {
        g_autofree char *symbol = g_strdup_printf("coelute_module_v%d", major);
        if (dlsym(handle, symbol) != NULL) {
            return coe_fail(call,
                            "it was built for ABI version %d, and this program has version %d; "
                            "build it again with this program's SDK",
                            major, COE_ABI_MAJOR);
        }
    }
    return coe_fail(call, "it does not export coelute_module_v%d, the entry of ABI version %d",
                    COE_ABI_MAJOR, COE_ABI_MAJOR);
}

coe_status module_open(coe_call *call, const char *path, const coe_module **module) {
    /* RTLD_NOW, so that a missing symbol is a rejection and not a crash halfway. */
    void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (handle == NULL) {
        const char *cause = dlerror();
        bool cramped = memory_is_capped() &&
                       (strstr(cause, "map ") != NULL || strstr(cause, "allocat") != NULL);
        return coe_fail(call, "it cannot be loaded: %s%s", cause,
                        cramped ? ". There is not enough memory; " MEMORY_ADVICE : "");
    }
    const coe_module *entry = dlsym(handle, "coelute_module_v" G_STRINGIFY(COE_ABI_MAJOR));
    if (entry == NULL) {
        return explain_missing_entry(call, handle);
    }
    if (entry->size < FIRST_SIZE(coe_module, plugin_count)) {
        return coe_fail(call, "its entry is not one of ABI version %d", COE_ABI_MAJOR);
    }
    if (entry->abi_major != COE_ABI_MAJOR || entry->abi_minor > COE_ABI_MINOR) {
        return coe_fail(call,
                        "it was built for ABI version %u.%u, and this program has version %d.%d; "
                        "build it again with this program's SDK",
                        entry->abi_major, entry->abi_minor, COE_ABI_MAJOR, COE_ABI_MINOR);
    }
    if (entry->plugin_count == 0 || entry->plugins == NULL) {
        return coe_fail(call, "it holds no plugin");
    }
    for (size_t i = 0; i < entry->plugin_count; i++) {
        COE_TRY(check_plugin(call, entry->plugins[i]));
    }
    *module = entry;
    return COE_OK;
}
