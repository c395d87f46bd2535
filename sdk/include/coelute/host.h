/* What the host does for plugins. Call the wrappers, which document each function, here and in
 * the other headers; the table itself is only their means. */
#ifndef COELUTE_HOST_H
#define COELUTE_HOST_H

#include <coelute/data.h>
#include <coelute/param.h>

#include <stdarg.h>

typedef struct coe_source coe_source; /* a file to read; see reader.h */
typedef struct coe_sink coe_sink;     /* receives runs; see reader.h */
typedef struct coe_fit coe_fit;       /* receives one run's alignment; see aligner.h */
typedef struct coe_links coe_links;   /* receives groups; see aligner.h */
typedef struct coe_output coe_output; /* a file being written; see writer.h */

/* One turn of a parallel loop. `call` is its own, and must be used in place of the outer one. */
typedef coe_status (*coe_task)(coe_call *call, void *context, size_t index);

typedef struct coe_host {
    size_t size;
    const char *version; /* of the program */
    const void *(*extension)(const char *id);

    void (*fail)(coe_call *, const char *format, va_list arguments);
    void (*warn)(coe_call *, const char *format, va_list arguments);
    coe_status (*parallel_for)(coe_call *, size_t count, coe_task task, void *context);
    size_t (*thread_count)(coe_call *);
    coe_status (*check_memory)(coe_call *, double bytes, const char *advice);
    void (*estimated)(coe_call *, const char *param, double value, bool ppm);
    void (*add_step_figure)(coe_call *, coe_figure figure);

    coe_status (*read)(coe_call *, coe_source *, void *buffer, size_t capacity, size_t *length);
    coe_status (*rewind)(coe_call *, coe_source *);
    coe_status (*begin_run)(coe_call *, coe_sink *, const char *name, coe_kind kind);
    coe_status (*add_scan)(coe_call *, coe_sink *, const coe_scan *scan);
    coe_status (*add_peaks)(coe_call *, coe_sink *, const coe_peak *peaks, size_t count);
    coe_status (*add_points)(coe_call *, coe_sink *, const coe_point *points, size_t count);
    void (*count_fragments)(coe_call *, coe_sink *, size_t count);
    void (*set_polarity)(coe_call *, coe_sink *, int polarity);
    coe_status (*warp_for)(coe_call *, coe_source *, const char *run, coe_warp *warp);

    coe_status (*set_warp)(coe_call *, coe_fit *, coe_warp warp);
    void (*set_unaligned)(coe_call *, coe_fit *, const char *format, va_list arguments);
    void (*add_anchors)(coe_call *, coe_fit *, const coe_anchor *anchors, size_t count);
    void (*add_figure)(coe_call *, coe_fit *, coe_figure figure);
    coe_status (*add_group)(coe_call *, coe_links *, size_t earlier, coe_group group);

    coe_status (*create_output)(coe_call *, const char *name, coe_output **output);
    coe_status (*write)(coe_call *, coe_output *, const void *bytes, size_t length);
    coe_status (*finish_output)(coe_call *, coe_output *);
    coe_status (*load_run)(coe_call *, size_t run, coe_kind kind, const coe_run **loaded);
    void (*release_run)(coe_call *, const coe_run *loaded);
    coe_status (*retime_file)(coe_call *, size_t file, const char *name);

    /* Since 1.1. */
    coe_status (*add_series_scan)(coe_call *, coe_sink *, const coe_scan *, const coe_series *);
    coe_status (*add_peak_column)(coe_call *, coe_sink *, const coe_column *column);
    coe_status (*add_faint_peaks)(coe_call *, coe_sink *, const coe_peak *peaks, size_t count);
    void (*assume)(coe_call *, coe_sink *, bool doubtful, const char *format, va_list arguments);
    coe_status (*add_fit_column)(coe_call *, coe_fit *, const coe_column *column);
    void (*doubt_fit)(coe_call *, coe_fit *, const char *format, va_list arguments);
    void (*keep_links)(coe_call *, coe_fit *);
    coe_status (*set_column)(coe_call *, const char *table, size_t run, const coe_column *column);
    const coe_column *(*column_at)(coe_call *, const char *table, size_t run, size_t position);
    void (*doubt)(coe_call *, size_t run, const char *format, va_list arguments);
    void (*set_run_figure)(coe_call *, size_t run, coe_figure figure);
    void (*progress)(coe_call *, size_t done, size_t total);
} coe_host;

/* A call belongs to the thread that received it, until the callback returns. */
struct coe_call {
    size_t size;
    const coe_host *host;
    const void *settings; /* the plugin's settings struct, filled in and checked */
    void *state;          /* since 1.1: what the plugin's coe_scan_visitor has prepared, or NULL */
};

/* Records why the callback fails, and returns COE_FAILED. Name the place and the cause, and where
 * there is one the cure: "line 7: `abc` is not a time". */
#define coe_fail(...) (coe_record_failure(__VA_ARGS__), COE_FAILED)

/* The work of coe_fail, which is a macro so that analysers see its result. */
COE_PRINTF(2, 3) static inline void coe_record_failure(coe_call *call, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    call->host->fail(call, format, arguments);
    va_end(arguments);
}

/* Tells the user of something doubtful, on the terminal and in summary.json. */
COE_PRINTF(2, 3) static inline void coe_warn(coe_call *call, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    call->host->warn(call, format, arguments);
    va_end(arguments);
}

/* Runs `task` for every index below `count` on the host's threads, and waits. Indices start in
 * ascending order. Loops may nest. After a failure no further index starts, and the failure with
 * the lowest index is reported. Results must not depend on how many threads there are. */
COE_MUST_USE static inline coe_status coe_parallel_for(coe_call *call, size_t count, coe_task task,
                                                       void *context) {
    return call->host->parallel_for(call, count, task, context);
}

/* The most tasks that run at once; for sizing buffers. */
static inline size_t coe_thread_count(coe_call *call) { return call->host->thread_count(call); }

#if COE_USES_MINOR >= 1
/* For a cohort aligner or an analyser that takes long: moves the terminal's progress bar. */
static inline void coe_progress(coe_call *call, size_t done, size_t total) {
    call->host->progress(call, done, total);
}
#endif

/* Fails if `bytes` more would not fit in memory. Ask before any allocation that a file or a
 * parameter can make large. `advice` says what to change: "raise bin-width". */
COE_MUST_USE static inline coe_status coe_check_memory(coe_call *call, double bytes,
                                                       const char *advice) {
    return call->host->check_memory(call, bytes, advice);
}

/* Reports the value chosen for an integer or number that was left unset. It is a promise: with
 * the parameter set to `value`, this call gives the very same result. If all of a step's calls
 * report one value, pipeline.yaml holds it; otherwise it notes their range. */
static inline void coe_estimated(coe_call *call, const char *param, double value) {
    call->host->estimated(call, param, value, false);
}

/* The same for a tolerance. */
static inline void coe_estimated_tolerance(coe_call *call, const char *param, coe_tolerance value) {
    call->host->estimated(call, param, value.value, value.ppm);
}

/* Reports a measurement of the whole step. Of several with one name, the median is shown. */
static inline void coe_add_step_figure(coe_call *call, const char *name, double value,
                                       const char *unit) {
    coe_figure figure = {name, unit, value};
    call->host->add_step_figure(call, figure);
}

#endif
