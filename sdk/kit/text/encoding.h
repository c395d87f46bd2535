/* Recognising encodings, and converting the wide ones to and from UTF-8. */
#ifndef COELUTE_TEXT_ENCODING_H
#define COELUTE_TEXT_ENCODING_H

#include <coelute/kit/text.h>

/* UTF-8 and the code pages all have units of one byte. Their syntax is ASCII, so they are read and
 * copied as they are, and decoded only where a name is wanted. */
typedef struct coe_encoding {
    size_t unit; /* bytes: 1, 2 or 4 */
    bool big_endian;
    size_t mark_length; /* of the byte-order mark; 0 if there is none */
} coe_encoding;

coe_encoding coe_encoding_of(const uint8_t *head, size_t length);
/* Appends whole characters as UTF-8 and counts their bytes in `*used`. False at an invalid one. */
bool coe_encoding_decode(coe_encoding encoding, const uint8_t *bytes, size_t length, GString *text,
                         size_t *used);
/* Appends `text`, which is UTF-8 if the encoding is wide. */
void coe_encoding_encode(coe_encoding encoding, coe_span text, GString *bytes);

#endif
