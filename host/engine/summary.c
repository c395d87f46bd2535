/* summary.json; docs/outputs.md describes it. */
#include "base/words.h"
#include "engine/engine.h"
#include "engine/findings.h"
#include "io/names.h"

#include <coelute/internal/json.h>

#include <math.h>

enum { SUMMARY_VERSION = 1 };

static void open_on_line(GString *out, int indent, const char *key, char bracket) {
    coe_json_break(out, indent);
    coe_json_open(out, key, bracket);
}

static void print_sentences(GString *out, int indent, const char *key, const GPtrArray *sentences) {
    coe_json_break(out, indent);
    coe_json_texts(out, key, sentences != NULL ? (const char *const *)sentences->pdata : NULL,
                   sentences != NULL ? sentences->len : 0);
}

static void print_run(GString *out, const study_run *run, const GPtrArray *doubts) {
    open_on_line(out, 4, NULL, '{');
    coe_json_text(out, "name", run->name);
    coe_json_text(out, "status", status_words[run->status]);
    coe_json_text(out, "reason", run->reason != NULL ? run->reason : "");
    coe_json_text(out, "file", run->file != NULL ? run->file->spec->absolute : NULL);
    coe_json_text(out, "format", run->file != NULL ? run->file->reader->plugin->name : NULL);
    coe_json_text(out, "kind", kind_word(run->read_kind));
    coe_json_number(out, "count", (double)run->tally.count);
    coe_json_text(out, "role", role_words[run->role]);
    coe_json_text(out, "batch", run->batch);
    coe_json_number(out, "injection_order", run->injection_order);
    print_sentences(out, 5, "assumptions", run->file != NULL ? run->file->assumptions : NULL);
    print_sentences(out, 5, "doubts", doubts);
    open_on_line(out, 5, "quality", '{');
    for (guint i = 0; i < run->figures->len; i++) {
        const coe_figure *figure = &g_array_index(run->figures, coe_figure, i);
        coe_json_figure(out, figure->name, figure->value);
    }
    g_string_append(out, "}}");
}

static void print_unreadable(GString *out, const input_file *file) {
    g_autofree char *name = name_from_path(file->name);
    open_on_line(out, 4, NULL, '{');
    coe_json_text(out, "name", file->spec->name != NULL ? file->spec->name : name);
    coe_json_text(out, "status", status_words[RUN_UNREADABLE]);
    coe_json_text(out, "reason", file->failure);
    coe_json_text(out, "file", file->spec->absolute);
    g_string_append(out, ", \"assumptions\": [], \"doubts\": [], \"quality\": {}}");
}

static void print_step(GString *out, const settings *used) {
    open_on_line(out, 4, NULL, '{');
    coe_json_text(out, "plugin", used->plugin->name);
    coe_json_open(out, "estimates", '{');
    for (size_t i = 0; i < used->plugin->param_count; i++) {
        g_auto(setting_outcome) outcome = settings_outcome(used, i);
        if (outcome.estimate != NULL) {
            coe_json_text(out, plugin_param(used->plugin, i)->name, outcome.estimate);
        }
    }
    g_string_append_c(out, '}');
    coe_json_open(out, "figures", '{');
    g_autoptr(GArray) figures = notes_digest(used->measures, NOTE_FIGURE);
    for (guint i = 0; i < figures->len; i++) {
        const note_digest *figure = &g_array_index(figures, note_digest, i);
        coe_json_figure(out, figure->text, figure->median);
    }
    g_string_append(out, "}}");
}

static void print_versions(GString *out, const study *self, const GPtrArray *steps) {
    open_on_line(out, 2, "versions", '{');
    coe_json_text(out, "coelute", COELUTE_VERSION);
    coe_json_text(out, "abi", G_STRINGIFY(COE_ABI_MAJOR) "." G_STRINGIFY(COE_ABI_MINOR));
    coe_json_open(out, "plugins", '{');
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < self->files->len + steps->len; i++) {
        const settings *used =
            i < self->files->len
                ? ((const input_file *)self->files->pdata[i])->reader
                : ((const pipeline_step *)steps->pdata[i - self->files->len])->settings;
        if (g_hash_table_add(seen, (void *)used->plugin)) {
            coe_json_text(out, used->plugin->name, used->plugin->version);
        }
    }
    g_string_append(out, "}}");
}

static void print_timings(coe_call *call, GString *out, const study *self, const GPtrArray *steps,
                          double seconds) {
    open_on_line(out, 2, "timings", '{');
    coe_json_number(out, "threads", (double)coe_thread_count(call));
    coe_json_number(out, "total", seconds);
    coe_json_number(out, "reading", self->reading_seconds);
    coe_json_number(out, "measuring", self->measuring_seconds);
    coe_json_open(out, "steps", '[');
    for (guint i = 0; i < steps->len; i++) {
        coe_json_number(out, NULL, ((const pipeline_step *)steps->pdata[i])->seconds);
    }
    g_string_append(out, "]}");
}

coe_status summary_write(coe_call *call, const study *self, double seconds) {
    g_autoptr(GString) out = g_string_new("{");
    g_string_append_printf(out, "\n  \"format_version\": %d", SUMMARY_VERSION);
    open_on_line(out, 2, "runs", '[');
    for (guint i = 0; i < self->runs->len; i++) {
        print_run(out, study_run_at(self, i), findings_doubts(self->findings, i));
    }
    for (guint i = 0; i < self->unreadable->len; i++) {
        print_unreadable(out, self->unreadable->pdata[i]);
    }
    g_string_append(out, "\n  ]");
    coe_json_break(out, 2);
    coe_json_number(out, "groups", self->linked ? (double)self->group_ends->len : NAN);
    print_sentences(out, 2, "doubts", findings_doubts(self->findings, COE_WHOLE_STUDY));
    open_on_line(out, 2, "warnings", '[');
    g_autoptr(GArray) warnings = notes_digest(self->warnings, NOTE_WARNING);
    for (guint i = 0; i < warnings->len; i++) {
        coe_json_break(out, 4);
        coe_json_text(out, NULL, g_array_index(warnings, note_digest, i).text);
    }
    g_string_append(out, warnings->len > 0 ? "\n  ]" : "]");
    open_on_line(out, 2, "steps", '[');
    g_autoptr(GPtrArray) steps = pipeline_steps_that_ran(self->plan);
    for (guint i = 0; i < steps->len; i++) {
        print_step(out, ((const pipeline_step *)steps->pdata[i])->settings);
    }
    g_string_append(out, "\n  ]");
    print_versions(out, self, steps);
    print_timings(call, out, self, steps, seconds);
    g_string_append(out, "\n}\n");
    return coe_write_file(call, SUMMARY_NAME, out);
}
