#include "cli/options.h"

#include "base/call.h"
#include "base/words.h"

#include <stdio.h>
#include <string.h>

enum {
    ALIGN = 1,
    RUN = 2,
    CHECK = 4,
    APPLY = 8,
    INFO = 16,
    PLUGINS = 32,
    SHOW = 64,
    EVERY = 127,
    AUTHORING = 128
};
enum { PIPELINES = ALIGN | RUN | CHECK };

static const struct {
    const char *name;
    unsigned bit;
    const char *arguments;
    const char *help;
} commands[] = {
    {"align", ALIGN, "[-m METHOD] [options] FILE...", "align runs with a bundled pipeline"},
    {"run", RUN, "PIPELINE.yaml [options] [FILE...]", "run a pipeline; FILEs replace its inputs"},
    {"check", CHECK, "PIPELINE.yaml [options]", "validate a pipeline without reading data"},
    {"apply", APPLY, "WARPS.csv -o DIR FILE...", "retime files with saved warps"},
    {"show", SHOW, "RESULT GROUP|MZ[@RT]...", "draw these ions in every run"},
    {"info", INFO, "[--json] FILE...", "show what the readers see"},
    {"plugins", PLUGINS, "[NAME]", "list plugins, or describe one"},
    {"plugin", AUTHORING, "new KIND NAME | check FILE.so",
     "start a plugin; test one for conformance"},
};

static const struct {
    char letter;
    unsigned commands;
    const char *name;
    const char *argument; /* NULL for a flag */
    const char *help;
} known[OPTION_COUNT] = {
    [OPTION_METHOD] = {'m', ALIGN, "--method", "METHOD", "the pipeline to run (default: auto)"},
    [OPTION_OUTPUT] = {'o', PIPELINES | APPLY | SHOW, "--output", "DIR",
                       "the folder for the result"},
    [OPTION_SET] = {'s', PIPELINES | APPLY | INFO | SHOW | AUTHORING, "--set", "STEP.PARAM=VALUE",
                    "set a step's or a reader's parameter"},
    [OPTION_REFERENCE] = {0, PIPELINES, "--reference", "RUN", "put all runs on this run's times"},
    [OPTION_ADD] = {0, PIPELINES, "--add", "STEP",
                    "add a filter, an aligner, an analyser or a writer"},
    [OPTION_SKIP] = {0, PIPELINES, "--skip", "STEP", "leave a step out"},
    [OPTION_SAMPLES] = {0, PIPELINES | APPLY | SHOW, "--samples", "SHEET.csv",
                        "file, name, role, batch and injection order"},
    [OPTION_FIT_ON] = {0, PIPELINES, "--fit-on", "ROLE",
                       "fit only these runs (qc); interpolate the rest"},
    [OPTION_EXTEND] = {0, PIPELINES, "--extend", "RESULT", "add the runs to this earlier result"},
    [OPTION_KEEP_GOING] = {0, PIPELINES | APPLY | INFO, "--keep-going", NULL,
                           "set unreadable files aside (exit status 3)"},
    [OPTION_INVERT] = {0, APPLY, "--invert", NULL, "turn aligned times back into original ones"},
    [OPTION_RUN] = {0, APPLY, "--run", "RUN", "use this run's warp for every file"},
    [OPTION_JSON] = {0, INFO, "--json", NULL, "print one JSON object for each run"},
    [OPTION_MARKDOWN] = {0, PLUGINS, "--markdown", NULL, "print the parameter reference"},
    [OPTION_SCHEMA] = {0, PLUGINS, "--schema", NULL, "print the JSON Schema of pipeline files"},
    [OPTION_SAMPLE] = {0, AUTHORING, "--sample", "FILE", "a file for a reader to be checked on"},
    [OPTION_TIMEOUT] = {0, AUTHORING, "--timeout", "SECONDS",
                        "how long one check may take (default: 60)"},
    [OPTION_THREADS] = {'j', EVERY, "--threads", "N", "use N threads (default: one per processor)"},
    [OPTION_PLUGIN_DIR] = {0, EVERY, "--plugin-dir", "DIR", "look for plugins here first"},
    [OPTION_QUIET] = {'q', EVERY, "--quiet", NULL, "print only warnings and errors"},
    [OPTION_HELP] = {'h', EVERY | AUTHORING, "--help", NULL, "print this help"},
};

