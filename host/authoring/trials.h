/* The single checks. Each is an isolated_job that takes a trial. */
#ifndef HOST_TRIALS_H
#define HOST_TRIALS_H

#include "authoring/check.h"

typedef struct {
    const check_request *request;
    size_t plugin;  /* its position in the module */
    size_t threads; /* that parallel loops get */
} trial;

/* An answer that begins so says why the check could not be made. */
#define TRIAL_SKIPPED "skipped: "

/* Answers with a line for each plugin: "KIND NAME VERSION". */
coe_status try_descriptors(coe_call *call, const void *context, GString *answer);
coe_status try_parameters(coe_call *call, const void *context, GString *answer);
coe_status try_ordinary_input(coe_call *call, const void *context, GString *answer);
/* Answers with a digest of the result, for comparing with another process's. */
coe_status try_repeating(coe_call *call, const void *context, GString *answer);
coe_status try_empty_input(coe_call *call, const void *context, GString *answer);

#endif
