/* Last words: a crash names the step and the run, and an allocation that fails gives advice. */
#ifndef HOST_CRASH_H
#define HOST_CRASH_H

/* Once, before any thread is started. */
void crash_prepare(void);
/* What this thread works on. Either may be NULL; both must last until the next call. */
void crash_context(const char *step, const char *subject);

#endif
