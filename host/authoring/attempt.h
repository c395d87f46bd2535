/* What the files behind exercise.h share. */
#ifndef HOST_ATTEMPT_H
#define HOST_ATTEMPT_H

#include "authoring/exercise.h"
#include "authoring/recorder.h"

/* One callback's surroundings. */
typedef struct {
    const exercise *task;
    const coe_plugin *plugin;
    recorder *record;
    coe_kind kind; /* of a filter's or an aligner's runs; otherwise 0 */
} attempt;

typedef coe_status (*attempt_body)(coe_call *call, attempt *self);

/* Runs `body` with a new recorder as its host, and judges how it ended. */
COE_MUST_USE coe_status run_attempt(coe_call *call, const exercise *task, coe_kind kind,
                                    attempt_body body);

coe_status call_reader(coe_call *call, attempt *self);
/* For analysers and writers. */
coe_status call_with_result(coe_call *call, attempt *self);

#endif
