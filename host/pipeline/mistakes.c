#include "pipeline/mistakes.h"

enum { MOST_MISTAKES = 20 };

void mistakes_note(mistakes *self, coe_status status) {
    if (status != COE_OK && self->list->len < MOST_MISTAKES) {
        g_ptr_array_add(self->list, g_strdup(self->attempt.failure != NULL
                                                 ? self->attempt.failure
                                                 : "a plugin failed, and gave no reason"));
    }
    call_clear(&self->attempt);
}

coe_status mistakes_tell(coe_call *call, const GPtrArray *list) {
    if (list->len <= 1) {
        return list->len == 0 ? COE_OK : call_misuse(call, "%s", (const char *)list->pdata[0]);
    }
    g_autoptr(GString) all = g_string_new("");
    for (guint i = 0; i < list->len; i++) {
        g_string_append_printf(all, "\n  %s", (const char *)list->pdata[i]);
    }
    return call_misuse(call, "%s%u mistakes:%s", list->len == MOST_MISTAKES ? "the first " : "",
                       list->len, all->str);
}
