/* The hidden list, in an output folder, of the files that coelute wrote there and so may replace.
 * A name a line, with C's escapes. */
#ifndef HOST_MANIFEST_H
#define HOST_MANIFEST_H

#include <glib.h>
#include <stdbool.h>

/* Whether `name` stays inside the folder, and clear of coelute's hidden files. */
bool manifest_allows(const char *name);
/* Adds the folder's list, if it has one, to the set `names`. */
void manifest_read(const char *folder, GHashTable *names);
/* Replaces the list in one step, by way of the folder `staging`. Sets errno if it fails. */
bool manifest_write(const char *folder, const char *staging, GHashTable *names);

#endif
