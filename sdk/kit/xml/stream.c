/* Walking a document: the text between tags, and the order in which tags may come. */
#include "stream.h"

/* Indentation and numbers end before vectors would pay. */
enum { SHORT_TEXT = 32, STRIDE = 4 * sizeof(lanes) };

/* Markup, a line break, a control character, a byte beyond ASCII, or perhaps part of `]]>`; for
 * one signed byte or for a vector of them. */
#define NEEDS_A_LOOK(x) (((x) < ' ') | ((x) == '<') | ((x) == '&') | ((x) == ']'))

/* Carries base64 past at the speed of memory. */
static const char *skip_plain_strides(const char *at, const char *end) {
    for (; end - at >= STRIDE; at += STRIDE) {
        lanes found = {0};
        for (size_t i = 0; i < STRIDE; i += sizeof(lanes)) {
            lanes letters;
            memcpy(&letters, at + i, sizeof letters);
            found |= NEEDS_A_LOOK(letters);
        }
        if ((((halves)found)[0] | ((halves)found)[1]) != 0) {
            break;
        }
    }
    return at;
}

/* Finds the `<` that ends the text at `at`, or the window's end. */
static inline const char *find_markup(const coe_xml *xml, const char *at, uint64_t *lines,
                                      bool *unusual) {
    for (size_t run = STRIDE - SHORT_TEXT; *at != '<'; run++) {
        if (!NEEDS_A_LOOK((int8_t)*at)) {
            at = run % STRIDE == 0 ? skip_plain_strides(at + 1, xml->end) : at + 1;
        } else if (at == xml->end) {
            break;
        } else {
            *lines += *at == '\n';
            *unusual |= !coe_xml_is_space(*at++);
        }
    }
    return at;
}

/* Moves to the next `<`, with the byte after it in sight, and gives the text before it. */
static inline coe_status scan_text(coe_call *call, coe_xml *xml, coe_xml_text *text) {
    uint64_t lines = 0;
    bool unusual = false;
    const char *end = find_markup(xml, xml->at, &lines, &unusual);
    while (xml->end - end < 2) {
        ptrdiff_t scanned = end - xml->at;
        COE_TRY(coe_xml_fill(call, xml, COE_XML_MAX_TEXT, "an element's text"));
        end = find_markup(xml, xml->at + scanned, &lines, &unusual);
    }
    *text = (coe_xml_text){xml->at, (size_t)(end - xml->at)};
    if (unusual) {
        COE_TRY(coe_xml_decode_text(call, xml, end));
        *text = (coe_xml_text){xml->decoded->str, xml->decoded->len};
    }
    xml->at = end;
    xml->line += lines;
    return COE_OK;
}

static inline bool at_special(const coe_xml *xml) { return xml->at[1] == '!' || xml->at[1] == '?'; }

/* Moves past white space and comments, to the root's start tag or, after it, to the very end. */
static coe_status scan_outside(coe_call *call, coe_xml *xml) {
    for (;;) {
        if (coe_xml_offset_of(xml, xml->at) == 0 && g_str_has_prefix(xml->at, "\xEF\xBB\xBF")) {
            xml->at += 3;
        }
        for (; coe_xml_is_space(*xml->at); xml->at++) {
            xml->line += *xml->at == '\n';
        }
        if (xml->at == xml->end && xml->drained && xml->has_root) {
            return COE_OK;
        }
        if (xml->at == xml->end || (*xml->at == '<' && xml->at + 1 == xml->end)) {
            COE_TRY(coe_xml_fill(call, xml, COE_XML_MAX_MARKUP, "a tag"));
        } else if (*xml->at == '<' && at_special(xml)) {
            COE_TRY(coe_xml_scan_special(call, xml));
        } else if (*xml->at == '<' && !xml->has_root) {
            return COE_OK;
        } else {
            return coe_xml_fail(call, coe_xml_place_of(xml, xml->at), "%s",
                                xml->has_root ? "malformed XML: there is more after the root's end"
                                              : "this is not XML");
        }
    }
}

static inline coe_status advance(coe_call *call, coe_xml *xml, size_t depth, bool *found) {
    while (xml->depth >= MAX(depth, 1)) {
        if (xml->owes_end) {
            xml->owes_end = false;
            xml->depth--;
            continue;
        }
        coe_xml_text text;
        COE_TRY(scan_text(call, xml, &text));
        if (xml->at[1] == '/') {
            COE_TRY(coe_xml_scan_end_tag(call, xml));
        } else if (at_special(xml)) {
            COE_TRY(coe_xml_scan_special(call, xml));
        } else {
            *found = true;
            return coe_xml_scan_start_tag(call, xml);
        }
    }
    if (depth > 0) {
        return COE_OK;
    }
    COE_TRY(scan_outside(call, xml));
    *found = !xml->has_root;
    xml->has_root = true;
    return *found ? coe_xml_scan_start_tag(call, xml) : COE_OK;
}

bool coe_xml_next(coe_call *call, coe_xml *xml, size_t depth) {
    bool found = false;
    if (xml->status == COE_OK) {
        xml->status = advance(call, xml, depth, &found);
    }
    return found && xml->status == COE_OK;
}

coe_status coe_xml_status(const coe_xml *xml) { return xml->status; }

const coe_xml_tag *coe_xml_current(const coe_xml *xml) { return &xml->tag; }

coe_status coe_xml_skip(coe_call *call, coe_xml *xml) {
    size_t depth = xml->tag.depth;
    while (coe_xml_next(call, xml, depth)) {
    }
    return xml->status;
}

/* Joins `first` and the further pieces of a text that has comments or CDATA in it. */
static coe_status join_text(coe_call *call, coe_xml *xml, coe_xml_text first) {
    g_string_append_len(g_string_truncate(xml->text, 0), first.start, (gssize)first.length);
    while (at_special(xml)) {
        coe_xml_text piece;
        COE_TRY(coe_xml_scan_special(call, xml));
        g_string_append_len(xml->text, xml->decoded->str, (gssize)xml->decoded->len);
        COE_TRY(scan_text(call, xml, &piece));
        g_string_append_len(xml->text, piece.start, (gssize)piece.length);
    }
    return COE_OK;
}

static inline coe_status read_text(coe_call *call, coe_xml *xml, coe_xml_value *value) {
    COE_TRY(scan_text(call, xml, &value->text));
    bool in_window = value->text.start != xml->decoded->str && !at_special(xml);
    if (!in_window) {
        COE_TRY(join_text(call, xml, value->text));
        value->text = (coe_xml_text){xml->text->str, xml->text->len};
    }
    if (xml->at[1] != '/') {
        return coe_xml_fail(call, coe_xml_place_of(xml, xml->at), "<%.*s> may hold only text",
                            xml->open[xml->depth - 1].length, xml->open[xml->depth - 1].name);
    }
    value->to = coe_xml_offset_of(xml, xml->at);
    COE_TRY(coe_xml_scan_end_tag(call, xml));
    if (in_window) {
        value->text.start = coe_xml_address_of(xml, value->from); /* it may have moved */
    }
    return COE_OK;
}

coe_status coe_xml_read_text(coe_call *call, coe_xml *xml, coe_xml_value *value) {
    *value = (coe_xml_value){{"", 0}, xml->tag.end, xml->tag.end};
    if (xml->owes_end) {
        return coe_xml_skip(call, xml);
    }
    uint64_t held = xml->held;
    xml->held = MIN(held, value->from);
    xml->status = read_text(call, xml, value);
    xml->held = held;
    return xml->status;
}
