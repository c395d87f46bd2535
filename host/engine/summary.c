/* summary.json; docs/outputs.md describes it. */
#include "base/words.h"
#include "engine/engine.h"
#include "engine/findings.h"
#include "io/names.h"

#include <coelute/kit/number.h>
#include <coelute/kit/print.h>

#include <math.h>

enum { SUMMARY_VERSION = 1, FIGURE_DIGITS = 5 };

/* Starts a list's item or an object's member, after a comma unless it is the first. */
static void begin(GString *out, const char *space, const char *key) {
    bool first = out->str[out->len - 1] == '{' || out->str[out->len - 1] == '[';
    g_string_append(out, first ? "" : ",");
    g_string_append(out, first && *space == ' ' ? "" : space);
    if (key != NULL) {
        coe_print_json(out, key);
        g_string_append(out, ": ");
    }
}

static void print_text(GString *out, const char *key, const char *text) {
    begin(out, " ", key);
    coe_print_json(out, text);
}

static void print_number(GString *out, const char *key, double value) {
    begin(out, " ", key);
    coe_print_json_number(out, value);
}

static void open_member(GString *out, const char *space, const char *key, char bracket) {
    begin(out, space, key);
    g_string_append_c(out, bracket);
}

static void print_sentences(GString *out, const char *space, const char *key,
                            const GPtrArray *sentences) {
    open_member(out, space, key, '[');
    for (guint i = 0; sentences != NULL && i < sentences->len; i++) {
        print_text(out, NULL, sentences->pdata[i]);
    }
    g_string_append_c(out, ']');
}

static void print_run(GString *out, const study_run *run, const GPtrArray *doubts) {
    open_member(out, "\n    ", NULL, '{');
    print_text(out, "name", run->name);
    print_text(out, "status", status_words[run->status]);
    print_text(out, "reason", run->reason != NULL ? run->reason : "");
    print_text(out, "file", run->file != NULL ? run->file->spec->absolute : NULL);
    print_text(out, "format", run->file != NULL ? run->file->reader->plugin->name : NULL);
    print_text(out, "kind", kind_word(run->read_kind));
    print_number(out, "count", (double)run->tally.count);
    print_text(out, "role", role_words[run->role]);
    print_text(out, "batch", run->batch);
    print_number(out, "injection_order", run->injection_order);
    print_sentences(out, "\n     ", "assumptions",
                    run->file != NULL ? run->file->assumptions : NULL);
    print_sentences(out, "\n     ", "doubts", doubts);
    open_member(out, "\n     ", "quality", '{');
    for (guint i = 0; i < run->figures->len; i++) {
        const coe_figure *figure = &g_array_index(run->figures, coe_figure, i);
        print_number(out, figure->name, coe_round_significant(figure->value, FIGURE_DIGITS));
    }
    g_string_append(out, "}}");
}

static void print_unreadable(GString *out, const input_file *file) {
    g_autofree char *name = name_from_path(file->name);
    open_member(out, "\n    ", NULL, '{');
    print_text(out, "name", file->spec->name != NULL ? file->spec->name : name);
    print_text(out, "status", status_words[RUN_UNREADABLE]);
    print_text(out, "reason", file->failure);
    print_text(out, "file", file->spec->absolute);
    g_string_append(out, ", \"assumptions\": [], \"doubts\": [], \"quality\": {}}");
}

static void print_step(GString *out, const settings *used) {
    open_member(out, "\n    ", NULL, '{');
    print_text(out, "plugin", used->plugin->name);
    open_member(out, " ", "estimates", '{');
    for (size_t i = 0; i < used->plugin->param_count; i++) {
        g_auto(setting_outcome) outcome = settings_outcome(used, i);
        if (outcome.estimate != NULL) {
            print_text(out, plugin_param(used->plugin, i)->name, outcome.estimate);
        }
    }
    g_string_append_c(out, '}');
    open_member(out, " ", "figures", '{');
    g_autoptr(GArray) figures = notes_digest(used->measures, NOTE_FIGURE);
    for (guint i = 0; i < figures->len; i++) {
        const note_digest *figure = &g_array_index(figures, note_digest, i);
        print_number(out, figure->text, coe_round_significant(figure->median, FIGURE_DIGITS));
    }
    g_string_append(out, "}}");
}

static void print_versions(GString *out, const study *self, const GPtrArray *steps) {
    open_member(out, "\n  ", "versions", '{');
    print_text(out, "coelute", COELUTE_VERSION);
    print_text(out, "abi", G_STRINGIFY(COE_ABI_MAJOR) "." G_STRINGIFY(COE_ABI_MINOR));
    open_member(out, " ", "plugins", '{');
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < self->files->len + steps->len; i++) {
        const settings *used =
            i < self->files->len
                ? ((const input_file *)self->files->pdata[i])->reader
                : ((const pipeline_step *)steps->pdata[i - self->files->len])->settings;
        if (g_hash_table_add(seen, (void *)used->plugin)) {
            print_text(out, used->plugin->name, used->plugin->version);
        }
    }
    g_string_append(out, "}}");
}

static void print_timings(coe_call *call, GString *out, const study *self, const GPtrArray *steps,
                          double seconds) {
    open_member(out, "\n  ", "timings", '{');
    print_number(out, "threads", (double)coe_thread_count(call));
    print_number(out, "total", seconds);
    print_number(out, "reading", self->reading_seconds);
    print_number(out, "measuring", self->measuring_seconds);
    open_member(out, " ", "steps", '[');
    for (guint i = 0; i < steps->len; i++) {
        print_number(out, NULL, ((const pipeline_step *)steps->pdata[i])->seconds);
    }
    g_string_append(out, "]}");
}

coe_status summary_write(coe_call *call, const study *self, double seconds) {
    g_autoptr(GString) out = g_string_new("{");
    g_string_append_printf(out, "\n  \"format_version\": %d", SUMMARY_VERSION);
    open_member(out, "\n  ", "runs", '[');
    for (guint i = 0; i < self->runs->len; i++) {
        print_run(out, study_run_at(self, i), findings_doubts(self->findings, i));
    }
    for (guint i = 0; i < self->unreadable->len; i++) {
        print_unreadable(out, self->unreadable->pdata[i]);
    }
    g_string_append(out, "\n  ]");
    begin(out, "\n  ", "groups");
    coe_print_json_number(out, self->linked ? (double)self->group_ends->len : NAN);
    print_sentences(out, "\n  ", "doubts", findings_doubts(self->findings, COE_WHOLE_STUDY));
    open_member(out, "\n  ", "warnings", '[');
    g_autoptr(GArray) warnings = notes_digest(self->warnings, NOTE_WARNING);
    for (guint i = 0; i < warnings->len; i++) {
        begin(out, "\n    ", NULL);
        coe_print_json(out, g_array_index(warnings, note_digest, i).text);
    }
    g_string_append(out, warnings->len > 0 ? "\n  ]" : "]");
    open_member(out, "\n  ", "steps", '[');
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
