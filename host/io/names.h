/* The names of runs and of rewritten files. */
#ifndef HOST_NAMES_H
#define HOST_NAMES_H

#include <glib.h>
#include <stdbool.h>
#include <stddef.h>

/* A file's name as UTF-8; one that is not is taken as Latin-1. */
char *name_from_bytes(const char *bytes);
/* The file's name without its folder, `.gz` and last extension. */
char *name_from_path(const char *path);

/* A hash table that owns its keys, and finds a name whether its accents are composed or, as macOS
 * writes them, decomposed. */
GHashTable *names_table_new(GDestroyNotify free_value);

typedef struct {
    char **name;      /* owned by the claimant; replaced if it collides */
    const char *path; /* absolute */
    bool inner;       /* the name comes from within the file, not from its path */
    bool fixed;       /* the user chose it, or an earlier study: others must give way */
} name_claim;

/* The names that a claim may take in turn, the plain one first. Ends with NULL. */
char **names_candidates(const char *name, const char *path, bool inner);
/* Names that collide take their file's or their folders' names as a prefix, else their extension
 * and at last a number as a suffix. Two fixed names may still be equal afterwards. */
void names_make_unique(name_claim *claims, size_t count);

#endif
