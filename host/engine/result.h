/* The study as analysers and writers see it, and the services that only they may use. */
#ifndef HOST_RESULT_H
#define HOST_RESULT_H

#include "engine/study.h"

typedef struct result result;

/* The study's one result, with its figures, doubts, steps and warnings brought up to date. All of
 * it keeps its address, since a scan visitor holds on to it. */
const coe_result *result_update(study *owner);
/* The same, as it was last brought up to date. */
const coe_result *result_as_it_is(const study *owner);
void result_free(result *self);

/* A call for one of the step's callbacks. End it with call_return_named. */
host_call result_call(coe_call *outer, study *owner, const pipeline_step *step,
                      const char *subject);

coe_status result_load_run(coe_call *call, size_t index, coe_kind kind, const coe_run **loaded);
void result_release_run(coe_call *call, const coe_run *loaded);
coe_status result_retime_file(coe_call *call, size_t index, const char *name);

#endif
