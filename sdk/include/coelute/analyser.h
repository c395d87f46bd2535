/* Analysers run between the aligners and the writers. They see the result as writers do, may load
 * runs, and add columns, figures and doubts to it. Since 1.1.
 *
 * The host goes through three phases, each with the steps in the pipeline's order:
 *   1. `prepare`, of every analyser and writer that is a scan visitor;
 *   2. one reading of each raw run, whose scans go to all visitors that want them;
 *   3. `analyse`, of every analyser. Then come the writers. */
#ifndef COELUTE_ANALYSER_H
#define COELUTE_ANALYSER_H

#include <coelute/columns.h>
#include <coelute/writer.h>

/* The extension that makes a plugin an analyser. */
#define COE_ANALYSER "coelute.analyser/1"
typedef struct coe_analyser {
    size_t size;
    /* Called once. `result` holds what the analysers before this one have added. */
    coe_status (*analyse)(coe_call *call, const coe_result *result);
} coe_analyser;

/* An optional extension of an analyser or a writer that needs the raw data. Unlike coe_load_run, it
 * costs no reading of its own, and holds no run in memory. Scans have the input's own times, have
 * passed the pipeline's filters of spectra, and come as they do to a coe_stream_filter. */
#define COE_VISIT_SCANS "coelute.visit-scans/1"
typedef struct coe_scan_visitor {
    size_t size;
    /* `*state` is `call->state` in all of the step's later callbacks, and `result` stays valid as
     * long. An analyser may set columns here already, for later steps to prepare with. */
    coe_status (*prepare)(coe_call *call, const coe_result *result, void **state);
    /* For each run that `has_scans`, several at once, and anew if a file turns out to be in
     * disorder. Leave `*visit` NULL to do without this run's scans. */
    coe_status (*begin)(coe_call *call, size_t run, void **visit);
    coe_status (*scan)(coe_call *call, void *visit, const coe_scan *scan, const coe_series *series);
    coe_status (*end)(coe_call *call, void *visit);
    /* Each is called last for what it frees, unless that is NULL. */
    void (*discard_visit)(void *visit);
    void (*discard)(void *state);
} coe_scan_visitor;

#if COE_USES_MINOR >= 1
/* Gives a reason to distrust one run's result, or with COE_WHOLE_STUDY the study's: a whole
 * sentence, without the run's name. It reaches the terminal, summary.json and the writers. For
 * analysers, on any thread. */
COE_PRINTF(3, 4) static inline void coe_doubt(coe_call *call, size_t run, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    call->host->doubt(call, run, format, arguments);
    va_end(arguments);
}

/* A quality figure of one run. It replaces an earlier step's of the same name, and NaN removes
 * that. For analysers, within `analyse`, one thread at a time. */
static inline void coe_set_run_figure(coe_call *call, size_t run, const char *name, double value,
                                      const char *unit) {
    coe_figure figure = {name, unit, value};
    call->host->set_run_figure(call, run, figure);
}
#endif

#endif
