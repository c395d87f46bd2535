#include "stream.h"

#include <coelute/kit/number.h>
#include <coelute/kit/print.h>
#include <coelute/kit/xml_rewrite.h>

#include <math.h>
#include <nettle/sha1.h>
#include <nettle/version.h>

enum { FLUSH_AT = 1 << 20 };

struct coe_xml_copy {
    coe_xml *xml;
    coe_output *output;
    uint64_t copied;  /* the offset up to which the source has been dealt with */
    uint64_t flushed; /* bytes of the copy before `pending` */
    GString *pending;
    bool dropping;
    bool hashing;
    struct sha1_ctx sha1;
};

static coe_status hash_or_write(coe_call *call, void *context, size_t index) {
    coe_xml_copy *copy = context;
    if (index == 0) {
        return coe_write(call, copy->output, copy->pending->str, copy->pending->len);
    }
    sha1_update(&copy->sha1, copy->pending->len, (const uint8_t *)copy->pending->str);
    return COE_OK;
}

static coe_status flush(coe_call *call, coe_xml_copy *copy) {
    COE_TRY(coe_parallel_for(call, copy->hashing ? 2 : 1, hash_or_write, copy));
    copy->flushed += copy->pending->len;
    g_string_truncate(copy->pending, 0);
    return COE_OK;
}

static void append_utf16(coe_xml_copy *copy, uint32_t unit) {
    uint16_t stored = copy->xml->encoding == COE_XML_UTF16LE ? GUINT16_TO_LE((uint16_t)unit)
                                                             : GUINT16_TO_BE((uint16_t)unit);
    g_string_append_len(copy->pending, (const char *)&stored, sizeof stored);
}

/* Adds text, which is encoded as the window is, to the copy. */
static coe_status emit(coe_call *call, coe_xml_copy *copy, const char *text, size_t length) {
    if (copy->xml->encoding == COE_XML_BYTES) {
        g_string_append_len(copy->pending, text, (gssize)length);
    } else {
        for (const char *at = text; at < text + length; at = g_utf8_next_char(at)) {
            gunichar letter = g_utf8_get_char(at);
            if (letter > 0xFFFF) {
                append_utf16(copy, 0xD800 | (letter - 0x10000) >> 10);
            }
            append_utf16(copy, letter > 0xFFFF ? 0xDC00 | (letter & 0x3FF) : letter);
        }
    }
    return copy->pending->len >= FLUSH_AT ? flush(call, copy) : COE_OK;
}

static coe_status copy_up_to(coe_call *call, void *context, uint64_t offset) {
    coe_xml_copy *copy = context;
    uint64_t from = copy->copied;
    if (offset <= from) {
        return COE_OK;
    }
    copy->copied = offset;
    return copy->dropping ? COE_OK
                          : emit(call, copy, coe_xml_address_of(copy->xml, from), offset - from);
}

coe_xml_copy *coe_xml_copy_new(coe_xml *xml, coe_output *output) {
    coe_xml_copy *copy = g_new0(coe_xml_copy, 1);
    copy->xml = xml;
    copy->output = output;
    copy->pending = g_string_new(NULL);
    copy->hashing = true;
    sha1_init(&copy->sha1);
    xml->leaving = copy_up_to;
    xml->context = copy;
    return copy;
}

void coe_xml_copy_free(coe_xml_copy *copy) {
    copy->xml->leaving = NULL;
    g_string_free(copy->pending, TRUE);
    g_free(copy);
}

void coe_xml_copy_without_sha1(coe_xml_copy *copy) { copy->hashing = false; }

coe_status coe_xml_copy_finish(coe_call *call, coe_xml_copy *copy) {
    COE_TRY(coe_xml_status(copy->xml));
    COE_TRY(copy_up_to(call, copy, coe_xml_offset_of(copy->xml, copy->xml->end)));
    return flush(call, copy);
}

void coe_xml_hold(coe_xml_copy *copy) { copy->xml->held = copy->xml->tag.place.offset; }

void coe_xml_release(coe_xml_copy *copy) { copy->xml->held = UINT64_MAX; }

coe_status coe_xml_replace(coe_call *call, coe_xml_copy *copy, const coe_xml_value *value,
                           const char *text) {
    if (value->from < copy->copied) {
        return coe_xml_fail(call, copy->xml->tag.place, "elements are out of their proper order");
    }
    COE_TRY(copy_up_to(call, copy, value->from));
    copy->copied = value->to;
    return emit(call, copy, text, strlen(text));
}

coe_status coe_xml_replace_count(coe_call *call, coe_xml_copy *copy, const coe_xml_value *value,
                                 uint64_t count) {
    char text[COE_NUMBER_CAPACITY];
    coe_format_integer(text, (int64_t)count);
    return coe_xml_replace(call, copy, value, text);
}

coe_status coe_xml_retime(coe_call *call, coe_xml_copy *copy, const coe_xml_value *value,
                          double unit, coe_warp warp) {
    double time = 0;
    COE_TRY(coe_xml_number(call, copy->xml, value->text, "a time", &time));
    double aligned = coe_retimed(warp, time * unit);
    if (!isfinite(aligned / unit)) {
        return coe_xml_refuse(call, copy->xml, value->text, "a time");
    }
    if (aligned == time * unit) {
        return COE_OK;
    }
    char text[COE_NUMBER_CAPACITY];
    coe_format_fixed(text, aligned / unit, unit <= 1 ? 6 : unit <= 60 ? 8 : 10);
    return coe_xml_replace(call, copy, value, text);
}

