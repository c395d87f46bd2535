#include "base/call.h"

#include "base/crash.h"

#include <math.h>

host_call call_new(notes *warnings) {
    return (host_call){.api = {.size = sizeof(coe_call), .host = &host_services},
                       .warnings = warnings};
}

void call_clear(host_call *call) {
    g_free(call->failure);
    call->failure = NULL;
    call->misuse = false;
}

coe_status call_return(coe_call *outer, host_call *inner, coe_status status) {
    if (status != COE_OK && call_of(outer)->failure == NULL) {
        call_of(outer)->failure = g_steal_pointer(&inner->failure);
        call_of(outer)->misuse = inner->misuse;
    }
    call_clear(inner);
    crash_context(call_of(outer)->actor, call_of(outer)->subject);
    return status == COE_OK ? COE_OK : COE_FAILED;
}

coe_status call_return_named(coe_call *outer, host_call *inner, coe_status status) {
    if (status != COE_OK && inner->subject != call_of(outer)->subject) {
        status = call_fail_at(&inner->api, inner->subject);
    }
    if (status != COE_OK && inner->actor != call_of(outer)->actor) {
        status = call_fail_at(&inner->api, inner->actor);
    }
    return call_return(outer, inner, status);
}

coe_status call_fail_at(coe_call *call, const char *place) {
    if (place != NULL) {
        g_autofree char *cause = call_of(call)->failure;
        call_of(call)->failure =
            g_strdup_printf("%s: %s", place, cause != NULL ? cause : "failed, and gave no reason");
    }
    return COE_FAILED;
}

void call_fail(coe_call *call, const char *format, va_list arguments) {
    if (call_of(call)->failure == NULL) {
        call_of(call)->failure = g_strdup_vprintf(format, arguments);
    }
}

void call_warn(coe_call *call, const char *format, va_list arguments) {
    const host_call *self = call_of(call);
    if (g_strcmp0(format, self->needless) == 0) {
        return;
    }
    g_autoptr(GString) text = g_string_new("");
    if (self->actor != NULL) {
        g_string_append_printf(text, "%s: ", self->actor);
    }
    if (self->subject != NULL) {
        g_string_append_printf(text, "%s: ", self->subject);
    }
    g_string_append_vprintf(text, format, arguments);
    notes_add(self->warnings, NOTE_WARNING, text->str, "", 0);
}

void call_estimated(coe_call *call, const char *param, double value, bool ppm) {
    if (isfinite(value)) {
        notes_add(call_of(call)->measures, NOTE_ESTIMATE, param, ppm ? "ppm" : "", value);
    }
}

void call_add_step_figure(coe_call *call, coe_figure figure) {
    if (isfinite(figure.value)) {
        notes_add(call_of(call)->measures, NOTE_FIGURE, figure.name, figure.unit, figure.value);
    }
}
