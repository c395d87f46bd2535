/* Reads a chromatogram from a text file such as example.txt: a line that marks the format, then a
 * time and an intensity on each line. */
#include <coelute/plugin.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char mark[] = "#my-plugin";

typedef struct settings {
    int rt_unit;
} settings;

static const char *const units[] = {"s", "min", NULL};

static const coe_param params[] = {
    {COE_PARAM("rt-unit", COE_PARAM_CHOICE, settings, rt_unit), .preset = "s", .choices = units,
     .help = "The unit of the file's times."},
};

static coe_confidence sniff(const coe_source *source) {
    bool marked = strncmp((const char *)source->head, mark, strlen(mark)) == 0;
    return marked ? COE_CERTAIN : COE_NOT_MINE;
}

static coe_status add_line(coe_call *call, coe_sink *sink, const char *line, size_t number) {
    const settings *chosen = call->settings;
    if (line[0] == '#' || line[strspn(line, " \t\r")] == '\0') {
        return COE_OK;
    }
    char *after_time = NULL;
    char *end = NULL;
    coe_point point = {.rt = strtod(line, &after_time) * (chosen->rt_unit == 1 ? 60 : 1)};
    point.intensity = strtod(after_time, &end);
    if (end == after_time || end[strspn(end, " \t\r")] != '\0' ||
        !isfinite(point.rt + point.intensity)) {
        return coe_fail(call, "line %zu: expected a time and an intensity", number);
    }
    return coe_add_points(call, sink, &point, 1);
}

static coe_status read_file(coe_call *call, coe_source *source, coe_sink *sink) {
    COE_TRY(coe_begin_run(call, sink, NULL, COE_TRACE));
    char block[4096];
    char line[256] = "";
    size_t length = 0;
    size_t number = 1;
    for (size_t count = sizeof block; count == sizeof block;) {
        COE_TRY(coe_read(call, source, block, sizeof block, &count));
        for (size_t i = 0; i < count; i++) {
            if (block[i] == '\n') {
                COE_TRY(add_line(call, sink, line, number++));
                length = 0;
            } else if (length + 1 < sizeof line) {
                line[length++] = block[i];
            } else {
                return coe_fail(call, "line %zu is too long", number);
            }
            line[length] = '\0';
        }
    }
    return add_line(call, sink, line, number);
}

static const coe_reader reader = {.size = sizeof reader, .sniff = sniff, .read = read_file};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "my-plugin",
    .version = "0.1.0",
    .summary = "Reads a chromatogram from lines of time and intensity",
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(settings),
    .reader = &reader,
};

COE_MODULE(&plugin);
