/* From the bytes of an array to its values, and back. */
#include "numpress.h"
#include "shuffle.h"

#include <libdeflate.h>
#include <math.h>
#include <string.h>
#include <zstd.h>
#include <zstd_errors.h>

enum {
    MAX_PADDING = 16 << 20,   /* bytes beyond the declared length */
    MAX_DEFLATE_RATIO = 1032, /* what the format can reach */
    MAX_ZSTD_RATIO = 1 << 15,
    ZLIB_LEVEL = 6,
    FEWEST_TO_DEFLATE = 1024 /* bytes; fewer gain too little to repay a compressor's 650 KiB */
};

static const char too_short[] = "holds fewer values than are declared";
static const char too_long[] = "holds more values than are declared";

struct coe_array_decoder {
    struct libdeflate_decompressor *inflater;
    ZSTD_DCtx *zstd;
    GByteArray *restored;
    uint8_t *inflated;
    size_t capacity;
};

coe_array_decoder *coe_array_decoder_new(void) { return g_new0(coe_array_decoder, 1); }

void coe_array_decoder_free(coe_array_decoder *decoder) {
    libdeflate_free_decompressor(decoder->inflater);
    ZSTD_freeDCtx(decoder->zstd);
    g_clear_pointer(&decoder->restored, g_byte_array_unref);
    g_free(decoder->inflated);
    g_free(decoder);
}

static bool is_numpress(coe_packing packing) { return packing >= COE_NUMPRESS_LINEAR; }

/* The bytes of one value; for Numpress, no value takes more. */
static size_t width_of(coe_packing packing) {
    return packing == COE_FLOAT32 || packing == COE_INT32 ? 4 : 8;
}

const char *coe_coded_array_check(coe_array_coding coding, size_t length, size_t count) {
    coe_packing packing = coding.format.packing;
    size_t least = is_numpress(packing)                 ? count / 2
                   : coding.zstd == COE_ZSTD_DICTIONARY ? count
                                                        : count * width_of(packing);
    size_t ratio = coding.zstd != COE_NO_ZSTD ? MAX_ZSTD_RATIO
                   : coding.format.zlib       ? MAX_DEFLATE_RATIO
                                              : 1;
    return least > length * ratio ? too_short : NULL;
}

const char *coe_array_check(coe_array_format format, size_t length, size_t count) {
    return coe_coded_array_check((coe_array_coding){format, COE_NO_ZSTD}, length, count);
}

static const char no_memory[] = "does not fit in memory";
static const char no_room[] = "expands past the limit of 16 MiB beyond its declared length";

/* Both write `*made` bytes, at most `room`, to the decoder's buffer. */
static const char *undo_zlib(coe_array_decoder *decoder, const uint8_t *bytes, size_t length,
                             size_t room, size_t *made) {
    if (decoder->inflater == NULL &&
        (decoder->inflater = libdeflate_alloc_decompressor()) == NULL) {
        return no_memory;
    }
    enum libdeflate_result result =
        libdeflate_zlib_decompress(decoder->inflater, bytes, length, decoder->inflated, room, made);
    return result == LIBDEFLATE_SUCCESS              ? NULL
           : result == LIBDEFLATE_INSUFFICIENT_SPACE ? no_room
                                                     : "is not valid zlib data";
}

static const char *undo_zstd(coe_array_decoder *decoder, const uint8_t *bytes, size_t length,
                             size_t room, size_t *made) {
    if (decoder->zstd == NULL && (decoder->zstd = ZSTD_createDCtx()) == NULL) {
        return no_memory;
    }
    *made = ZSTD_decompressDCtx(decoder->zstd, decoder->inflated, room, bytes, length);
    return !ZSTD_isError(*made) ? NULL
           : ZSTD_getErrorCode(*made) == ZSTD_error_dstSize_tooSmall
               ? no_room
               : "is not valid Zstandard data";
}

