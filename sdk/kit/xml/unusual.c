/* What is not plain goes to expat, each piece as a small document of its own. */
#include "stream.h"

enum { LARGE_PIECE = 1 << 20 };

/* Values are stored one after the other, each with a NUL, which XML cannot contain. */
static void on_start(void *decoded, const char *name, const char **attributes) {
    (void)name;
    for (; attributes[0] != NULL; attributes += 2) {
        g_string_append_len(decoded, attributes[1], (gssize)strlen(attributes[1]) + 1);
    }
}

static void on_text(void *decoded, const char *text, int length) {
    g_string_append_len(decoded, text, length);
}

/* Parses `before`, the bytes from `xml->at` to `end`, and `after`. */
static coe_status decode(coe_call *call, coe_xml *xml, const char *before, const char *end,
                         const char *after) {
    if (end - xml->at > LARGE_PIECE) {
        /* The document, expat's copy of it and the decoded text, each with room to grow. */
        COE_TRY(coe_check_memory(call, 6.0 * (double)(end - xml->at), "use fewer threads"));
    }
    g_autoptr(GString) document = g_string_new(before);
    g_string_append_len(document, xml->at, end - xml->at);
    g_string_append(document, after);
    /* Declarations often survive a change of encoding, so the bytes decide. No time or mass
     * depends on which legacy encoding it is, and a rewritten file keeps its bytes. */
    const char *encoding =
        g_utf8_validate_len(document->str, document->len, NULL) ? "UTF-8" : "ISO-8859-1";
    if (xml->expat == NULL) {
        xml->expat = XML_ParserCreate(NULL);
    }
    if (xml->expat == NULL || !XML_ParserReset(xml->expat, encoding)) {
        return coe_fail(call, "out of memory");
    }
    /* Saves a system call for each piece; a piece has too few names to flood a table. */
    XML_SetHashSalt(xml->expat, 1);
    XML_SetUserData(xml->expat, g_string_truncate(xml->decoded, 0));
    XML_SetStartElementHandler(xml->expat, on_start);
    XML_SetCharacterDataHandler(xml->expat, on_text);
    if (XML_Parse(xml->expat, document->str, (int)document->len, XML_TRUE) == XML_STATUS_OK) {
        return COE_OK;
    }
    ptrdiff_t index = XML_GetCurrentByteIndex(xml->expat) - (ptrdiff_t)strlen(before);
    return coe_xml_fail(call, coe_xml_place_of(xml, xml->at + CLAMP(index, 0, end - xml->at)),
                        "malformed XML: %s", XML_ErrorString(XML_GetErrorCode(xml->expat)));
}

coe_status coe_xml_decode_tag(coe_call *call, coe_xml *xml, const char *end) {
    coe_xml_tag *tag = &xml->tag;
    COE_TRY(decode(call, xml, "", end - (tag->self_closed ? 2 : 1), "/>"));
    const char *value = xml->decoded->str;
    for (size_t i = 0; i < tag->attribute_count; i++) {
        tag->attributes[i].value.text = (coe_xml_text){value, strlen(value)};
        value += tag->attributes[i].value.text.length + 1;
    }
    return COE_OK;
}

coe_status coe_xml_decode_text(coe_call *call, coe_xml *xml, const char *end) {
    return decode(call, xml, "<t>", end, "</t>");
}

/* The end of a DOCTYPE, or of its part before the declarations; NULL if it is not in sight. */
static const char *end_of_doctype(const coe_xml *xml) {
    char quote = '\0';
    for (const char *at = xml->at; at < xml->end; at++) {
        if (quote != '\0') {
            quote = (char)(*at == quote ? '\0' : quote);
        } else if (*at == '"' || *at == '\'') {
            quote = *at;
        } else if (*at == '>' || *at == '[') {
            return at + 1;
        }
    }
    return NULL;
}

static const char *end_of_special(const coe_xml *xml) {
    static const char *const brackets[][2] = {{"<?", "?>"}, {"<!--", "-->"}, {"<![CDATA[", "]]>"}};
    for (size_t i = 0; i < COE_COUNT(brackets); i++) {
        const char *open = brackets[i][0];
        const char *close = brackets[i][1];
        if (strncmp(xml->at, open, strlen(open)) == 0) {
            const char *inside = xml->at + strlen(open);
            const char *found = memmem(inside, (size_t)(xml->end - inside), close, strlen(close));
            return found != NULL ? found + strlen(close) : NULL;
        }
    }
    return xml->end - xml->at < (ptrdiff_t)strlen("<![CDATA[") ? NULL : end_of_doctype(xml);
}

coe_status coe_xml_scan_special(coe_call *call, coe_xml *xml) {
    const char *end = NULL;
    while ((end = end_of_special(xml)) == NULL) {
        COE_TRY(coe_xml_fill(call, xml, COE_XML_MAX_MARKUP, "a comment or declaration"));
    }
    if (end[-1] == '[' && strncmp(xml->at, "<!DOCTYPE", strlen("<!DOCTYPE")) == 0) {
        return coe_xml_fail(call, coe_xml_place_of(xml, xml->at),
                            "the DOCTYPE has declarations of its own, but the limit on entities "
                            "is 0; remove the DOCTYPE");
    }
    if (xml->depth > 0) {
        COE_TRY(coe_xml_decode_text(call, xml, end));
    } else {
        COE_TRY(xml->has_root ? decode(call, xml, "<t/>", end, "")
                              : decode(call, xml, "", end, "<t/>"));
    }
    xml->line = coe_xml_place_of(xml, end).line;
    xml->at = end;
    return COE_OK;
}
