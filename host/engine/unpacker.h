/* Reads the values of which study.coelute is made. After damage, everything reads as zero or empty,
 * and `damaged` tells at the end. */
#ifndef HOST_UNPACKER_H
#define HOST_UNPACKER_H

#include <coelute/plugin.h>

#include <glib.h>

typedef struct {
    const char *at, *end;
    bool damaged;
} unpacker;

static inline void require(unpacker *self, bool condition) {
    self->damaged = self->damaged || !condition;
}

void take(unpacker *self, void *value, size_t length);
size_t take_count(unpacker *self, size_t most);
/* The number of items that follow, each of at least `item_size` bytes. */
size_t take_length(unpacker *self, size_t item_size);
double take_number(unpacker *self);
GArray *take_array(unpacker *self, size_t item_size);
/* It points into the file, and may be NULL. */
const char *take_text(unpacker *self);
/* A text that must be there, and be UTF-8; "" after damage. */
const char *take_name(unpacker *self);
/* Version 2's next section, and its tag. */
unpacker take_section(unpacker *self, const char **tag);

#endif