static const char *inflate_array(coe_array_decoder *decoder, bool zstd, const uint8_t **bytes,
                                 size_t *length, size_t expected) {
    const char *fault = no_room;
    size_t made = 0;
    /* The room for padding is made only for an array that needs it. */
    for (size_t padding = MAX_PADDING >> 14; fault == no_room && padding <= MAX_PADDING;
         padding <<= 7) {
        size_t room = expected + padding;
        if (decoder->capacity < room) {
            g_free(decoder->inflated);
            decoder->capacity = room + room / 4;
            decoder->inflated = g_malloc(decoder->capacity);
        }
        fault = (zstd ? undo_zstd : undo_zlib)(decoder, *bytes, *length, room, &made);
    }
    *bytes = decoder->inflated;
    *length = made;
    return fault;
}

static const char *expand(coe_array_decoder *decoder, coe_array_coding coding,
                          const uint8_t **bytes, size_t *length, size_t count) {
    size_t width = width_of(coding.format.packing);
    size_t expected = count * (width + (coding.zstd == COE_ZSTD_DICTIONARY ? sizeof(uint32_t) : 0));
    const char *fault = inflate_array(decoder, coding.zstd != COE_NO_ZSTD, bytes, length, expected);
    if (fault != NULL || coding.zstd <= COE_ZSTD) {
        return fault;
    }
    decoder->restored = decoder->restored != NULL ? decoder->restored : g_byte_array_new();
    g_byte_array_set_size(decoder->restored, 0);
    fault = coe_restore_bytes(coding.zstd, *bytes, *length, width, count, decoder->restored);
    *bytes = decoder->restored->data;
    *length = decoder->restored->len;
    return fault;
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

const char *coe_coded_array_decode(coe_array_decoder *decoder, coe_array_coding coding,
                                   const uint8_t *bytes, size_t length, double *values,
                                   size_t count) {
    coe_array_format format = coding.format;
    if ((format.zlib || coding.zstd != COE_NO_ZSTD) && length > 0) {
        const char *fault = expand(decoder, coding, &bytes, &length, count);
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

const char *coe_array_decode(coe_array_decoder *decoder, coe_array_format format,
                             const uint8_t *bytes, size_t length, double *values, size_t count) {
    return coe_coded_array_decode(decoder, (coe_array_coding){format, COE_NO_ZSTD}, bytes, length,
                                  values, count);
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

static char *encode_zstd(coe_array_coding coding, GByteArray *plain, size_t count) {
    g_autoptr(GByteArray) rearranged = g_byte_array_new();
    if (coding.zstd > COE_ZSTD) {
        coe_rearrange_bytes(coding.zstd, plain->data, width_of(coding.format.packing), count,
                            rearranged);
    }
    const GByteArray *bytes = coding.zstd > COE_ZSTD ? rearranged : plain;
    size_t capacity = ZSTD_compressBound(bytes->len);
    g_autofree uint8_t *packed = g_malloc(capacity);
    size_t length = ZSTD_compress(packed, capacity, bytes->data, bytes->len, ZSTD_CLEVEL_DEFAULT);
    return ZSTD_isError(length) ? NULL : g_base64_encode(packed, length);
}

char *coe_coded_array_encode(coe_array_coding coding, const double *values, size_t count) {
    coe_array_format format = coding.format;
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    if (!(is_numpress(format.packing) ? coe_numpress_encode(format.packing, values, count, bytes)
                                      : pack(format, values, count, bytes))) {
        return NULL;
    }
    if (coding.zstd != COE_NO_ZSTD) {
        return encode_zstd(coding, bytes, count);
    }
    if (!format.zlib) {
        return g_base64_encode(bytes->data, bytes->len);
    }
    struct libdeflate_compressor *deflater =
        libdeflate_alloc_compressor(bytes->len < FEWEST_TO_DEFLATE ? 0 : ZLIB_LEVEL);
    if (deflater == NULL) {
        return NULL;
    }
    size_t capacity = libdeflate_zlib_compress_bound(deflater, bytes->len);
    g_autofree uint8_t *deflated = g_malloc(capacity);
    size_t length = libdeflate_zlib_compress(deflater, bytes->data, bytes->len, deflated, capacity);
    libdeflate_free_compressor(deflater);
    return g_base64_encode(deflated, length);
}

char *coe_array_encode(coe_array_format format, const double *values, size_t count) {
    return coe_coded_array_encode((coe_array_coding){format, COE_NO_ZSTD}, values, count);
}
