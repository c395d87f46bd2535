/* MS-Numpress (Teleman et al., Molecular & Cellular Proteomics 13:1537, 2014). */
#ifndef COELUTE_KIT_XML_NUMPRESS_H
#define COELUTE_KIT_XML_NUMPRESS_H

#include <coelute/kit/binary.h>

/* Decodes up to `capacity` values, and counts all of them. False if the bytes are broken. */
bool coe_numpress_decode(coe_packing packing, const uint8_t *bytes, size_t length, double *values,
                         size_t capacity, size_t *count);

/* Appends to `bytes`, with the finest fixed point that fits. False if a value is out of range. */
bool coe_numpress_encode(coe_packing packing, const double *values, size_t count,
                         GByteArray *bytes);

#endif
