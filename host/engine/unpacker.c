#include "engine/unpacker.h"

#include <string.h>

static const char *skip(unpacker *self, size_t length) {
    const char *start = self->at;
    require(self, length <= (size_t)(self->end - self->at));
    self->at += self->damaged ? 0 : length;
    return start;
}

void take(unpacker *self, void *value, size_t length) {
    const char *start = skip(self, length);
    if (!self->damaged && length > 0) {
        memcpy(value, start, length);
    }
}

size_t take_count(unpacker *self, size_t most) {
    uint64_t count = 0;
    take(self, &count, sizeof count);
    require(self, count <= most);
    return self->damaged ? 0 : count;
}

size_t take_length(unpacker *self, size_t item_size) {
    return take_count(self, MIN((size_t)(self->end - self->at) / item_size, G_MAXUINT / 2));
}

double take_number(unpacker *self) {
    double number = 0;
    take(self, &number, sizeof number);
    return number;
}

GArray *take_array(unpacker *self, size_t item_size) {
    GArray *items = g_array_new(FALSE, TRUE, (guint)item_size);
    g_array_set_size(items, (guint)take_length(self, item_size));
    take(self, items->data, items->len * item_size);
    return items;
}

const char *take_text(unpacker *self) {
    size_t length = take_length(self, 1);
    const char *text = skip(self, length);
    require(self, self->damaged || length == 0 || text[length - 1] == '\0');
    return self->damaged || length == 0 ? NULL : text;
}

const char *take_name(unpacker *self) {
    const char *text = take_text(self);
    require(self, text != NULL && *text != '\0' && g_utf8_validate(text, -1, NULL));
    return self->damaged || text == NULL ? "" : text;
}

unpacker take_section(unpacker *self, const char **tag) {
    *tag = take_name(self);
    size_t length = take_count(self, SIZE_MAX);
    const char *start = skip(self, length);
    return (unpacker){start, self->at, self->damaged};
}
