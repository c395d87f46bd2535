/* Advice for files that people bring and that no reader takes. */
#ifndef HOST_UNSUPPORTED_H
#define HOST_UNSUPPORTED_H

#include <stddef.h>
#include <stdint.h>

/* How to convert the file, or NULL if it is of no known kind. `head` is NULL for a folder. */
const char *unsupported_advice(const char *path, const uint8_t *head, size_t length);

#endif
