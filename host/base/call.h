/* The host's side of a coe_call. Host code fails as plugins do, through coe_fail. */
#ifndef HOST_CALL_H
#define HOST_CALL_H

#include "base/crash.h"
#include "base/notes.h"

#include <coelute/plugin.h>

#include <glib.h>

typedef struct host_call {
    coe_call api;
    char *failure;
    bool misuse; /* the failure lies in the command line or the pipeline, not in the data */

    /* Borrowed, and handed down to inner calls; each may be NULL. */
    const char *actor;    /* the step at work */
    const char *subject;  /* the file or run that it works on */
    notes *warnings;      /* of the whole command */
    notes *measures;      /* the step's estimates and figures */
    const char *needless; /* the format of a warning that is dropped */
    const coe_plugin *plugin;
    struct study *study;          /* for analysers and writers */
    struct output_folder *folder; /* for whoever may write files */
} host_call;

static inline host_call *call_of(coe_call *call) { return (host_call *)call; }

host_call call_new(notes *warnings);
void call_clear(host_call *call);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(host_call, call_clear)

/* A call with the surroundings of `outer`, and a failure of its own. */
static inline host_call call_within(coe_call *outer) {
    host_call inner = *call_of(outer);
    inner.failure = NULL;
    inner.misuse = false;
    crash_context(inner.actor, inner.subject);
    return inner;
}
/* Ends `inner`. Its failure, if `status` is one, becomes that of `outer`. */
COE_MUST_USE coe_status call_return(coe_call *outer, host_call *inner, coe_status status);
/* The same, with the actor and the subject that `inner` added put before the message. */
COE_MUST_USE coe_status call_return_named(coe_call *outer, host_call *inner, coe_status status);

/* Puts "`place`: " before the failure's message. */
COE_MUST_USE coe_status call_fail_at(coe_call *call, const char *place);

/* coe_fail for a mistake of usage. */
#define call_misuse(call, ...) (call_of(call)->misuse = true, coe_fail(call, __VA_ARGS__))

COE_PRINTF(2, 0) void call_fail(coe_call *call, const char *format, va_list arguments);
COE_PRINTF(2, 0) void call_warn(coe_call *call, const char *format, va_list arguments);
void call_estimated(coe_call *call, const char *param, double value, bool ppm);
void call_add_step_figure(coe_call *call, coe_figure figure);

/* The table behind every call; services.c fills it. */
extern const coe_host host_services;

#endif
