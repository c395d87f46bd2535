/* A file being written into the output folder's staging area (coe_create_output and its kin). */
#ifndef HOST_OUTPUT_H
#define HOST_OUTPUT_H

#include <coelute/plugin.h>

COE_MUST_USE coe_status output_open(coe_call *call, const char *name, bool compressed,
                                    coe_output **output);
coe_status output_create(coe_call *call, const char *name, coe_output **output);
coe_status output_write(coe_call *call, coe_output *self, const void *bytes, size_t length);
coe_status output_finish(coe_call *call, coe_output *self);
/* Withdraws the file, so that the folder can be committed without it. */
void output_discard(coe_output *self);

#endif