/* The line break and indentation before the current tag; empty if it does not start a line. */
static coe_xml_text margin_of(const coe_xml *xml) {
    const char *tag = coe_xml_address_of(xml, xml->tag.place.offset);
    const char *first = tag - MIN(tag - xml->window, COE_XML_LOOK_BACK);
    const char *at = tag;
    while (at > first && (at[-1] == ' ' || at[-1] == '\t')) {
        at--;
    }
    const char *indentation = at;
    at -= at > first && at[-1] == '\n';
    at -= at > first && at[-1] == '\r';
    return (coe_xml_text){at, at < indentation ? (size_t)(tag - at) : 0};
}

coe_status coe_xml_insert(coe_call *call, coe_xml_copy *copy, const char *markup) {
    const coe_xml_tag *tag = &copy->xml->tag;
    COE_TRY(copy_up_to(call, copy, tag->place.offset));
    coe_xml_text margin = margin_of(copy->xml);
    const char *level = margin.length == 0                        ? ""
                        : margin.start[margin.length - 1] == '\t' ? "\t"
                                                                  : "  ";
    while (*markup != '\0') {
        size_t length = strcspn(markup, "\n\t<");
        coe_xml_text piece = {markup, length};
        if (*markup == '<') {
            length = markup[1] == '/' ? 2 : 1;
            COE_TRY(emit(call, copy, markup, length));
            piece = tag->prefix;
        } else if (length == 0) {
            length = 1;
            piece = *markup == '\n' ? margin : (coe_xml_text){level, strlen(level)};
        }
        COE_TRY(emit(call, copy, piece.start, piece.length));
        markup += length;
    }
    return COE_OK;
}

coe_status coe_xml_drop(coe_call *call, coe_xml_copy *copy) {
    COE_TRY(copy_up_to(call, copy, copy->xml->tag.place.offset));
    copy->dropping = true;
    COE_TRY(coe_xml_skip(call, copy->xml));
    copy->dropping = false;
    copy->copied = copy->xml->tag.end;
    return COE_OK;
}

coe_status coe_xml_position(coe_call *call, coe_xml_copy *copy, uint64_t *position) {
    COE_TRY(copy_up_to(call, copy, copy->xml->tag.place.offset));
    *position = copy->flushed + copy->pending->len;
    return COE_OK;
}

/* Appends the current tag's attribute `key` as `name`, spelt as it is in the file. */
static void print_attribute(GString *text, const coe_xml *xml, const char *key, const char *name) {
    const coe_xml_value *value = coe_xml_find(&xml->tag, key);
    if (value != NULL) {
        g_string_append_printf(text, " %s=", name);
        size_t start = text->len;
        g_string_append_len(text, coe_xml_address_of(xml, value->from - 1),
                            (gssize)(value->to - value->from + 2));
        g_strdelimit(text->str + start, "\n\t", ' '); /* as any XML parser reads them */
    }
}

coe_status coe_xml_index(coe_call *call, coe_xml_copy *copy, GString *entries, const char *indent,
                         const char *key, const char *name, const char *extra) {
    uint64_t position = 0;
    COE_TRY(coe_xml_position(call, copy, &position));
    g_string_append(g_string_append(entries, indent), "<offset");
    print_attribute(entries, copy->xml, key, name);
    if (extra != NULL) {
        print_attribute(entries, copy->xml, extra, extra);
    }
    coe_print_integer(g_string_append_c(entries, '>'), (int64_t)position);
    g_string_append(entries, "</offset>\n");
    return COE_OK;
}

static coe_status insert_start_tag(coe_call *call, coe_xml_copy *copy) {
    coe_xml_text name = copy->xml->tag.name;
    g_autofree char *markup = g_strdup_printf("<%.*s>", (int)name.length, name.start);
    return coe_xml_insert(call, copy, markup);
}

static coe_status end_replacement(coe_call *call, coe_xml_copy *copy, const char *text) {
    coe_xml_text name = copy->xml->tag.name;
    g_autofree char *markup = g_strdup_printf("%s</%.*s>", text, (int)name.length, name.start);
    COE_TRY(coe_xml_insert(call, copy, markup));
    return coe_xml_drop(call, copy);
}

coe_status coe_xml_write_position(coe_call *call, coe_xml_copy *copy, uint64_t position) {
    char text[COE_NUMBER_CAPACITY];
    coe_format_integer(text, (int64_t)position);
    COE_TRY(insert_start_tag(call, copy));
    return end_replacement(call, copy, text);
}

coe_status coe_xml_write_sha1(coe_call *call, coe_xml_copy *copy) {
    COE_TRY(insert_start_tag(call, copy));
    COE_TRY(flush(call, copy));
    struct sha1_ctx so_far = copy->sha1;
    uint8_t digest[SHA1_DIGEST_SIZE];
#if NETTLE_VERSION_MAJOR >= 4
    sha1_digest(&so_far, digest);
#else
    sha1_digest(&so_far, sizeof digest, digest);
#endif
    char text[2 * SHA1_DIGEST_SIZE + 1];
    for (size_t i = 0; i < sizeof digest; i++) {
        g_snprintf(text + 2 * i, 3, "%02x", digest[i]);
    }
    return end_replacement(call, copy, text);
}
