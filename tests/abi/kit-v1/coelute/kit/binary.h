/* The arrays of numbers in mzML and mzXML: base64 around zlib around Numpress or plain values.
 * These functions report a fault as a constant phrase, for the caller to give a place. */
#ifndef COELUTE_KIT_BINARY_H
#define COELUTE_KIT_BINARY_H

#include <coelute/base.h>

#include <glib.h>

enum { COE_MAX_ARRAY_POINTS = 50000000 };

/* The room that decoding `length` characters needs; it exceeds what they hold. */
static inline size_t coe_base64_capacity(size_t length) { return length / 4 * 3 + 32; }
/* Skips white space. False if `text` is not base64. */
bool coe_base64_decode(const char *text, size_t length, uint8_t *bytes, size_t *byte_count);

typedef enum coe_packing {
    COE_FLOAT32 = 1,
    COE_FLOAT64 = 2,
    COE_INT32 = 3,
    COE_INT64 = 4,
    COE_NUMPRESS_LINEAR = 5,
    COE_NUMPRESS_PIC = 6,
    COE_NUMPRESS_SLOF = 7
} coe_packing;

typedef struct coe_array_format {
    coe_packing packing;
    bool zlib;
    bool big_endian;
} coe_array_format;

/* Buffers that are kept from one array to the next; for one thread at a time. */
typedef struct coe_array_decoder coe_array_decoder;
coe_array_decoder *coe_array_decoder_new(void);
void coe_array_decoder_free(coe_array_decoder *decoder);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(coe_array_decoder, coe_array_decoder_free)

/* NULL if `length` bytes could hold `count` values. Ask before making room for them. */
const char *coe_array_check(coe_array_format format, size_t length, size_t count);

/* Decodes exactly `count` values; any beyond them must be zeros, with which some programs pad.
 * Returns NULL, or the fault. */
const char *coe_array_decode(coe_array_decoder *decoder, coe_array_format format,
                             const uint8_t *bytes, size_t length, double *values, size_t count);

/* The base64 text of finite `values`, for the caller to free; NULL if `format` cannot hold them. */
char *coe_array_encode(coe_array_format format, const double *values, size_t count);

#endif
