/* A progress bar on standard error, if that is a terminal. */
#ifndef HOST_PROGRESS_H
#define HOST_PROGRESS_H

#include <stddef.h>

void progress_enable(void);
/* A stage of `total` pieces of work; 0 if they cannot be counted. `label` must outlive it. */
void progress_begin(const char *label, size_t total);
/* Any thread. */
void progress_advance(void);
/* Wipes the bar. */
void progress_end(void);

#endif
