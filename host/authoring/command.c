#include "cli/commands.h"
#include "cli/options.h"

int command_plugin(G_GNUC_UNUSED int argc, char **argv) {
    options_print_help(argv[0]);
    return EXIT_MISUSE;
}
