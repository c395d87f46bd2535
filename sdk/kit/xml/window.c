/* The window that slides over a file's content, and the decoding of UTF-16 into it. */
#include "stream.h"

enum { BLOCK = 128 << 10 }; /* small enough to be scanned while it is still in the cache */

coe_xml_encoding coe_xml_encoding_of(const coe_source *source) {
    const uint8_t *head = source->head;
    if (source->head_length < 2) {
        return COE_XML_BYTES;
    }
    if ((head[0] == 0xFF && head[1] == 0xFE) || (head[0] == '<' && head[1] == 0)) {
        return COE_XML_UTF16LE;
    }
    if ((head[0] == 0xFE && head[1] == 0xFF) || (head[0] == 0 && head[1] == '<')) {
        return COE_XML_UTF16BE;
    }
    return COE_XML_BYTES;
}

coe_xml *coe_xml_open(coe_source *source) {
    coe_xml *xml = g_new(coe_xml, 1);
    memset(xml, 0, offsetof(coe_xml, open));
    xml->source = source;
    xml->encoding = coe_xml_encoding_of(source);
    xml->window = g_malloc0(sizeof(lanes));
    xml->at = xml->end = xml->window;
    xml->line = 1;
    xml->held = UINT64_MAX;
    xml->decoded = g_string_new(NULL);
    xml->text = g_string_new(NULL);
    return xml;
}

void coe_xml_close(coe_xml *xml) {
    XML_ParserFree(xml->expat);
    g_string_free(xml->decoded, TRUE);
    g_string_free(xml->text, TRUE);
    g_free(xml->window);
    g_free(xml);
}

coe_xml_place coe_xml_place_of(const coe_xml *xml, const char *at) {
    coe_xml_place place = {xml->line, coe_xml_offset_of(xml, at)};
    for (const char *letter = xml->at; letter < at; letter++) {
        place.line += *letter == '\n';
    }
    return place;
}

static coe_status read_bytes(coe_call *call, coe_xml *xml, size_t wanted) {
    size_t length = 0;
    COE_TRY(coe_read(call, xml->source, xml->end, wanted, &length));
    xml->end += length;
    xml->drained = length < wanted;
    return COE_OK;
}

/* Adds at most `wanted` bytes: two bytes of UTF-16 make no more than four of UTF-8. */
static coe_status read_utf16(coe_call *call, coe_xml *xml, size_t wanted) {
    size_t capacity = wanted / 4 * 2;
    size_t length = 0;
    g_autofree uint8_t *bytes = g_malloc(capacity);
    COE_TRY(coe_read(call, xml->source, bytes, capacity, &length));
    xml->drained = length < capacity;
    size_t high = xml->encoding == COE_XML_UTF16LE;
    size_t i = 0;
    for (; i + 1 < length; i += 2) {
        uint32_t unit = (uint32_t)bytes[i + high] << 8 | bytes[i + 1 - high];
        bool is_low = (unit & 0xFC00) == 0xDC00;
        if (is_low != (xml->high_surrogate != 0)) {
            break;
        }
        if ((unit & 0xFC00) == 0xD800) {
            xml->high_surrogate = unit;
            continue;
        }
        if (is_low) {
            unit = 0x10000 + ((xml->high_surrogate & 0x3FF) << 10 | (unit & 0x3FF));
            xml->high_surrogate = 0;
        }
        xml->end += g_unichar_to_utf8(unit, xml->end);
    }
    if (i < length || (xml->drained && xml->high_surrogate != 0)) {
        return coe_xml_fail(call, coe_xml_place_of(xml, xml->end), "broken or truncated UTF-16");
    }
    return COE_OK;
}

/* Drops what has been scanned and is not held. */
static coe_status slide(coe_call *call, coe_xml *xml) {
    uint64_t needed = MIN(xml->held, coe_xml_offset_of(xml, xml->at)) - xml->window_offset;
    size_t dropped = needed > COE_XML_LOOK_BACK ? needed - COE_XML_LOOK_BACK : 0;
    /* A copy in UTF-16 is made of whole characters. */
    while (xml->encoding != COE_XML_BYTES && (xml->window[dropped] & 0xC0) == 0x80) {
        dropped--;
    }
    if (dropped == 0) {
        return COE_OK;
    }
    if (xml->leaving != NULL) {
        COE_TRY(xml->leaving(call, xml->context, xml->window_offset + dropped));
    }
    memmove(xml->window, xml->window + dropped, (size_t)(xml->end - xml->window) - dropped);
    xml->window_offset += dropped;
    xml->at -= dropped;
    xml->end -= dropped;
    return COE_OK;
}

static coe_status make_room(coe_call *call, coe_xml *xml, size_t wanted) {
    size_t length = (size_t)(xml->end - xml->window);
    size_t scanned = (size_t)(xml->at - xml->window);
    if (length + wanted <= xml->capacity) {
        return COE_OK;
    }
    xml->capacity = length + wanted + MIN(wanted, BLOCK);
    if (length > BLOCK) {
        COE_TRY(coe_check_memory(call, (double)wanted, "use fewer threads"));
    }
    xml->window = g_realloc(xml->window, xml->capacity + sizeof(lanes));
    xml->at = xml->window + scanned;
    xml->end = xml->window + length;
    return COE_OK;
}

static coe_status fail_at_end(coe_call *call, const coe_xml *xml) {
    coe_xml_place place = coe_xml_place_of(xml, xml->end);
    if (xml->depth == 0) {
        return coe_xml_fail(call, place, "the file ends too early; it is empty or truncated");
    }
    return coe_xml_fail(call, place, "the file ends inside <%.*s>; it is truncated",
                        xml->open[xml->depth - 1].length, xml->open[xml->depth - 1].name);
}

coe_status coe_xml_fill(coe_call *call, coe_xml *xml, size_t limit, const char *what) {
    if (xml->drained) {
        return fail_at_end(call, xml);
    }
    COE_TRY(slide(call, xml));
    size_t waiting = (size_t)(xml->end - xml->at);
    if ((size_t)(xml->at - xml->window) > COE_XML_MAX_TEXT) {
        limit = COE_XML_MAX_TEXT;
        waiting = limit;
        what = "an element";
    }
    if (waiting >= limit) {
        return coe_xml_fail(call, coe_xml_place_of(xml, xml->at),
                            "%s is longer than the limit of %zu MiB", what, limit >> 20);
    }
    /* Doubling keeps the time linear, although a long piece is scanned anew after each fill. */
    size_t block = xml->source->head_length < BLOCK / 4 ? 2 * xml->source->head_length + 64 : BLOCK;
    size_t wanted = MAX(block, MIN(waiting, limit - waiting));
    COE_TRY(make_room(call, xml, wanted));
    COE_TRY(xml->encoding == COE_XML_BYTES ? read_bytes(call, xml, wanted)
                                           : read_utf16(call, xml, wanted));
    memset(xml->end, 0, sizeof(lanes));
    return COE_OK;
}
