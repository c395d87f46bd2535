/* A writer that stops halfway through a file, says so on standard output, and waits for standard
 * input: a moment at which tests can interrupt the program. */
#include <coelute/plugin.h>

#include <unistd.h>

static coe_status stall(coe_call *call, const coe_result *result) {
    static const char half[1 << 20];
    (void)result;
    coe_output *output = NULL;
    char reply = 0;
    COE_TRY(coe_create_output(call, "stalled.bin", &output));
    COE_TRY(coe_write(call, output, half, sizeof half));
    if (write(STDOUT_FILENO, "!", 1) != 1 || read(STDIN_FILENO, &reply, 1) != 1) {
        return coe_fail(call, "the test has gone");
    }
    COE_TRY(coe_write(call, output, half, sizeof half));
    return coe_finish_output(call, output);
}

static const coe_writer writer = {.size = sizeof writer, .write = stall};
static const coe_plugin plugin = {
    .size = sizeof plugin, .name = "stall", .version = "1", .summary = "Waits", .writer = &writer};

COE_MODULE(&plugin);
