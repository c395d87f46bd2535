/* plugins: lists them, or describes one. */
#include "cli/invocation.h"
#include "cli/manual.h"

#include <stdio.h>
#include <string.h>

enum { LINE_WIDTH = 96 };

static int compare_plugins(const void *left, const void *right) {
    const coe_plugin *a = *(const coe_plugin *const *)left;
    const coe_plugin *b = *(const coe_plugin *const *)right;
    int order = (int)plugin_stage(a) - (int)plugin_stage(b);
    return order != 0 ? order : strcmp(a->name, b->name);
}

static void print_wrapped(GString *out, size_t indent, const char *text) {
    g_auto(GStrv) words = g_strsplit(text, " ", -1);
    size_t column = 0;
    for (char **word = words; *word != NULL; word++) {
        if (column > 0 && column + 1 + strlen(*word) > LINE_WIDTH) {
            g_string_append_c(out, '\n');
            column = 0;
        }
        size_t gap = column == 0 ? indent : 1;
        g_string_append_printf(out, "%*s%s", (int)gap, "", *word);
        column += gap + strlen(*word);
    }
    g_string_append(out, column > 0 ? "\n" : "");
}

static void describe(GString *out, const registry_entry *entry) {
    const coe_plugin *plugin = entry->plugin;
    g_autofree char *description = manual_describe(plugin);
    g_string_append_printf(out, "%s %s, %s, from %s\n", plugin->name, plugin->version,
                           plugin_kind(plugin), entry->path);
    print_wrapped(out, 2, plugin->summary);
    print_wrapped(out, 2, description);
    print_wrapped(out, 2, plugin->citation != NULL ? plugin->citation : "");
    for (size_t i = 0; i < plugin->param_count; i++) {
        const coe_param *param = plugin_param(plugin, i);
        g_autofree char *values = param_describe(param);
        g_string_append_printf(out, "\n  %s = %s  (%s)\n", param->name,
                               param->preset != NULL ? param->preset : "REQUIRED", values);
        print_wrapped(out, 6, param->help);
    }
}

static void list(GString *out, const registry *plugins, const GPtrArray *sorted) {
    for (guint i = 0; i < sorted->len; i++) {
        const coe_plugin *plugin = sorted->pdata[i];
        const registry_entry *entry = registry_entry_of(plugins, plugin);
        g_string_append_printf(out, "%-8s %-11s %s", plugin_kind(plugin), plugin->name,
                               plugin->summary);
        if (!entry->bundled) {
            g_string_append_printf(out, " [%s]", entry->path);
        }
        g_string_append_c(out, '\n');
    }
}

static coe_status plugins(coe_call *call, invocation *self) {
    g_autoptr(GString) out = g_string_new("");
    g_autoptr(GPtrArray) chosen = g_ptr_array_new();
    const GPtrArray *names = self->options.words;
    for (guint i = 0; i < names->len; i++) {
        const coe_plugin *plugin = NULL;
        COE_TRY(registry_require(call, self->plugins, names->pdata[i], &plugin));
        g_ptr_array_add(chosen, (void *)plugin);
    }
    if (names->len == 0) {
        registry_load_all(call, self->plugins);
        for (guint i = 0; i < self->plugins->entries->len; i++) {
            g_ptr_array_add(chosen, (void *)registry_at(self->plugins, i)->plugin);
        }
    }
    g_ptr_array_sort(chosen, compare_plugins);
    if (option_value(&self->options, OPTION_SCHEMA) != NULL) {
        manual_print_schema(out, chosen);
    } else if (option_value(&self->options, OPTION_MARKDOWN) != NULL) {
        manual_print_markdown(out, chosen);
    } else if (names->len == 0) {
        list(out, self->plugins, chosen);
    } else {
        for (guint i = 0; i < chosen->len; i++) {
            g_string_append(out, i > 0 ? "\n" : "");
            describe(out, registry_entry_of(self->plugins, chosen->pdata[i]));
        }
    }
    fputs(out->str, stdout);
    return COE_OK;
}

int command_plugins(int argc, char **argv) { return invoke(argc, argv, plugins); }
