#include "cli/manual.h"

#include "base/words.h"
#include "registry/module.h"
#include "registry/param.h"

#include <string.h>

char *manual_describe(const coe_plugin *plugin) {
    g_autofree char *taken = kinds_phrase(plugin->accepts);
    if (plugin->reader != NULL) {
        bool retimes = plugin_extension(plugin, COE_RETIME) != NULL;
        return g_strdup(retimes ? "It can write its files again with aligned times." : "");
    }
    if (plugin->filter != NULL && plugin->filter->yields != 0) {
        g_autofree char *made = kinds_phrase(plugin->filter->yields);
        return g_strdup_printf("It turns %s into %s.", taken, made);
    }
    if (plugin->aligner == NULL) {
        return *taken != '\0' ? g_strdup_printf("It takes %s.", taken) : g_strdup("");
    }
    bool warps = (plugin->aligner->yields & COE_YIELDS_WARPS) != 0;
    bool links = (plugin->aligner->yields & COE_YIELDS_LINKS) != 0;
    return g_strdup_printf("It takes %s, %s, and yields %s.", taken,
                           plugin->aligner->align_pair != NULL ? "pair by pair"
                                                               : "all runs at once",
                           warps && links ? "warps and links"
                           : warps        ? "warps"
                                          : "links");
}

static void print_cell(GString *out, const char *text) {
    g_string_append_c(out, ' ');
    for (; *text != '\0'; text++) {
        g_string_append(out, *text == '|' ? "\\" : "");
        g_string_append_c(out, *text);
    }
    g_string_append(out, " |");
}

static void print_plugin(GString *out, const coe_plugin *plugin) {
    g_autofree char *description = manual_describe(plugin);
    g_string_append_printf(out, "\n### %s\n\n%s%s%s%s\n", plugin->name, plugin->summary,
                           g_str_has_suffix(plugin->summary, ".") ? "" : ".",
                           *description != '\0' ? " " : "", description);
    if (plugin->param_count > 0) {
        g_string_append(out, "\n| parameter | default | values | meaning |\n|---|---|---|---|\n");
    }
    for (size_t i = 0; i < plugin->param_count; i++) {
        const coe_param *param = plugin_param(plugin, i);
        g_autofree char *values = param_describe(param);
        g_string_append_printf(out, "| `%s` |", param->name);
        print_cell(out, param->preset != NULL ? param->preset : "(required)");
        print_cell(out, values);
        print_cell(out, param->help);
        g_string_append_c(out, '\n');
    }
}

void manual_print_markdown(GString *out, const GPtrArray *plugins) {
    g_string_append(out, "# Plugins and their parameters\n\n"
                         "`coelute plugins --markdown` generates this page; `coelute plugins NAME` "
                         "prints one entry.\nSet a parameter with `-s NAME.PARAMETER=VALUE`, or "
                         "under `with` in a [pipeline file](pipelines.md).\n");
    const char *kind = "";
    for (guint i = 0; i < plugins->len; i++) {
        if (strcmp(kind, plugin_kind(plugins->pdata[i])) != 0) {
            kind = plugin_kind(plugins->pdata[i]);
            g_string_append_printf(out, "\n## %c%ss\n", g_ascii_toupper(kind[0]), kind + 1);
        }
        print_plugin(out, plugins->pdata[i]);
    }
}
