/* How much more memory this process can have (coe_check_memory). */
#ifndef HOST_MEMORY_H
#define HOST_MEMORY_H

#include <glib.h>

#include <coelute/plugin.h>

coe_status memory_check(coe_call *call, double bytes, const char *advice);

#define MEMORY_ADVICE                                                                              \
    "raise the job's limit on memory, use fewer threads (-j), or align fewer runs at once"

/* Whether `ulimit` caps the process's memory. */
bool memory_is_capped(void);
/* Once, before any thread is started. */
void memory_prepare(void);
/* For each further thread, before it allocates. */
void memory_prepare_thread(void);

#endif
