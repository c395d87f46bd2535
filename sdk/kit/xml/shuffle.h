/* The two ways in which mzML rearranges an array's bytes before Zstandard compresses them. */
#ifndef COELUTE_KIT_XML_SHUFFLE_H
#define COELUTE_KIT_XML_SHUFFLE_H

#include <coelute/internal/xml_readers.h>

/* Both append to `out`. `width` is the bytes of a value. The first returns NULL or the fault. */
const char *coe_restore_bytes(coe_zstd way, const uint8_t *bytes, size_t length, size_t width,
                              size_t count, GByteArray *out);
void coe_rearrange_bytes(coe_zstd way, const uint8_t *bytes, size_t width, size_t count,
                         GByteArray *out);

#endif
