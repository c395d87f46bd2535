/* `coelute plugin new` and `coelute plugin check`. */
#include "authoring/check.h"
#include "authoring/scaffold.h"
#include "base/call.h"
#include "base/words.h"
#include "cli/commands.h"

#include <stdio.h>
#include <string.h>

static const char usage[] =
    "Usage:\n"
    "  coelute plugin new KIND NAME               make the folder NAME, with a working plugin\n"
    "  coelute plugin check [options] FILE.so...  test that plugins keep the SDK's rules\n"
    "\n"
    "KIND is reader, filter, aligner or writer.\n"
    "\n"
    "Options:\n"
    "  -s, --set PARAM=VALUE        set a parameter of the plugin that is checked\n"
    "      --sample FILE            a file for a reader to be checked on\n"
    "      --timeout SECONDS        how long one check may take (default: 60)\n"
    "  -h, --help                   print this help\n"
    "\n"
    "Exit status: 0 done, 1 failed, 2 wrong usage.\n";

static coe_status validate(coe_call *call, const check_request *request, char **modules) {
    if (modules == NULL) {
        return call_misuse(call, "name the module to check: coelute plugin check FILE.so");
    }
    if (!(request->timeout > 0)) {
        return call_misuse(call, "--timeout must be above 0");
    }
    for (char *const *given = request->settings; given != NULL && *given != NULL; given++) {
        if (strchr(*given, '=') == NULL || g_str_has_prefix(*given, "=")) {
            return call_misuse(call, "-s %s: expected PARAM=VALUE", *given);
        }
    }
    return COE_OK;
}

static coe_status run_checks(coe_call *call, int argc, char **argv) {
    g_auto(GStrv) given = NULL;
    g_auto(GStrv) modules = NULL;
    g_autofree char *sample = NULL;
    double timeout = 60;
    const GOptionEntry entries[] = {
        {"set", 's', 0, G_OPTION_ARG_FILENAME_ARRAY, &given, NULL, NULL},
        {"sample", 0, 0, G_OPTION_ARG_FILENAME, &sample, NULL, NULL},
        {"timeout", 0, 0, G_OPTION_ARG_DOUBLE, &timeout, NULL, NULL},
        {G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &modules, NULL, NULL},
        {0},
    };
    g_autoptr(GOptionContext) parser = g_option_context_new(NULL);
    g_autoptr(GError) error = NULL;
    g_option_context_set_help_enabled(parser, FALSE);
    g_option_context_add_main_entries(parser, entries, NULL);
    if (!g_option_context_parse(parser, &argc, &argv, &error)) {
        return call_misuse(call, "%s; see `coelute plugin --help`", error->message);
    }
    check_request request = {NULL, sample, given, timeout};
    COE_TRY(validate(call, &request, modules));
    size_t failures = 0;
    for (char **module = modules; *module != NULL; module++) {
        g_autofree char *path = g_strconcat(strchr(*module, '/') ? "" : "./", *module, NULL);
        request.path = path;
        failures += check_module(&request);
    }
    return failures == 0 ? COE_OK
                         : coe_fail(call, "%zu check%s failed", failures, failures == 1 ? "" : "s");
}

static coe_status dispatch(coe_call *call, int argc, char **argv) {
    static const char *const actions[] = {"new", "check", NULL};
    if (argc < 2) {
        return call_misuse(call, "expected `plugin new` or `plugin check`; `coelute plugins` lists "
                                 "the plugins");
    }
    switch (words_find(actions, argv[1])) {
    case 0:
        return argc == 4 ? scaffold_plugin(call, argv[2], argv[3])
                         : call_misuse(call, "expected `plugin new KIND NAME`, where KIND is "
                                             "reader, filter, aligner or writer");
    case 1:
        return run_checks(call, argc - 1, argv + 1);
    default:
        return words_unknown(call, "command", argv[1], actions);
    }
}

int command_plugin(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            fputs(usage, stdout);
            return EXIT_DONE;
        }
    }
    g_auto(host_call) call = call_new(NULL);
    if (dispatch(&call.api, argc, argv) == COE_OK) {
        return EXIT_DONE;
    }
    fflush(stdout);
    fprintf(stderr, "coelute: error: %s\n", call.failure);
    return call.misuse ? EXIT_MISUSE : EXIT_FAILED;
}
