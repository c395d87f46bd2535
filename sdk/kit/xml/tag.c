/* Scanning start and end tags in place (XML 1.0, section 3.1). */
#include "stream.h"

enum { STARTS_NAME = 1, IN_NAME = 2 };

/* Colons and bytes beyond ASCII, which need a second look, have no class. */
static const uint8_t classes[256] = {
    ['-' ... '.'] = IN_NAME,
    ['0' ... '9'] = IN_NAME,
    ['A' ... 'Z'] = IN_NAME | STARTS_NAME,
    ['_'] = IN_NAME | STARTS_NAME,
    ['a' ... 'z'] = IN_NAME | STARTS_NAME,
};

/* One attempt at a tag. If it fails at the window's end, it is made again after a fill. */
typedef struct scanner {
    const char *at;
    uint64_t lines;
    bool unusual;      /* expat must see the tag */
    const char *fault; /* why the attempt failed */
} scanner;

static inline bool stop(scanner *scan, const char *fault) {
    scan->fault = fault;
    return false;
}

/* Stops at `quote`, at markup, at a control character or at a byte beyond ASCII. */
static inline void take_plain_value(scanner *scan, int8_t quote) {
    for (;; scan->at += sizeof(lanes)) {
        lanes letters;
        memcpy(&letters, scan->at, sizeof letters);
        halves found =
            (halves)((letters < ' ') | (letters == '<') | (letters == '&') | (letters == quote));
        if ((found[0] | found[1]) != 0) {
            size_t half = found[0] == 0;
            uint64_t bits = found[0] != 0 ? found[0] : found[1];
            scan->at += 8 * half + (size_t)__builtin_ctzll(GUINT64_FROM_LE(bits)) / 8;
            return;
        }
    }
}

static inline bool take_space(scanner *scan) {
    const char *start = scan->at;
    for (; coe_xml_is_space(*scan->at); scan->at++) {
        scan->lines += *scan->at == '\n';
    }
    return scan->at != start;
}

/* `*prefix` becomes the length of what ends with the name's last colon. */
static inline bool take_name(scanner *scan, coe_xml_text *name, size_t *prefix) {
    name->start = scan->at;
    if (!(classes[(uint8_t)*scan->at] & STARTS_NAME) && *scan->at != ':' &&
        (uint8_t)*scan->at < 0x80) {
        return stop(scan, "a name was expected");
    }
    for (*prefix = 0;; scan->at++) {
        const char *at = scan->at;
        while (classes[(uint8_t)*at] & IN_NAME) {
            at++;
        }
        scan->at = at;
        if (*scan->at == ':') {
            *prefix = (size_t)(scan->at + 1 - name->start);
        } else if ((uint8_t)*scan->at >= 0x80) {
            scan->unusual = true;
        } else {
            name->length = (size_t)(scan->at - name->start);
            return true;
        }
    }
}

static inline bool take_value(const coe_xml *xml, scanner *scan, coe_xml_value *value) {
    int8_t quote = (int8_t)*scan->at;
    if (quote != '"' && quote != '\'') {
        return stop(scan, "a quoted value was expected");
    }
    const char *start = ++scan->at;
    for (take_plain_value(scan, quote); *scan->at != quote; take_plain_value(scan, quote)) {
        if (*scan->at == '<' || *scan->at == '\0') {
            return stop(scan, "a value lacks its closing quote");
        }
        scan->unusual = true;
        scan->lines += *scan->at++ == '\n';
    }
    *value = (coe_xml_value){{start, (size_t)(scan->at - start)},
                             coe_xml_offset_of(xml, start),
                             coe_xml_offset_of(xml, scan->at)};
    scan->at++;
    return true;
}

static inline bool take_attribute(coe_xml *xml, scanner *scan) {
    coe_xml_tag *tag = &xml->tag;
    coe_xml_text name;
    size_t prefix = 0;
    if (!take_name(scan, &name, &prefix)) {
        return false;
    }
    for (size_t i = 0; i < tag->attribute_count; i++) {
        coe_xml_text other = tag->attributes[i].name;
        /* Perhaps a repeat, which expat will know. */
        scan->unusual |= other.length == name.length && other.start[0] == name.start[0] &&
                         memcmp(other.start, name.start, name.length) == 0;
    }
    if (*scan->at != '=' && (!take_space(scan) || *scan->at != '=')) {
        return stop(scan, "`=` was expected");
    }
    scan->at++;
    take_space(scan);
    coe_xml_attribute *attribute = &tag->attributes[tag->attribute_count++];
    attribute->name = name;
    return take_value(xml, scan, &attribute->value);
}

