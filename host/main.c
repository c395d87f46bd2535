#include "base/memory.h"
#include "base/words.h"
#include "cli/commands.h"
#include "cli/options.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void prepare_process(void) {
    /* The host owns the threads; A plugin that was built with the first kit loads OpenBLAS, which
     * would start its own; built with OpenMP, it heeds only the second variable. */
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
    setenv("OMP_NUM_THREADS", "1", 1);
    /* A limit on file sizes is then an error to report, as a full disk is. */
    signal(SIGXFSZ, SIG_IGN);
    memory_prepare();
}

int main(int argc, char **argv) {
    static const char *const names[] = {"align", "run",     "check",  "apply", "show",
                                        "info",  "plugins", "plugin", NULL};
    static int (*const commands[])(int, char **) = {command_align,   command_run,   command_check,
                                                    command_apply,   command_show,  command_info,
                                                    command_plugins, command_plugin};
    prepare_process();

    if (argc < 2) {
        fputs("coelute: error: name a command, as in `coelute align *.mzML -o out`; "
              "`coelute --help` lists them\n",
              stderr);
        return EXIT_MISUSE;
    }
    if (words_find((const char *const[]){"help", "--help", "-h", NULL}, argv[1]) >= 0) {
        options_print_help(argc > 2 && words_find(names, argv[2]) >= 0 ? argv[2] : NULL);
        return EXIT_DONE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("coelute %s (plugin ABI %d.%d)\n", COELUTE_VERSION, COE_ABI_MAJOR, COE_ABI_MINOR);
        return EXIT_DONE;
    }
    for (size_t i = 0; names[i] != NULL; i++) {
        if (strcmp(argv[1], names[i]) == 0) {
            return commands[i](argc - 1, argv + 1);
        }
    }
    g_autofree char *suggestion = words_suggest(names, argv[1]);
    fprintf(stderr, "coelute: error: unknown command `%s`; %s\n", argv[1], suggestion);
    return EXIT_MISUSE;
}
