/* Stands in for the engine while a plugin is checked. It holds the plugin to the headers' rules,
 * and boils all that the plugin yields down to a digest by which two trials can be compared. */
#ifndef HOST_RECORDER_H
#define HOST_RECORDER_H

#include "authoring/examples.h"
#include "base/call.h"

/* What is passed to an aligner as a coe_fit. */
typedef struct {
    GByteArray *content;
    bool warped, unaligned;
} recorded_fit;

/* What is passed as a coe_output. */
typedef struct {
    char *name;
    GByteArray *content;
    bool finished;
} recorded_output;

typedef struct {
    coe_host services; /* first, so that a call leads back to its recorder */
    GMutex lock;
    char *breach; /* the first rule that was broken, even if the plugin ignored the failure */
    run_data *runs[COE_TRACE + 1][EXAMPLE_RUNS]; /* by kind */
    recorded_fit fits[EXAMPLE_RUNS];
    const coe_cohort *cohort; /* while an aligner may link */
    GHashTable *linked;
    GPtrArray *outputs;
    GByteArray *content;      /* groups and runs */
    const coe_result *result; /* while an analyser or a writer is at work */
    GHashTable *tables;       /* "RUN/TABLE" to its columns */
    guint findings;           /* the sum of their hashes, and the doubts' and figures' */
    int loaded;               /* runs that were not released */
} recorder;

recorder *recorder_new(void);
void recorder_free(recorder *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(recorder, recorder_free)

static inline recorder *recorder_of(coe_call *call) { return (recorder *)call->host; }

/* Notes a broken rule, and fails with it. */
#define recorder_breach(...) (recorder_note_breach(__VA_ARGS__), COE_FAILED)
COE_PRINTF(2, 3) void recorder_note_breach(coe_call *call, const char *format, ...);
void recorder_add_run(recorder *self, const run_data *data);
/* recorder_findings.c: puts in the services of ABI 1.1. */
void recorder_serve_findings(coe_host *services);
/* After a callback has succeeded: fails if it left anything open, or else extends `digest`. */
COE_MUST_USE coe_status recorder_finish(coe_call *call, recorder *self, GChecksum *digest);

#endif
