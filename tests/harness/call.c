#include "call.h"

#include <string.h>

static test_call *test_of(coe_call *call) { return (test_call *)call; }

COE_PRINTF(2, 0) static void fail(coe_call *call, const char *format, va_list arguments) {
    if (test_of(call)->failure->len == 0) {
        g_string_append_vprintf(test_of(call)->failure, format, arguments);
    }
}

COE_PRINTF(2, 0) static void warn(coe_call *call, const char *format, va_list arguments) {
    g_string_append_vprintf(test_of(call)->warnings, format, arguments);
    g_string_append_c(test_of(call)->warnings, '\n');
}

static coe_status parallel_for(coe_call *call, size_t count, coe_task task, void *context) {
    for (size_t i = 0; i < count; i++) {
        COE_TRY(task(call, context, i));
    }
    return COE_OK;
}

static size_t thread_count(G_GNUC_UNUSED coe_call *call) { return 1; }

static coe_status check_memory(coe_call *call, double bytes, const char *advice) {
    return bytes <= 0x1p30 ? COE_OK : coe_fail(call, "not enough memory: %s", advice);
}

static void estimated(G_GNUC_UNUSED coe_call *call, G_GNUC_UNUSED const char *param,
                      G_GNUC_UNUSED double value, G_GNUC_UNUSED bool ppm) {}

static void add_step_figure(G_GNUC_UNUSED coe_call *call, G_GNUC_UNUSED coe_figure figure) {}

static void progress(G_GNUC_UNUSED coe_call *call, G_GNUC_UNUSED size_t done,
                     G_GNUC_UNUSED size_t total) {}

static coe_status read_on(coe_call *call, coe_source *source, void *buffer, size_t capacity,
                          size_t *length) {
    test_call *test = test_of(call);
    *length = MIN(capacity, source->file_length - test->position);
    if (*length > 0) {
        memcpy(buffer, test->content + test->position, *length);
    }
    test->position += *length;
    return COE_OK;
}

static coe_status go_back(coe_call *call, G_GNUC_UNUSED coe_source *source) {
    test_of(call)->position = 0;
    return COE_OK;
}

static coe_status begin_run(coe_call *call, G_GNUC_UNUSED coe_sink *sink, const char *name,
                            G_GNUC_UNUSED coe_kind kind) {
    return name == NULL || g_utf8_validate(name, -1, NULL) ? COE_OK : coe_fail(call, "not UTF-8");
}

static coe_status add_scan(coe_call *call, G_GNUC_UNUSED coe_sink *sink, const coe_scan *scan) {
    test_of(call)->scan_count++;
    for (size_t i = 0; i < scan->count; i++) {
        test_of(call)->scan_sum += scan->mz[i] + scan->intensity[i];
    }
    return COE_OK;
}

static coe_status add_series_scan(coe_call *call, coe_sink *sink, const coe_scan *scan,
                                  G_GNUC_UNUSED const coe_series *series) {
    return add_scan(call, sink, scan);
}

static coe_status add_faint_peaks(coe_call *call, coe_sink *sink, const coe_peak *peaks,
                                  size_t count) {
    (void)sink, (void)peaks;
    ((test_call *)call)->faint_count += count;
    return COE_OK;
}

static coe_status add_peak_column(coe_call *call, G_GNUC_UNUSED coe_sink *sink,
                                  const coe_column *column) {
    return column->count <= test_of(call)->peaks->len ? COE_OK : coe_fail(call, "a long column");
}

COE_PRINTF(4, 0)
static void assume(coe_call *call, G_GNUC_UNUSED coe_sink *sink, bool doubtful, const char *format,
                   va_list arguments) {
    if (doubtful) {
        warn(call, format, arguments);
    }
}

static coe_status add_peaks(coe_call *call, G_GNUC_UNUSED coe_sink *sink, const coe_peak *peaks,
                            size_t count) {
    g_array_append_vals(test_of(call)->peaks, peaks, (guint)count);
    return COE_OK;
}

static coe_status add_points(coe_call *call, G_GNUC_UNUSED coe_sink *sink, const coe_point *points,
                             size_t count) {
    g_array_append_vals(test_of(call)->points, points, (guint)count);
    return COE_OK;
}

static void count_fragments(G_GNUC_UNUSED coe_call *call, G_GNUC_UNUSED coe_sink *sink,
                            G_GNUC_UNUSED size_t count) {}

static void set_polarity(G_GNUC_UNUSED coe_call *call, G_GNUC_UNUSED coe_sink *sink,
                         G_GNUC_UNUSED int polarity) {}

static coe_status warp_for(coe_call *call, G_GNUC_UNUSED coe_source *source,
                           G_GNUC_UNUSED const char *run, coe_warp *warp) {
    *warp = test_of(call)->warp;
    return COE_OK;
}

static coe_status write_on(coe_call *call, G_GNUC_UNUSED coe_output *output, const void *bytes,
                           size_t length) {
    g_string_append_len(test_of(call)->written, bytes, (gssize)length);
    return COE_OK;
}

static const coe_host host = {
    .size = sizeof(coe_host),
    .version = COELUTE_VERSION,
    .fail = fail,
    .warn = warn,
    .parallel_for = parallel_for,
    .thread_count = thread_count,
    .check_memory = check_memory,
    .estimated = estimated,
    .add_step_figure = add_step_figure,
    .read = read_on,
    .rewind = go_back,
    .begin_run = begin_run,
    .add_scan = add_scan,
    .add_peaks = add_peaks,
    .add_points = add_points,
    .count_fragments = count_fragments,
    .set_polarity = set_polarity,
    .warp_for = warp_for,
    .write = write_on,
    .add_series_scan = add_series_scan,
    .add_peak_column = add_peak_column,
    .add_faint_peaks = add_faint_peaks,
    .assume = assume,
    .progress = progress,
};

test_call *test_call_new(const void *settings) {
    test_call *test = g_new0(test_call, 1);
    test->call = (coe_call){sizeof(coe_call), &host, settings, NULL};
    test->failure = g_string_new("");
    test->warnings = g_string_new("");
    test->written = g_string_new("");
    test->peaks = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    test->points = g_array_new(FALSE, FALSE, sizeof(coe_point));
    return test;
}

coe_source *test_call_source(test_call *test, const void *content, size_t length) {
    size_t head_length = MIN(length, 65536);
    uint8_t *head = g_malloc0(head_length + 1);
    if (head_length > 0) {
        memcpy(head, content, head_length);
    }
    g_free((void *)test->source.head);
    test->source = (coe_source){sizeof(coe_source), "memory", head, head_length, length, false};
    test->content = content;
    test->position = 0;
    return &test->source;
}

void test_call_free(test_call *test) {
    g_string_free(test->failure, TRUE);
    g_string_free(test->warnings, TRUE);
    g_string_free(test->written, TRUE);
    g_array_unref(test->peaks);
    g_array_unref(test->points);
    g_free((void *)test->source.head);
    g_free(test);
}
