/* Tidying up when the user or a scheduler ends the program. */
#ifndef HOST_SIGNALS_H
#define HOST_SIGNALS_H

/* Has `tidy` called, on a thread of its own, before SIGINT, SIGTERM or SIGHUP ends the process;
 * NULL ends that. The first call must come before any other thread starts, since threads inherit
 * the blocking of those signals. */
void signals_watch(void (*tidy)(void *context), void *context);
/* For a process that must end at once: calls `tidy`, unless another thread is in the way. */
void signals_abandon(void);

#endif
