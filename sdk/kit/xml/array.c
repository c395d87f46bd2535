/* From the bytes of an array to its values, and back. */
#include "numpress.h"

#include <libdeflate.h>
#include <math.h>
#include <string.h>

enum {
    MAX_PADDING = 16 << 20,   /* bytes beyond the declared length */
    MAX_DEFLATE_RATIO = 1032, /* what the format can reach */
    ZLIB_LEVEL = 6
};

static const char too_short[] = "holds fewer values than are declared";
static const char too_long[] = "holds more values than are declared";

struct coe_array_decoder {
    struct libdeflate_decompressor *inflater;
    uint8_t *inflated;
    size_t capacity;
};

coe_array_decoder *coe_array_decoder_new(void) { return g_new0(coe_array_decoder, 1); }

void coe_array_decoder_free(coe_array_decoder *decoder) {
    libdeflate_free_decompressor(decoder->inflater);
    g_free(decoder->inflated);
    g_free(decoder);
}

static bool is_numpress(coe_packing packing) { return packing >= COE_NUMPRESS_LINEAR; }

/* The bytes of one value; for Numpress, no value takes more. */
static size_t width_of(coe_packing packing) {
    return packing == COE_FLOAT32 || packing == COE_INT32 ? 4 : 8;
}

const char *coe_array_check(coe_array_format format, size_t length, size_t count) {
    size_t least = is_numpress(format.packing) ? count / 2 : count * width_of(format.packing);
    return least > length * (format.zlib ? MAX_DEFLATE_RATIO : 1) ? too_short : NULL;
}

static const char *inflate_array(coe_array_decoder *decoder, const uint8_t **bytes, size_t *length,
                                 size_t expected) {
    if (decoder->inflater == NULL &&
        (decoder->inflater = libdeflate_alloc_decompressor()) == NULL) {
        return "does not fit in memory";
    }
    /* The room for padding is made only for an array that needs it. */
    const size_t attempts[] = {expected + 1024, expected + MAX_PADDING};
    for (size_t i = 0; i < COE_COUNT(attempts); i++) {
        if (decoder->capacity < attempts[i]) {
            g_free(decoder->inflated);
            decoder->capacity = attempts[i] + attempts[i] / 4;
            decoder->inflated = g_malloc(decoder->capacity);
        }
        size_t inflated = 0;
        enum libdeflate_result result = libdeflate_zlib_decompress(
            decoder->inflater, *bytes, *length, decoder->inflated, attempts[i], &inflated);
        if (result != LIBDEFLATE_INSUFFICIENT_SPACE) {
            *bytes = decoder->inflated;
            *length = inflated;
            return result == LIBDEFLATE_SUCCESS ? NULL : "is not valid zlib data";
        }
    }
    return "expands past the limit of 16 MiB beyond its declared length";
}

static inline double unpack_one(coe_packing packing, bool swap, const uint8_t *bytes) {
    union {
        uint32_t bits;
        int32_t integer;
        float real;
    } narrow;
    union {
        uint64_t bits;
        int64_t integer;
        double real;
    } wide;
    if (width_of(packing) == 4) {
        memcpy(&narrow, bytes, sizeof narrow);
        narrow.bits = swap ? __builtin_bswap32(narrow.bits) : narrow.bits;
        return packing == COE_FLOAT32 ? (double)narrow.real : (double)narrow.integer;
    }
    memcpy(&wide, bytes, sizeof wide);
    wide.bits = swap ? __builtin_bswap64(wide.bits) : wide.bits;
    return packing == COE_FLOAT64 ? wide.real : (double)wide.integer;
}

static inline void unpack_all(coe_packing packing, bool swap, const uint8_t *restrict bytes,
                              double *restrict values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        values[i] = unpack_one(packing, swap, bytes + i * width_of(packing));
    }
}

static bool needs_swap(coe_array_format format) {
    return format.big_endian != (G_BYTE_ORDER == G_BIG_ENDIAN);
}

static const char *unpack(coe_array_format format, const uint8_t *bytes, size_t length,
                          double *values, size_t count) {
    size_t expected = count * width_of(format.packing);
    if (length < expected) {
        return too_short;
    }
    for (size_t i = expected; i < length; i++) {
        if (bytes[i] != 0) {
            return too_long;
        }
    }
    /* A constant packing gives each usual case a loop of its own. */
    if (format.packing == COE_FLOAT32) {
        unpack_all(COE_FLOAT32, needs_swap(format), bytes, values, count);
    } else if (format.packing == COE_FLOAT64) {
        unpack_all(COE_FLOAT64, needs_swap(format), bytes, values, count);
    } else {
        unpack_all(format.packing, needs_swap(format), bytes, values, count);
    }
    return NULL;
}

const char *coe_array_decode(coe_array_decoder *decoder, coe_array_format format,
                             const uint8_t *bytes, size_t length, double *values, size_t count) {
    if (format.zlib && length > 0) {
        const char *fault =
            inflate_array(decoder, &bytes, &length, count * width_of(format.packing));
        if (fault != NULL) {
            return fault;
        }
    }
    if (!is_numpress(format.packing)) {
        return unpack(format, bytes, length, values, count);
    }
    size_t found = 0;
    if (!coe_numpress_decode(format.packing, bytes, length, values, count, &found)) {
        return "is not valid Numpress data";
    }
    return found == count ? NULL : found < count ? too_short : too_long;
}

static bool pack(coe_array_format format, const double *values, size_t count, GByteArray *bytes) {
    size_t width = width_of(format.packing);
    bool is_integer = format.packing == COE_INT32 || format.packing == COE_INT64;
    for (size_t i = 0; i < count; i++) {
        if (!(fabs(values[i]) < (format.packing == COE_INT32 ? INT32_MAX : 0x1p62))) {
            return false;
        }
        float narrow = (float)values[i];
        uint32_t narrow_bits = 0;
        uint64_t bits = 0;
        memcpy(&narrow_bits, &narrow, sizeof narrow);
        memcpy(&bits, &values[i], sizeof bits);
        bits = is_integer ? (uint64_t)llround(values[i]) : width == 4 ? narrow_bits : bits;
        for (size_t j = 0; j < width; j++) {
            uint8_t byte = (uint8_t)(bits >> (8 * (format.big_endian ? width - 1 - j : j)));
            g_byte_array_append(bytes, &byte, 1);
        }
    }
    return true;
}

char *coe_array_encode(coe_array_format format, const double *values, size_t count) {
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    if (!(is_numpress(format.packing) ? coe_numpress_encode(format.packing, values, count, bytes)
                                      : pack(format, values, count, bytes))) {
        return NULL;
    }
    if (!format.zlib) {
        return g_base64_encode(bytes->data, bytes->len);
    }
    struct libdeflate_compressor *deflater = libdeflate_alloc_compressor(ZLIB_LEVEL);
    if (deflater == NULL) {
        return NULL;
    }
    size_t capacity = libdeflate_zlib_compress_bound(deflater, bytes->len);
    g_autofree uint8_t *deflated = g_malloc(capacity);
    size_t length = libdeflate_zlib_compress(deflater, bytes->data, bytes->len, deflated, capacity);
    libdeflate_free_compressor(deflater);
    return g_base64_encode(deflated, length);
}
