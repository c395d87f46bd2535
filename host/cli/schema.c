/* The JSON Schema of pipeline files, for editors. It describes the spelling that the manual uses;
 * `coelute check` takes more, and has the last word. */
#include "cli/manual.h"
#include "pipeline/pipeline.h"

#include <coelute/kit/print.h>

#include <math.h>

/* With ' for ", to be readable. */
static const char frame[] =
    "{\n"
    "  '$schema': 'http://json-schema.org/draft-07/schema#',\n"
    "  'title': 'coelute pipeline',\n"
    "  'type': 'object',\n"
    "  'additionalProperties': false,\n"
    "  'required': ['steps'],\n"
    "  'properties': {\n"
    "    'version': {'const': 1},\n"
    "    'inputs': {'type': 'array', 'items': {'$ref': '#/definitions/input'}},\n"
    "    'readers': {'$ref': '#/definitions/readers'},\n"
    "    'samples': {'type': 'string'},\n"
    "    'reference': {'type': ['string', 'number']},\n"
    "    'fit-on': {'$ref': '#/definitions/role'},\n"
    "    'extend': {'type': 'string'},\n"
    "    'extend-revision': {'type': 'integer', 'minimum': 1},\n"
    "    'keep-going': {'type': 'boolean'},\n"
    "    'steps': {'type': 'array', 'minItems': 1, 'items': {'$ref': '#/definitions/step'}},\n"
    "    'output': {'type': 'string'}\n"
    "  },\n"
    "  'definitions': {\n"
    "    'role': {'enum': ['sample', 'qc', 'blank', 'standard']},\n"
    "    'input': {\n"
    "      'type': ['string', 'object'],\n"
    "      'additionalProperties': false,\n"
    "      'required': ['path'],\n"
    "      'properties': {\n"
    "        'path': {'type': 'string'},\n"
    "        'name': {'type': ['string', 'number']},\n"
    "        'role': {'$ref': '#/definitions/role'},\n"
    "        'batch': {'type': ['string', 'number']},\n"
    "        'injection-order': {'type': 'number'},\n"
    "        'raw': {'type': 'string'},\n"
    "        'with': {'anyOf': [@ANY_READER@]}\n"
    "      }\n"
    "    },\n"
    "    'readers': {'type': 'object', 'additionalProperties': false, 'properties': {@READERS@}},\n"
    "    'plugin': {'enum': [@NAMES@]},\n"
    "    'step': {\n"
    "      'type': ['string', 'object'],\n"
    "      'if': {'type': 'string'},\n"
    "      'then': {'$ref': '#/definitions/plugin'},\n"
    "      'additionalProperties': false,\n"
    "      'required': ['use'],\n"
    "      'properties': {\n"
    "        'use': {'$ref': '#/definitions/plugin'},\n"
    "        'id': {'type': 'string'},\n"
    "        'when': {'enum': ['always', 'needed', 'possible']},\n"
    "        'with': {'type': 'object'}\n"
    "      },\n"
    "      'allOf': [@STEPS@]\n"
    "    }";

/* Fills a slot of the frame with `item` for each reader, or for each other plugin. */
static void fill(GString *out, const char *slot, const GPtrArray *plugins, bool readers,
                 const char *item) {
    g_autoptr(GString) list = g_string_new("");
    for (guint i = 0; i < plugins->len; i++) {
        const coe_plugin *plugin = plugins->pdata[i];
        if ((plugin->reader != NULL) == readers) {
            g_string_append_printf(list, "%s\n        %s", list->len > 0 ? "," : "", item);
            g_string_replace(list, "@", plugin->name, 0);
        }
    }
    g_string_replace(out, slot, list->str, 1);
}

static void print_bound(GString *out, const char *key, double bound) {
    if (isfinite(bound)) {
        g_string_append_printf(out, ", \"%s\": ", key);
        coe_print_number(out, bound);
    }
}

static void print_quantity(GString *out, const coe_param *param) {
    bool whole = param->type == COE_PARAM_INTEGER;
    bool bounded = param->min != 0 || param->max != 0;
    g_string_append_printf(out, "\"type\": [\"%s\", \"string\"]", whole ? "integer" : "number");
    print_bound(out, param->above_min ? "exclusiveMinimum" : "minimum",
                bounded || param->above_min ? param->min : NAN);
    print_bound(out, "maximum", bounded ? param->max : NAN);
    bool has_unit = param->unit != NULL || param->type == COE_PARAM_TOLERANCE;
    g_autofree char *pattern =
        g_strconcat("^([-+]?[0-9.]+([eE][-+]?[0-9]+)?", has_unit ? "( ?[^0-9]+)?" : "",
                    param->unset != NULL ? "|" : "", param->unset ? param->unset : "", ")$", NULL);
    g_string_append(out, ", \"pattern\": ");
    coe_print_json(out, pattern);
}

static void print_param(GString *out, const coe_param *param) {
    g_string_append_printf(out, "\n      \"%s\": {", param->name);
    if (param->type == COE_PARAM_CHOICE) {
        g_string_append(out, "\"enum\": [");
        for (const char *const *choice = param->choices; *choice != NULL; choice++) {
            coe_print_json(out, *choice);
            g_string_append(out, choice[1] != NULL ? ", " : "]");
        }
    } else if (param->type == COE_PARAM_FLAG) {
        g_string_append(out, "\"type\": \"boolean\"");
    } else if (param->type == COE_PARAM_TEXT) {
        g_string_append(out, "\"type\": [\"string\", \"number\", \"array\"]");
    } else if (param->type == COE_PARAM_PATH) {
        g_string_append(out, "\"type\": \"string\"");
    } else {
        print_quantity(out, param);
    }
    g_string_append(out, ",\n        \"description\": ");
    g_autofree char *help =
        g_strconcat(param->help, param->preset != NULL ? " Default: " : NULL, param->preset, NULL);
    coe_print_json(out, help);
    g_string_append_c(out, '}');
}

void manual_print_schema(GString *out, const GPtrArray *plugins) {
    g_string_assign(out, frame);
    fill(out, "@ANY_READER@", plugins, true, "{'$ref': '#/definitions/with-@'}");
    fill(out, "@READERS@", plugins, true, "'@': {'$ref': '#/definitions/with-@'}");
    fill(out, "@NAMES@", plugins, false, "'@'");
    fill(out, "@STEPS@", plugins, false,
         "{'if': {'properties': {'use': {'const': '@'}}},\n"
         "         'then': {'properties': {'with': {'$ref': '#/definitions/with-@'}}}}");
    g_strdelimit(out->str, "'", '"');
    for (guint i = 0; i < plugins->len; i++) {
        const coe_plugin *plugin = plugins->pdata[i];
        g_string_append_printf(out,
                               ",\n    \"with-%s\": {\"type\": \"object\", "
                               "\"additionalProperties\": false, \"properties\": {",
                               plugin->name);
        for (size_t k = 0; k < plugin->param_count; k++) {
            g_string_append(out, k > 0 ? "," : "");
            print_param(out, plugin_param(plugin, k));
        }
        g_string_append(out, "}}");
    }
    g_string_append(out, "\n  }\n}\n");
}
