/* Readers turn files into runs, and may write a file again with new times. */
#ifndef COELUTE_READER_H
#define COELUTE_READER_H

#include <coelute/host.h>

/* An input file. The host undoes gzip: `head` and coe_read give the content. */
struct coe_source {
    size_t size;
    const char *path;
    const uint8_t *head; /* the first 64 KiB of the content, or all of it; a NUL follows */
    size_t head_length;
    uint64_t file_length; /* on disk */
    bool compressed;
};

/* The surest reader gets the file; of equally sure ones, the first in the search order. */
typedef enum coe_confidence {
    COE_NOT_MINE = 0,
    COE_PERHAPS = 1, /* no mark of the format, but worth a try, if only for a good message */
    COE_LIKELY = 2,
    COE_CERTAIN = 3 /* a magic number or a root element */
} coe_confidence;

/* All callbacks run on any thread, for several files at once. */
typedef struct coe_reader {
    size_t size;
    /* Judges by `source->head`, which may end anywhere. */
    coe_confidence (*sniff)(const coe_source *source);
    /* Gives all of the file's runs to `sink`: at least one, if need be an empty one. The host may
     * call it again for the same file, and expects the same runs. */
    coe_status (*read)(coe_call *call, coe_source *source, coe_sink *sink);
} coe_reader;

/* A reader's optional extension. */
#define COE_RETIME "coelute.retime/1"
typedef struct coe_retimer {
    size_t size;
    /* Copies `source` to `output`, changing only times and what depends on them. The host
     * compresses the copy if the source was, and finishes the output. */
    coe_status (*retime)(coe_call *call, coe_source *source, coe_output *output);
} coe_retimer;

/* Reads on. `*length` is less than `capacity` only at the end of the content. */
COE_MUST_USE static inline coe_status coe_read(coe_call *call, coe_source *source, void *buffer,
                                               size_t capacity, size_t *length) {
    return call->host->read(call, source, buffer, capacity, length);
}

/* Goes back to the first byte. */
COE_MUST_USE static inline coe_status coe_rewind(coe_call *call, coe_source *source) {
    return call->host->rewind(call, source);
}

/* Starts a run, to which what follows is added. `name` is NULL for a run named after its file.
 *
 * Add everything, in the file's order: scans of all levels, m/z in any order, and items without a
 * time (as NaN). The host sorts, and sets aside what cannot be aligned. It refuses infinite times
 * and masses or intensities that are not numbers, but cannot say where they stood in the file.
 * One thread at a time may use a sink. */
COE_MUST_USE static inline coe_status coe_begin_run(coe_call *call, coe_sink *sink,
                                                    const char *name, coe_kind kind) {
    return call->host->begin_run(call, sink, name, kind);
}

COE_MUST_USE static inline coe_status coe_add_scan(coe_call *call, coe_sink *sink,
                                                   const coe_scan *scan) {
    return call->host->add_scan(call, sink, scan);
}

COE_MUST_USE static inline coe_status coe_add_peaks(coe_call *call, coe_sink *sink,
                                                    const coe_peak *peaks, size_t count) {
    return call->host->add_peaks(call, sink, peaks, count);
}

COE_MUST_USE static inline coe_status coe_add_points(coe_call *call, coe_sink *sink,
                                                     const coe_point *points, size_t count) {
    return call->host->add_points(call, sink, points, count);
}

/* For peaks that are precursors of spectra: adds to the `points` that `coelute info` shows. */
static inline void coe_count_fragments(coe_call *call, coe_sink *sink, size_t count) {
    call->host->count_fragments(call, sink, count);
}

/* For a trace: the polarity of the ions that it sums. */
static inline void coe_set_polarity(coe_call *call, coe_sink *sink, int polarity) {
    call->host->set_polarity(call, sink, polarity);
}

#if COE_USES_MINOR >= 1
/* A series of which nothing is known; set the members that the file declares. */
static inline coe_series coe_unknown_series(void) {
    const double unknown = __builtin_nan("");
    coe_series series = {sizeof(coe_series), unknown, unknown, unknown, unknown, unknown, 0};
    return series;
}

/* coe_add_scan, with what the file declares of the scan; `series` may be NULL. */
COE_MUST_USE static inline coe_status coe_add_series_scan(coe_call *call, coe_sink *sink,
                                                          const coe_scan *scan,
                                                          const coe_series *series) {
    return call->host->add_series_scan(call, sink, scan, series);
}

/* After a run's last peak: a value for each peak that was added, in that order. A filter of peaks
 * need not copy its input's columns, which the host carries over by the peaks' `index`. */
COE_MUST_USE static inline coe_status coe_add_peak_column(coe_call *call, coe_sink *sink,
                                                          const coe_column *column) {
    return call->host->add_peak_column(call, sink, column);
}

/* Adds to the run's `faint_peaks`. */
COE_MUST_USE static inline coe_status coe_add_faint_peaks(coe_call *call, coe_sink *sink,
                                                          const coe_peak *peaks, size_t count) {
    return call->host->add_faint_peaks(call, sink, peaks, count);
}

/* Tells of something that the file does not declare and that the reader has guessed, for all of
 * its runs: "the times in `rt` are taken for seconds; csv.rt-unit sets that". `coelute info` and
 * summary.json show it, and one that is `doubtful` is a warning too. */
COE_PRINTF(4, 5)
static inline void coe_assume(coe_call *call, coe_sink *sink, bool doubtful, const char *format,
                              ...) {
    va_list arguments;
    va_start(arguments, format);
    call->host->assume(call, sink, doubtful, format, arguments);
    va_end(arguments);
}
#endif

/* Within `retime`: the warp of one of the file's runs, named as in coe_begin_run. Its knots last
 * until `retime` returns. */
COE_MUST_USE static inline coe_status coe_warp_for(coe_call *call, coe_source *source,
                                                   const char *run, coe_warp *warp) {
    return call->host->warp_for(call, source, run, warp);
}

/* The time to write in place of `rt`. A file may hold times from before the warp's first knot;
 * those stop at 0, because other programs misread negative ones. */
static inline double coe_retimed(coe_warp warp, double rt) {
    double aligned = coe_warp_at(warp, rt);
    return aligned < 0 && rt >= 0 ? 0 : aligned;
}

#endif
