/* The program's threads, and the parallel loop that lends them (coe_parallel_for). */
#ifndef HOST_POOL_H
#define HOST_POOL_H

#include <coelute/plugin.h>

/* Sets the number of threads, the caller's included; 0 for one per processor. They start when a
 * loop first needs them. Without this, loops run on the caller's thread. */
void pool_start(size_t threads);
void pool_stop(void);

size_t pool_thread_count(coe_call *call);
coe_status pool_parallel_for(coe_call *call, size_t count, coe_task task, void *context);

#endif
