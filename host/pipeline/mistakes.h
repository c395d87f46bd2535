/* Collects all that is wrong with a pipeline, so that one try shows it. */
#ifndef HOST_MISTAKES_H
#define HOST_MISTAKES_H

#include "base/call.h"

typedef struct {
    host_call attempt; /* for the checks, whose failures are then noted */
    GPtrArray *list;   /* borrowed: the messages */
} mistakes;

static inline mistakes mistakes_begin(coe_call *call, GPtrArray *list) {
    return (mistakes){call_within(call), list};
}
static inline void mistakes_clear(mistakes *self) { call_clear(&self->attempt); }
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(mistakes, mistakes_clear)

/* Moves the attempt's failure, if `status` is one, into the list. */
void mistakes_note(mistakes *self, coe_status status);
/* Fails, as a misuse, unless the list is empty. */
COE_MUST_USE coe_status mistakes_tell(coe_call *call, const GPtrArray *list);

#endif
