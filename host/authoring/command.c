/* `coelute plugin new` and `coelute plugin check`. */
#include "authoring/check.h"
#include "authoring/scaffold.h"
#include "base/call.h"
#include "base/words.h"
#include "cli/commands.h"
#include "cli/options.h"

#include <coelute/kit/number.h>

#include <stdio.h>
#include <string.h>

#define KINDS "reader, filter, stream-filter, aligner, analyser or writer"

static coe_status validate(coe_call *call, const check_request *request, const GPtrArray *words) {
    if (words->len < 2) {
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

static coe_status run_checks(coe_call *call, const options *given) {
    const char *timeout = option_value(given, OPTION_TIMEOUT);
    g_ptr_array_add(given->values[OPTION_SET], NULL);
    check_request request = {NULL, option_value(given, OPTION_SAMPLE),
                             (char *const *)given->values[OPTION_SET]->pdata, 60};
    if (timeout != NULL && !coe_parse_number(timeout, strlen(timeout), &request.timeout)) {
        return call_misuse(call, "--timeout needs a number of seconds, not `%s`", timeout);
    }
    COE_TRY(validate(call, &request, given->words));
    size_t failures = 0;
    for (guint i = 1; i < given->words->len; i++) {
        const char *module = given->words->pdata[i];
        g_autofree char *path = g_strconcat(strchr(module, '/') ? "" : "./", module, NULL);
        request.path = path;
        failures += check_module(&request);
    }
    return failures == 0 ? COE_OK
                         : coe_fail(call, "%zu check%s failed", failures, failures == 1 ? "" : "s");
}

static coe_status dispatch(coe_call *call, const options *given) {
    static const char *const actions[] = {"new", "check", NULL};
    char *const *words = (char *const *)given->words->pdata;
    if (option_value(given, OPTION_HELP) != NULL) {
        options_print_help("plugin");
        puts("KIND is " KINDS ". With check, -s also takes PARAM=VALUE.");
        return COE_OK;
    }
    if (given->words->len == 0) {
        return call_misuse(call, "expected `plugin new` or `plugin check`; `coelute plugins` lists "
                                 "the plugins");
    }
    switch (words_find(actions, words[0])) {
    case 0:
        return given->words->len == 3
                   ? scaffold_plugin(call, words[1], words[2])
                   : call_misuse(call, "expected `plugin new KIND NAME`, where KIND is " KINDS);
    case 1:
        return run_checks(call, given);
    default:
        return words_unknown(call, "command", words[0], actions);
    }
}

int command_plugin(int argc, char **argv) {
    g_auto(host_call) call = call_new(NULL);
    options given;
    coe_status status = options_parse(&call.api, argc, argv, &given) == COE_OK
                            ? dispatch(&call.api, &given)
                            : COE_FAILED;
    options_clear(&given);
    if (status == COE_OK) {
        return EXIT_DONE;
    }
    fflush(stdout);
    fprintf(stderr, "coelute: error: %s\n", call.failure);
    return call.misuse ? EXIT_MISUSE : EXIT_FAILED;
}
