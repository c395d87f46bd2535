/* Writers turn the result into files. */
#ifndef COELUTE_WRITER_H
#define COELUTE_WRITER_H

#include <coelute/host.h>

typedef enum coe_run_status {
    COE_RUN_REFERENCE = 0,
    COE_RUN_ALIGNED = 1,
    COE_RUN_INTERPOLATED = 2,
    COE_RUN_UNALIGNED = 3,
    COE_RUN_UNREADABLE = 4
} coe_run_status;

#define COE_NO_FILE SIZE_MAX

typedef struct coe_result_file {
    size_t size;
    const char *path;
    const char *name;   /* without its folder, but with a prefix where two would collide */
    const char *format; /* the reader's name */
    bool can_retime;
} coe_result_file;

/* Times are the input's own throughout, except an anchor's target, which is an aligned time. */
typedef struct coe_result_run {
    size_t size;
    const char *name;
    size_t file;   /* position in the result's files; COE_NO_FILE if it is from an earlier study */
    coe_kind kind; /* as it was read */
    coe_role role;
    const char *batch;      /* or NULL */
    double injection_order; /* or NaN */
    coe_run_status status;
    const char *reason; /* "" if the status needs none */
    double rt_min, rt_max;
    coe_warp warp; /* two or more knots, rounded to microseconds */
    const coe_anchor *anchors;
    size_t anchor_count;
    const coe_figure *figures;
    size_t figure_count;
    const coe_peak *peaks; /* those that the groups refer to */
    size_t peak_count;

    /* Since 1.1. */
    const char *const *doubts; /* sentences, from the aligners and from the analysers so far */
    size_t doubt_count;
    const char *path; /* of its file, even in an earlier study; NULL if that did not record it */
    bool has_scans;   /* its spectra can be read: it was read as spectra, and its file is there */
} coe_result_run;

typedef struct coe_setting {
    const char *name;
    const char *value; /* as a user would type it; a range if estimates differed between runs */
    bool estimated;
} coe_setting;

typedef struct coe_result_step {
    size_t size;
    const char *plugin;
    const coe_setting *settings;
    size_t setting_count;
    const coe_figure *figures;
    size_t figure_count;
} coe_result_step;

typedef struct coe_result {
    size_t size;
    const coe_result_run *const *runs; /* in order of name; none is unreadable */
    size_t run_count;
    const coe_result_file *const *files;
    size_t file_count;
    bool linked;             /* whether any step yields links */
    const coe_group *groups; /* a group's number is its position; every peak is in one */
    size_t group_count;
    const coe_result_step *const *steps; /* the filters, aligners and analysers that ran */
    size_t step_count;
    const char *const *warnings; /* so far; they name the files that were set aside */
    size_t warning_count;

    /* Since 1.1. */
    const char *const *doubts; /* about the study as a whole, from the analysers so far */
    size_t doubt_count;
} coe_result;

typedef struct coe_writer {
    size_t size;
    /* Called once, after all aligners and analysers; other writers may be at work meanwhile. */
    coe_status (*write)(coe_call *call, const coe_result *result);
} coe_writer;

/* Starts the file `name` in the output folder; it may lie in subfolders. It appears there only
 * when the whole pipeline has succeeded. Cohort aligners may write files too. One thread at a time
 * may use an output. After a failure, just return: the host discards what is unfinished. */
COE_MUST_USE static inline coe_status coe_create_output(coe_call *call, const char *name,
                                                        coe_output **output) {
    return call->host->create_output(call, name, output);
}

/* Buffered by the host. */
COE_MUST_USE static inline coe_status coe_write(coe_call *call, coe_output *output,
                                                const void *bytes, size_t length) {
    return call->host->write(call, output, bytes, length);
}

/* Declares the file complete. `output` must not be used again. */
COE_MUST_USE static inline coe_status coe_finish_output(coe_call *call, coe_output *output) {
    return call->host->finish_output(call, output);
}

/* A run's data as `kind`, after the pipeline's filters and with its original times. Sets `*loaded`
 * to NULL if that kind cannot be had. Spectra are read again, and given as they are in the file if
 * a filter has made something else of them; hold one run a thread. */
COE_MUST_USE static inline coe_status coe_load_run(coe_call *call, size_t run, coe_kind kind,
                                                   const coe_run **loaded) {
    return call->host->load_run(call, run, kind, loaded);
}

/* Ends the use of a loaded run, which may be NULL. */
static inline void coe_release_run(coe_call *call, const coe_run *loaded) {
    call->host->release_run(call, loaded);
}

/* Has a file's reader write it with aligned times, as the output `name`. */
COE_MUST_USE static inline coe_status coe_retime_file(coe_call *call, size_t file,
                                                      const char *name) {
    return call->host->retime_file(call, file, name);
}

#endif
