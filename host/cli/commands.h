/* The commands. Each gets its own name as argv[0], and returns the program's exit status. */
#ifndef HOST_COMMANDS_H
#define HOST_COMMANDS_H

enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_MISUSE = 2, EXIT_PARTIAL = 3 };

int command_align(int argc, char **argv);
int command_run(int argc, char **argv);
int command_check(int argc, char **argv);
int command_apply(int argc, char **argv);
int command_show(int argc, char **argv);
int command_info(int argc, char **argv);
int command_plugins(int argc, char **argv);
int command_plugin(int argc, char **argv);

#endif
