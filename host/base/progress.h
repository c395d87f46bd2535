/* A progress bar on standard error, if that is a terminal. */
#ifndef HOST_PROGRESS_H
#define HOST_PROGRESS_H

#include <coelute/base.h>

void progress_enable(void);
/* A stage of `total` pieces of work; 0 if they cannot be counted. `label` must outlive it. */
void progress_begin(const char *label, size_t total);
/* Any thread. */
void progress_advance(void);
/* Wipes the bar. */
void progress_set(coe_call *call, size_t done, size_t total);
void progress_end(void);

#endif
