/* Warnings, estimates and figures, which threads add in any order and readers get in one. */
#ifndef HOST_NOTES_H
#define HOST_NOTES_H

#include <glib.h>

typedef enum { NOTE_WARNING, NOTE_DOUBT, NOTE_ESTIMATE, NOTE_FIGURE } note_kind;

/* All values that were noted with one text and unit. The strings last as long as the notes. */
typedef struct {
    const char *text;
    const char *unit;
    double min, median, max;
} note_digest;

typedef struct notes notes;

notes *notes_new(void);
void notes_free(notes *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(notes, notes_free)

/* Any thread. Does nothing if `self` is NULL. */
void notes_add(notes *self, note_kind kind, const char *text, const char *unit, double value);
/* An array of note_digest, in order of text. */
GArray *notes_digest(notes *self, note_kind kind);

#endif
