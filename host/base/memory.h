/* How much more memory this process can have (coe_check_memory). */
#ifndef HOST_MEMORY_H
#define HOST_MEMORY_H

#include <coelute/plugin.h>

coe_status memory_check(coe_call *call, double bytes, const char *advice);

#endif