static inline bool take_start_tag(coe_xml *xml, scanner *scan) {
    coe_xml_tag *tag = &xml->tag;
    coe_xml_text name;
    size_t prefix = 0;
    if (!take_name(scan, &name, &prefix)) {
        return false;
    }
    if (name.length > COE_XML_MAX_NAME) {
        return stop(scan, "a name is longer than the limit of 255 bytes");
    }
    tag->prefix = (coe_xml_text){name.start, prefix};
    tag->name = (coe_xml_text){name.start + prefix, name.length - prefix};
    tag->attribute_count = 0;
    while (take_space(scan) && *scan->at != '>' && *scan->at != '/') {
        if (tag->attribute_count == COE_XML_MAX_ATTRIBUTES) {
            return stop(scan, "a tag has more attributes than the limit of 256");
        }
        if (!take_attribute(xml, scan)) {
            return false;
        }
    }
    tag->self_closed = *scan->at == '/';
    scan->at += tag->self_closed;
    return *scan->at == '>' || stop(scan, "the tag's end was expected");
}

/* After a failed attempt: reads on if that may help, and otherwise fails. */
static coe_status retry(coe_call *call, coe_xml *xml, scanner scan) {
    if (scan.at == xml->end) {
        return coe_xml_fill(call, xml, COE_XML_MAX_MARKUP, "a tag");
    }
    return coe_xml_fail(call, coe_xml_place_of(xml, scan.at), "malformed XML: %s", scan.fault);
}

/* Moves past a tag whose `>` the scanner has reached. */
static inline void pass(coe_xml *xml, scanner scan) {
    xml->tag.place = (coe_xml_place){xml->line, coe_xml_offset_of(xml, xml->at)};
    xml->at = scan.at + 1;
    xml->line += scan.lines;
    xml->tag.end = coe_xml_offset_of(xml, xml->at);
}

coe_status coe_xml_scan_start_tag(coe_call *call, coe_xml *xml) {
    scanner scan;
    for (;;) {
        scan = (scanner){.at = xml->at + 1};
        if (take_start_tag(xml, &scan)) {
            break;
        }
        COE_TRY(retry(call, xml, scan));
    }
    if (scan.unusual) {
        COE_TRY(coe_xml_decode_tag(call, xml, scan.at + 1));
    }
    pass(xml, scan);
    coe_xml_tag *tag = &xml->tag;
    if (xml->depth == COE_XML_MAX_DEPTH) {
        return coe_xml_fail(call, tag->place, "elements nest deeper than the limit of %d",
                            COE_XML_MAX_DEPTH);
    }
    size_t length = tag->prefix.length + tag->name.length;
    xml->open[xml->depth].length = (uint8_t)length;
    memcpy(xml->open[xml->depth].name, tag->prefix.start, length);
    tag->depth = ++xml->depth;
    xml->owes_end = tag->self_closed;
    return COE_OK;
}

coe_status coe_xml_scan_end_tag(coe_call *call, coe_xml *xml) {
    scanner scan;
    coe_xml_text name;
    size_t prefix = 0;
    for (;;) {
        scan = (scanner){.at = xml->at + 2, .fault = "the tag's end was expected"};
        if (take_name(&scan, &name, &prefix) &&
            (*scan.at == '>' || (take_space(&scan) && *scan.at == '>'))) {
            break;
        }
        COE_TRY(retry(call, xml, scan));
    }
    pass(xml, scan);
    coe_xml_tag *tag = &xml->tag;
    coe_xml_text open = {xml->open[xml->depth - 1].name, xml->open[xml->depth - 1].length};
    if (name.length != open.length || memcmp(name.start, open.start, open.length) != 0) {
        return coe_xml_fail(call, tag->place, "malformed XML: </%.*s> was expected",
                            (int)open.length, open.start);
    }
    tag->prefix = (coe_xml_text){name.start, prefix};
    tag->name = (coe_xml_text){name.start + prefix, name.length - prefix};
    tag->attribute_count = 0;
    tag->self_closed = false;
    tag->depth = xml->depth--;
    return COE_OK;
}
