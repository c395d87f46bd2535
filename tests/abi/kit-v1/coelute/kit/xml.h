/* Reading XML as a stream of start tags, each with its place in the file.
 *
 *     g_autoptr(coe_xml) xml = coe_xml_open(source);
 *     const coe_xml_tag *tag = coe_xml_current(xml);
 *     while (coe_xml_next(call, xml, 0)) {
 *         if (coe_xml_is(tag->name, "scan")) { ... }
 *     }
 *     return coe_xml_status(xml);
 *
 * Plain tags and text are scanned in place. Expat judges and decodes all the rest: references,
 * characters beyond ASCII, comments, CDATA and declarations. The file may be in UTF-16 or in any
 * encoding that extends ASCII. It may not declare entities, and nothing it names is ever opened. */
#ifndef COELUTE_KIT_XML_H
#define COELUTE_KIT_XML_H

#include <coelute/reader.h>

#include <glib.h>
#include <string.h>

enum {
    COE_XML_MAX_DEPTH = 256,
    COE_XML_MAX_ATTRIBUTES = 256,  /* of one tag */
    COE_XML_MAX_NAME = 255,        /* bytes in an element's name */
    COE_XML_MAX_MARKUP = 64 << 20, /* bytes in one tag or comment */
    COE_XML_MAX_TEXT = 1024 << 20  /* bytes in one element's text */
};

typedef struct coe_xml coe_xml;

/* UTF-8 without a NUL at its end, valid until the stream moves on. */
typedef struct coe_xml_text {
    const char *start;
    size_t length;
} coe_xml_text;

/* Offsets count the bytes of the content; for a file in UTF-16, those of its UTF-8 form. */
typedef struct coe_xml_place {
    uint64_t line;
    uint64_t offset;
} coe_xml_place;

/* An attribute's value or an element's text. */
typedef struct coe_xml_value {
    coe_xml_text text; /* decoded */
    uint64_t from, to; /* the offsets of its spelling in the file, without quotes */
} coe_xml_value;

typedef struct coe_xml_attribute {
    coe_xml_text name;
    coe_xml_value value;
} coe_xml_attribute;

typedef struct coe_xml_tag {
    coe_xml_text name;   /* without its prefix */
    coe_xml_text prefix; /* with its colon; empty if there is none */
    size_t depth;        /* 1 for the root */
    coe_xml_place place; /* of the `<` */
    uint64_t end;        /* the offset after the `>` */
    bool self_closed;
    size_t attribute_count;
    coe_xml_attribute attributes[COE_XML_MAX_ATTRIBUTES];
} coe_xml_tag;

/* Certain if the root element is one of `roots`, which ends with NULL. A file that is named
 * `*.extension` and shows no root is worth a try, for the message. */
coe_confidence coe_xml_sniff(const coe_source *source, const char *const *roots,
                             const char *extension);

/* `source` must be at its start. One thread at a time may use the stream. */
coe_xml *coe_xml_open(coe_source *source);
void coe_xml_close(coe_xml *xml);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(coe_xml, coe_xml_close)

/* The tag at which the stream stands. The address never changes. */
const coe_xml_tag *coe_xml_current(const coe_xml *xml);

/* Moves to the next start tag at any level within the open element at `depth`; 0 is the whole
 * document. False after a failure, or at that element's end tag, which is then the current one. */
COE_MUST_USE bool coe_xml_next(coe_call *call, coe_xml *xml, size_t depth);
/* Whether the stream has failed; ask when coe_xml_next has returned false. */
COE_MUST_USE coe_status coe_xml_status(const coe_xml *xml);

/* Both move from a start tag to its end tag. The second refuses child elements. */
COE_MUST_USE coe_status coe_xml_skip(coe_call *call, coe_xml *xml);
COE_MUST_USE coe_status coe_xml_read_text(coe_call *call, coe_xml *xml, coe_xml_value *value);

static inline bool coe_xml_is(coe_xml_text text, const char *string) {
    return text.length == strlen(string) && memcmp(text.start, string, strlen(string)) == 0;
}

/* An attribute's value, or NULL. */
static inline const coe_xml_value *coe_xml_find(const coe_xml_tag *tag, const char *name) {
    for (size_t i = 0; i < tag->attribute_count; i++) {
        if (coe_xml_is(tag->attributes[i].name, name)) {
            return &tag->attributes[i].value;
        }
    }
    return NULL;
}

/* `text` without the white space around it. */
coe_xml_text coe_xml_trim(coe_xml_text text);

/* An attribute's trimmed text; empty if the tag lacks it. */
static inline coe_xml_text coe_xml_get(const coe_xml_tag *tag, const char *name) {
    const coe_xml_value *value = coe_xml_find(tag, name);
    return value != NULL ? coe_xml_trim(value->text) : (coe_xml_text){"", 0};
}

/* Like coe_fail, with a place in front of the message. */
#define coe_xml_fail(...) (coe_xml_record_failure(__VA_ARGS__), COE_FAILED)
COE_PRINTF(3, 4)
void coe_xml_record_failure(coe_call *call, coe_xml_place place, const char *format, ...);

/* Fails at the current tag with "`text` is not `what`", such as "a time". */
#define coe_xml_refuse(...) (coe_xml_record_refusal(__VA_ARGS__), COE_FAILED)
void coe_xml_record_refusal(coe_call *call, const coe_xml *xml, coe_xml_text text,
                            const char *what);

/* Each parses `text` or refuses it: a finite number, and a whole number from 0 to `max`. */
COE_MUST_USE coe_status coe_xml_number(coe_call *call, const coe_xml *xml, coe_xml_text text,
                                       const char *what, double *number);
COE_MUST_USE coe_status coe_xml_count(coe_call *call, const coe_xml *xml, coe_xml_text text,
                                      const char *what, size_t max, size_t *count);

#endif
