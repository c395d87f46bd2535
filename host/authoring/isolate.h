/* Running code that may crash, hang, print or exit, in a process of its own. */
#ifndef HOST_ISOLATE_H
#define HOST_ISOLATE_H

#include <coelute/plugin.h>

#include <glib.h>

/* May append to `answer`, which goes back to the caller if the job succeeds. */
typedef coe_status (*isolated_job)(coe_call *call, const void *context, GString *answer);

/* Fails with the job's own reason, or says which of those four it did. The caller must not have
 * started any thread. */
COE_MUST_USE coe_status isolate(coe_call *call, isolated_job job, const void *context,
                                double timeout, GString *answer);

#endif
