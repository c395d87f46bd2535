#include "cli/invocation.h"

#include "base/crash.h"
#include "base/pool.h"
#include "base/progress.h"
#include "engine/study_file.h"
#include "pipeline/sheet.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { MOST_THREADS = 1024, MOST_WARNINGS = 20 };

void print_padded(GString *out, const char *text, size_t width) {
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    size_t columns = 0;
    for (const char *at = valid; *at != '\0'; at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        g_string_append_unichar(out, g_unichar_iscntrl(letter) && letter != '\n' ? '?' : letter);
        columns += g_unichar_iswide(letter) ? 2 : !g_unichar_iszerowidth(letter);
    }
    for (; columns < width; columns++) {
        g_string_append_c(out, ' ');
    }
}

static void tell(const char *label, const char *message) {
    g_autoptr(GString) line = g_string_new("");
    print_padded(line, message, 0);
    fprintf(stderr, "coelute: %s: %s\n", label, line->str);
}

static coe_status prepare(coe_call *call, invocation *self) {
    const char *threads = option_value(&self->options, OPTION_THREADS);
    guint64 count = 0;
    if (threads != NULL &&
        !g_ascii_string_to_unsigned(threads, 10, 1, MOST_THREADS, &count, NULL)) {
        return call_misuse(call, "--threads needs a whole number from 1 to %d, not `%s`",
                           MOST_THREADS, threads);
    }
    pool_start(count);
    self->quiet = option_value(&self->options, OPTION_QUIET) != NULL;
    if (!self->quiet) {
        progress_enable();
    }
    GPtrArray *folders = self->options.values[OPTION_PLUGIN_DIR];
    g_ptr_array_add(folders, NULL);
    COE_TRY(registry_open(call, (char *const *)folders->pdata, &self->plugins));
    self->plan = pipeline_new(self->plugins);
    return COE_OK;
}

static void tell_notes(notes *warnings, note_kind kind, const char *label, bool recorded) {
    g_autoptr(GArray) all = notes_digest(warnings, kind);
    guint shown = recorded ? MIN(all->len, MOST_WARNINGS) : all->len;
    for (guint i = 0; i < shown; i++) {
        tell(label, g_array_index(all, note_digest, i).text);
    }
    if (shown < all->len) {
        fprintf(stderr, "coelute: %u more %ss are in summary.json\n", all->len - shown, label);
    }
}

int invoke(int argc, char **argv, coe_status (*command)(coe_call *call, invocation *self)) {
    crash_prepare();
    g_autoptr(notes) warnings = notes_new();
    g_autoptr(GString) closing = g_string_new("");
    g_auto(host_call) call = call_new(warnings);
    invocation self = {.closing = closing};
    coe_status status = options_parse(&call.api, argc, argv, &self.options);
    if (status == COE_OK && option_value(&self.options, OPTION_HELP) != NULL) {
        options_print_help(argv[0]);
    } else if (status == COE_OK) {
        status = prepare(&call.api, &self) == COE_OK ? command(&call.api, &self) : COE_FAILED;
    }
    progress_end();
    pool_stop();
    if (status == COE_OK && (fflush(stdout) != 0 || ferror(stdout) != 0)) {
        status = coe_fail(&call.api, "cannot write to standard output: %s", g_strerror(errno));
    }
    tell_notes(warnings, NOTE_WARNING, "warning", status == COE_OK && self.summarised);
    tell_notes(warnings, NOTE_DOUBT, "doubt", status == COE_OK && self.summarised);
    if (status != COE_OK) {
        tell("error", call.failure != NULL ? call.failure : "a plugin failed, and gave no reason");
    } else if (!self.quiet) {
        fputs(closing->str, stderr);
    }
    g_clear_pointer(&self.plan, pipeline_free);
    g_clear_pointer(&self.plugins, registry_free);
    options_clear(&self.options);
    if (status != COE_OK) {
        return call.misuse ? EXIT_MISUSE : EXIT_FAILED;
    }
    return self.partial ? EXIT_PARTIAL : EXIT_DONE;
}

static void override(const invocation *self, option_id id, char **value) {
    if (option_value(&self->options, id) != NULL) {
        g_free(*value);
        *value = g_strdup(option_value(&self->options, id));
    }
}

static coe_status add_override(coe_call *call, pipeline *plan, const char *given) {
    g_autofree char *name = g_strndup(given, strcspn(given, "="));
    g_autofree char *place = g_strconcat("-s ", given, NULL);
    if (strchr(given, '=') == NULL || strchr(name, '.') == NULL) {
        return call_misuse(call, "%s: write STEP.PARAM=VALUE, as in -s obiwarp.score=corr", place);
    }
    assignments_add(plan->overrides, name, strchr(given, '=') + 1, place, NULL);
    return COE_OK;
}

static void list_steps(const GPtrArray *values, GPtrArray *steps) {
    for (guint i = 0; i < values->len; i++) {
        g_auto(GStrv) names = g_strsplit(values->pdata[i], ",", -1);
        for (char **name = names; *name != NULL; name++) {
            g_ptr_array_add(steps, g_strdup(*name));
        }
    }
}

coe_status invocation_resolve(coe_call *call, invocation *self, guint first_file) {
    pipeline *plan = self->plan;
    const options *given = &self->options;
    override(self, OPTION_OUTPUT, &plan->output);
    override(self, OPTION_REFERENCE, &plan->reference);
    override(self, OPTION_SAMPLES, &plan->samples);
    override(self, OPTION_EXTEND, &plan->extend);
    if (option_value(given, OPTION_EXTEND) != NULL || given->words->len > first_file) {
        plan->extend_revision = 0;
    }
    plan->keep_going = plan->keep_going || option_value(given, OPTION_KEEP_GOING) != NULL;
    const char *fit_on = option_value(given, OPTION_FIT_ON);
    if (fit_on != NULL && role_parse(call, fit_on, &plan->fit_on) != COE_OK) {
        return call_fail_at(call, "--fit-on");
    }
    for (guint i = 0; i < given->values[OPTION_SET]->len; i++) {
        COE_TRY(add_override(call, plan, given->values[OPTION_SET]->pdata[i]));
    }
    list_steps(given->values[OPTION_ADD], plan->added);
    list_steps(given->values[OPTION_SKIP], plan->skipped);
    if (given->words->len > first_file) {
        g_ptr_array_set_size(plan->inputs, 0);
    }
    for (guint i = first_file; i < given->words->len; i++) {
        pipeline_add_input(plan->inputs, given->words->pdata[i], NULL, NULL);
    }
    if (plan->extend != NULL) {
        plan->earlier = pipeline_new(self->plugins);
        study_file_read_settings(plan->extend, plan->earlier);
    }
    return pipeline_resolve(call, plan);
}
