#include "encoding.h"

#include <string.h>

/* Without a mark, the zero bytes of mostly Latin text give a wide encoding away. */
static coe_encoding guess(const uint8_t *head, size_t length) {
    size_t seen = MIN(length, 512);
    size_t zeros[4] = {0};
    for (size_t i = 0; i < seen; i++) {
        zeros[i % 4] += head[i] == 0;
    }
    size_t quads = seen / 4;
    if (quads > 0 && zeros[3] == quads && zeros[2] > quads / 2) {
        return (coe_encoding){4, false, 0};
    }
    if (quads > 0 && zeros[0] >= quads && zeros[1] > quads / 2) {
        return (coe_encoding){4, true, 0};
    }
    size_t even = zeros[0] + zeros[2];
    size_t odd = zeros[1] + zeros[3];
    bool wide = MAX(even, odd) > seen / 4 && MAX(even, odd) > 8 * MIN(even, odd);
    return (coe_encoding){wide ? 2 : 1, even > odd, 0};
}

coe_encoding coe_encoding_of(const uint8_t *head, size_t length) {
    static const struct {
        const char *mark;
        coe_encoding encoding;
    } marked[] = {{"\xEF\xBB\xBF", {1, false, 3}},
                  {"\xFF\xFE\0\0", {4, false, 4}},
                  {"\0\0\xFE\xFF", {4, true, 4}},
                  {"\xFF\xFE", {2, false, 2}},
                  {"\xFE\xFF", {2, true, 2}}};
    for (size_t i = 0; i < COE_COUNT(marked); i++) {
        size_t mark_length = marked[i].encoding.mark_length;
        if (length >= mark_length && memcmp(head, marked[i].mark, mark_length) == 0) {
            return marked[i].encoding;
        }
    }
    return guess(head, length);
}

static size_t shift_of(coe_encoding encoding, size_t byte) {
    return 8 * (encoding.big_endian ? encoding.unit - 1 - byte : byte);
}

static gunichar get_unit(coe_encoding encoding, const uint8_t *bytes) {
    gunichar unit = 0;
    for (size_t i = 0; i < encoding.unit; i++) {
        unit |= (gunichar)bytes[i] << shift_of(encoding, i);
    }
    return unit;
}

static void put_unit(coe_encoding encoding, gunichar unit, GString *bytes) {
    for (size_t i = 0; i < encoding.unit; i++) {
        g_string_append_c(bytes, (char)(unit >> shift_of(encoding, i)));
    }
}

bool coe_encoding_decode(coe_encoding encoding, const uint8_t *bytes, size_t length, GString *text,
                         size_t *used) {
    if (encoding.unit == 1) {
        g_string_append_len(text, (const char *)bytes, (gssize)length);
        *used = length;
        return true;
    }
    for (*used = 0; length - *used >= encoding.unit; *used += encoding.unit) {
        gunichar letter = get_unit(encoding, bytes + *used);
        if (letter < 0x80) {
            g_string_append_c(text, (char)letter);
            continue;
        }
        if (encoding.unit == 2 && (letter & 0xFC00) == 0xD800) {
            if (length - *used < 4) {
                break;
            }
            *used += 2;
            gunichar low = get_unit(encoding, bytes + *used);
            if ((low & 0xFC00) != 0xDC00) {
                return false;
            }
            letter = 0x10000 + ((letter & 0x3FF) << 10) + (low & 0x3FF);
        }
        if (!g_unichar_validate(letter)) {
            return false;
        }
        g_string_append_unichar(text, letter);
    }
    return true;
}

void coe_encoding_encode(coe_encoding encoding, coe_span text, GString *bytes) {
    if (encoding.unit == 1) {
        g_string_append_len(bytes, text.text, (gssize)text.length);
        return;
    }
    for (const char *at = text.text; at < text.text + text.length; at = g_utf8_next_char(at)) {
        gunichar letter = g_utf8_get_char(at);
        if (encoding.unit == 2 && letter >= 0x10000) {
            put_unit(encoding, 0xD800 + ((letter - 0x10000) >> 10), bytes);
            letter = 0xDC00 + (letter & 0x3FF);
        }
        put_unit(encoding, letter, bytes);
    }
}

char *coe_text_head(const coe_source *source) {
    coe_encoding encoding = coe_encoding_of(source->head, source->head_length);
    g_autoptr(GString) text = g_string_new(NULL);
    size_t used = 0;
    bool valid = coe_encoding_decode(encoding, source->head + encoding.mark_length,
                                     source->head_length - encoding.mark_length, text, &used);
    if (!valid || strlen(text->str) < text->len) {
        /* A damaged text starts well, and deserves the message that names the line. */
        bool ends_a_line = false;
        for (const char *at = text->str; *at != '\0'; at++) {
            if (g_ascii_iscntrl(*at) && !g_ascii_isspace(*at)) {
                return NULL;
            }
            ends_a_line = ends_a_line || (at - text->str > 3 && (*at == '\n' || *at == '\r'));
        }
        if (!ends_a_line) {
            return NULL;
        }
    }
    return g_string_free(g_steal_pointer(&text), FALSE);
}
