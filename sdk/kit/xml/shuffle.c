/* Shuffled values stand as all their first bytes, then all their second ones, and so on. A
 * dictionary is the offset of the indexes and the number of values, as little-endian 64-bit
 * integers; then the values, shuffled; then an index for each point, shuffled too. */
#include "shuffle.h"

enum { HEADER = 16 };

static const char broken[] = "is not a valid dictionary";

static uint8_t *grow(GByteArray *out, size_t more) {
    g_byte_array_set_size(out, out->len + (guint)more + 1);
    g_byte_array_set_size(out, out->len - 1);
    return out->data + out->len - more;
}

static void transpose(const uint8_t *bytes, size_t rows, size_t columns, GByteArray *out) {
    uint8_t *to = grow(out, rows * columns);
    for (size_t row = 0; row < rows; row++) {
        for (size_t column = 0; column < columns; column++) {
            to[column * rows + row] = bytes[row * columns + column];
        }
    }
}

static uint64_t get_integer(const uint8_t *bytes, size_t width, size_t stride) {
    uint64_t value = 0;
    for (size_t i = 0; i < width; i++) {
        value |= (uint64_t)bytes[i * stride] << (8 * i);
    }
    return value;
}

static void put_integer(uint8_t *bytes, size_t width, size_t stride, uint64_t value) {
    for (size_t i = 0; i < width; i++) {
        bytes[i * stride] = (uint8_t)(value >> (8 * i));
    }
}

const char *coe_restore_bytes(coe_zstd way, const uint8_t *bytes, size_t length, size_t width,
                              size_t count, GByteArray *out) {
    if (way == COE_ZSTD_SHUFFLED) {
        transpose(bytes, width, length / width, out);
        return length % width == 0 ? NULL : "is not a whole number of values";
    }
    if (length < HEADER) {
        return length == 0 ? NULL : broken;
    }
    uint64_t offset = get_integer(bytes, 8, 1);
    uint64_t values = get_integer(bytes + 8, 8, 1);
    if (values > length || offset != HEADER + values * width || offset > length) {
        return broken;
    }
    /* Writers disagree on the width of an index at 255 and 256 values, so the length tells it. */
    size_t index_width = count > 0 ? (length - offset) / count : 1;
    if (index_width * count != length - offset || index_width == 0 || index_width > 8) {
        return "holds another number of values than is declared";
    }
    uint8_t *to = grow(out, count * width);
    for (size_t i = 0; i < count; i++) {
        uint64_t index = get_integer(bytes + offset + i, index_width, count);
        if (index >= values) {
            return broken;
        }
        put_integer(to + i * width, width, 1, get_integer(bytes + HEADER + index, width, values));
    }
    return NULL;
}

/* Only times are written, which hardly repeat: each gets an entry of its own. */
void coe_rearrange_bytes(coe_zstd way, const uint8_t *bytes, size_t width, size_t count,
                         GByteArray *out) {
    if (way == COE_ZSTD_DICTIONARY) {
        put_integer(grow(out, 8), 8, 1, HEADER + count * width);
        put_integer(grow(out, 8), 8, 1, count);
    }
    transpose(bytes, count, width, out);
    if (way == COE_ZSTD_DICTIONARY) {
        size_t index_width = count <= UINT8_MAX ? 1 : count <= UINT16_MAX ? 2 : 4;
        uint8_t *indexes = grow(out, count * index_width);
        for (size_t i = 0; i < count; i++) {
            put_integer(indexes + i, index_width, count, i);
        }
    }
}
