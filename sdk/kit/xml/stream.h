/* The inside of a coe_xml, shared by the files that fill, scan and copy it. */
#ifndef COELUTE_KIT_XML_STREAM_H
#define COELUTE_KIT_XML_STREAM_H

#include <coelute/kit/xml.h>

#include <expat.h>

typedef enum coe_xml_encoding { COE_XML_BYTES, COE_XML_UTF16LE, COE_XML_UTF16BE } coe_xml_encoding;

/* The width that every 64-bit processor has; wider ones gain nothing here. */
typedef int8_t lanes __attribute__((vector_size(16)));
typedef uint64_t halves __attribute__((vector_size(16)));

/* The window keeps this much before a tag, so that the tag's indentation can be looked up. */
enum { COE_XML_LOOK_BACK = 128 };

struct coe_xml {
    coe_source *source;
    coe_xml_encoding encoding;
    coe_status status;

    /* The window on the content. A NUL follows it, at which every scanning loop stops, and then
     * room to load a vector. */
    char *window;
    size_t capacity;
    const char *at; /* the first byte not yet scanned */
    char *end;
    uint64_t window_offset;
    uint64_t line; /* of `at` */
    uint64_t held; /* the offset from which the window keeps everything, or UINT64_MAX */
    bool drained;  /* the source has nothing more */
    uint32_t high_surrogate;
    /* Optional. Called before the content up to `offset` leaves the window. */
    coe_status (*leaving)(coe_call *call, void *context, uint64_t offset);
    void *context;

    XML_Parser expat; /* made on first need */
    GString *decoded; /* what expat made of the last piece */
    GString *text;    /* an element's text, where it had to be put together */

    bool has_root;
    bool owes_end; /* the current tag is self-closed, and is yet to be closed */
    size_t depth;
    coe_xml_tag tag;
    struct {
        uint8_t length;
        char name[COE_XML_MAX_NAME];
    } open[COE_XML_MAX_DEPTH];
};

static inline uint64_t coe_xml_offset_of(const coe_xml *xml, const char *at) {
    return xml->window_offset + (uint64_t)(at - xml->window);
}

static inline const char *coe_xml_address_of(const coe_xml *xml, uint64_t offset) {
    return xml->window + (offset - xml->window_offset);
}

static inline bool coe_xml_is_space(char letter) {
    return letter == ' ' || letter == '\n' || letter == '\t' || letter == '\r';
}

/* window.c */

coe_xml_encoding coe_xml_encoding_of(const coe_source *source);
/* The place of `at`, which is not before `xml->at`. */
coe_xml_place coe_xml_place_of(const coe_xml *xml, const char *at);
/* Reads on, which moves the window. Fails at the end of the content, and when more than `limit`
 * bytes of `what` wait to be scanned. */
COE_MUST_USE coe_status coe_xml_fill(coe_call *call, coe_xml *xml, size_t limit, const char *what);

/* tag.c */

/* Each scans the tag at `xml->at` into `xml->tag`, and moves past it. */
COE_MUST_USE coe_status coe_xml_scan_start_tag(coe_call *call, coe_xml *xml);
COE_MUST_USE coe_status coe_xml_scan_end_tag(coe_call *call, coe_xml *xml);

/* unusual.c */

/* Has expat decode the attributes of the start tag that runs from `xml->at` to `end`. */
COE_MUST_USE coe_status coe_xml_decode_tag(coe_call *call, coe_xml *xml, const char *end);
/* Has expat decode the content from `xml->at` to `end` into `xml->decoded`. */
COE_MUST_USE coe_status coe_xml_decode_text(coe_call *call, coe_xml *xml, const char *end);
/* Moves past the `<!` or `<?` construct at `xml->at`, leaving its text in `xml->decoded`. */
COE_MUST_USE coe_status coe_xml_scan_special(coe_call *call, coe_xml *xml);

#endif
