/* Where the program's own files are. They are found from the executable, so that a build tree and
 * an installation both work from any folder, and after being moved. */
#ifndef HOST_PLACES_H
#define HOST_PLACES_H

char *places_plugins(void);
char *places_pipelines(void);

/* `path` from the root. Links stay as they are named, unless `..` leads back through one. */
char *path_absolute(const char *path);
/* `path` as seen from the working folder, if it was written in a file in `folder` (or NULL). */
char *path_from(const char *path, const char *folder);

#endif
