/* Calling a plugin of any kind once, as the engine would. */
#ifndef HOST_EXERCISE_H
#define HOST_EXERCISE_H

#include "authoring/examples.h"
#include "registry/settings.h"

typedef struct {
    const settings *chosen;
    example_style style; /* of the runs; for a writer, of the first run */
    uint32_t omitted;    /* kinds of run that a filter or an aligner is not given */
    const char *file;    /* for a reader */
    bool may_refuse;     /* a failure that gives a reason is in order */
    /* If it is not NULL, an aligner may refuse all kinds of run but one; this gets its reasons. */
    GString *refusals;
    GChecksum *digest; /* takes in all that the plugin yields */
} exercise;

/* Does nothing for a reader without a file. */
COE_MUST_USE coe_status exercise_plugin(coe_call *call, const exercise *task);

/* Has a reader retime its file by a constant, and reads the copy to see that it did. */
COE_MUST_USE coe_status exercise_retiming(coe_call *call, const exercise *task);

/* Tries a reader on the first `length` bytes of `content`, in place of the task's file. */
COE_MUST_USE coe_status exercise_bytes(coe_call *call, const exercise *task, const void *content,
                                       size_t length);

#endif
