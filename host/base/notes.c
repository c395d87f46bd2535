#include "base/notes.h"

#include <coelute/kit/stats.h>

#include <pthread.h>
#include <string.h>

typedef struct {
    note_kind kind;
    const char *text; /* interned, like the unit: equal strings are one pointer */
    const char *unit;
    double value;
} note;

struct notes {
    pthread_mutex_t lock;
    GStringChunk *strings;
    GArray *items;
};

notes *notes_new(void) {
    notes *self = g_new(notes, 1);
    pthread_mutex_init(&self->lock, NULL);
    self->strings = g_string_chunk_new(1024);
    self->items = g_array_new(FALSE, FALSE, sizeof(note));
    return self;
}

void notes_free(notes *self) {
    pthread_mutex_destroy(&self->lock);
    g_string_chunk_free(self->strings);
    g_array_unref(self->items);
    g_free(self);
}

void notes_add(notes *self, note_kind kind, const char *text, const char *unit, double value) {
    if (self == NULL) {
        return;
    }
    pthread_mutex_lock(&self->lock);
    note item = {kind, g_string_chunk_insert_const(self->strings, text),
                 g_string_chunk_insert_const(self->strings, unit != NULL ? unit : ""), value};
    g_array_append_val(self->items, item);
    pthread_mutex_unlock(&self->lock);
}

static int compare_notes(const void *left, const void *right) {
    const note *a = left;
    const note *b = right;
    if (a->kind != b->kind) {
        return a->kind < b->kind ? -1 : 1;
    }
    if (a->text != b->text) {
        return strcmp(a->text, b->text);
    }
    return a->unit != b->unit ? strcmp(a->unit, b->unit)
                              : coe_compare_doubles(&a->value, &b->value);
}

GArray *notes_digest(notes *self, note_kind kind) {
    GArray *digests = g_array_new(FALSE, FALSE, sizeof(note_digest));
    g_array_sort(self->items, compare_notes);
    const note *all = (const note *)(void *)self->items->data;
    for (guint from = 0, to = 0; from < self->items->len; from = to) {
        while (to < self->items->len && all[to].kind == all[from].kind &&
               all[to].text == all[from].text && all[to].unit == all[from].unit) {
            to++;
        }
        if (all[from].kind == kind) {
            note_digest digest = {all[from].text, all[from].unit, all[from].value,
                                  all[(from + to) / 2].value, all[to - 1].value};
            g_array_append_val(digests, digest);
        }
    }
    return digests;
}