static unsigned command_bit(const char *name) {
    for (size_t i = 0; name != NULL && i < COE_COUNT(commands); i++) {
        if (strcmp(commands[i].name, name) == 0) {
            return commands[i].bit;
        }
    }
    return EVERY;
}

/* Sets `*attached` to a value in the same word, as in -j2 or --threads=2, or else to NULL. */
static coe_status identify(coe_call *call, const char *command, const char *word, size_t *id,
                           const char **attached) {
    bool is_long = word[1] == '-';
    size_t length = is_long ? strcspn(word, "=") : 2;
    g_autofree char *name = g_strndup(word, length);
    *attached = word[length] == '\0' ? NULL : word + length + is_long;
    const char *allowed[OPTION_COUNT + 1] = {NULL};
    size_t count = 0;
    for (*id = 0; *id < OPTION_COUNT; ++*id) {
        if ((known[*id].commands & command_bit(command)) == 0) {
            continue;
        }
        if (is_long ? strcmp(known[*id].name, name) == 0 : known[*id].letter == word[1]) {
            return COE_OK;
        }
        allowed[count++] = known[*id].name;
    }
    return words_unknown(call, "option", name, allowed);
}

coe_status options_parse(coe_call *call, int argc, char **argv, options *self) {
    self->words = g_ptr_array_new();
    for (size_t id = 0; id < OPTION_COUNT; id++) {
        self->values[id] = g_ptr_array_new();
    }
    bool only_words = false;
    for (int i = 1; i < argc; i++) {
        if (only_words || argv[i][0] != '-' || argv[i][1] == '\0') {
            g_ptr_array_add(self->words, argv[i]);
            continue;
        }
        if (strcmp(argv[i], "--") == 0) {
            only_words = true;
            continue;
        }
        size_t id = 0;
        const char *value = NULL;
        COE_TRY(identify(call, argv[0], argv[i], &id, &value));
        if (known[id].argument == NULL && value != NULL) {
            return call_misuse(call, "%s takes no value", known[id].name);
        }
        if (known[id].argument != NULL) {
            value = value != NULL ? value : i + 1 < argc ? argv[++i] : "";
            if (*value == '\0') {
                return call_misuse(call, "%s needs %s", known[id].name, known[id].argument);
            }
        }
        g_ptr_array_add(self->values[id], (char *)(value != NULL ? value : ""));
    }
    return COE_OK;
}

void options_clear(options *self) {
    g_ptr_array_unref(self->words);
    for (size_t id = 0; id < OPTION_COUNT; id++) {
        g_ptr_array_unref(self->values[id]);
    }
}

const char *option_value(const options *self, option_id id) {
    const GPtrArray *values = self->values[id];
    return values->len > 0 ? values->pdata[values->len - 1] : NULL;
}

void options_print_help(const char *command) {
    puts(command == NULL ? "coelute puts LC-MS runs on one time axis, and links their peaks.\n\n"
                           "  coelute align *.mzML -o out\n\nUsage:"
                         : "Usage:");
    for (size_t i = 0; i < COE_COUNT(commands); i++) {
        if (command == NULL || strcmp(command, commands[i].name) == 0) {
            g_autofree char *usage =
                g_strconcat(commands[i].name, " ", commands[i].arguments, NULL);
            printf("  coelute %-38s %s\n", usage, commands[i].help);
        }
    }
    puts("\nOptions:");
    for (size_t id = 0; id < OPTION_COUNT; id++) {
        if ((known[id].commands & command_bit(command)) != 0) {
            char letter[] = {'-', known[id].letter, ',', '\0'};
            g_autofree char *usage = g_strconcat(known[id].name, " ", known[id].argument, NULL);
            printf("  %-3s %-24s %s\n", known[id].letter != 0 ? letter : "", usage, known[id].help);
        }
    }
    if (command == NULL) {
        printf("      %-24s %s\n", "--version", "print the version");
    }
    puts("\nExit status: 0 done, 1 failed, 2 wrong usage or pipeline, 3 done without some files.");
}
