/* Finding a document's root element in the first bytes of a file. */
#include "stream.h"

/* The head with one byte for each unit of UTF-16, which is enough to read ASCII names. */
static char *narrowed_head(const coe_source *source, coe_xml_encoding encoding) {
    size_t length = source->head_length / 2;
    size_t low = encoding == COE_XML_UTF16BE;
    char *head = g_malloc0(length + 1);
    for (size_t i = 0; i < length; i++) {
        head[i] = (char)(source->head[2 * i + 1 - low] == 0 ? source->head[2 * i + low] : ' ');
    }
    return head;
}

/* The root's name without its prefix; empty if it is not in sight. */
static coe_xml_text root_of(const char *at) {
    at += strspn(at, "\xEF\xBB\xBF \t\r\n");
    while (at != NULL && at[0] == '<' && (at[1] == '?' || at[1] == '!')) {
        at = strncmp(at, "<!--", 4) == 0 ? strstr(at, "-->") : at + 1;
        at = at != NULL ? strchr(at, '<') : NULL;
    }
    if (at == NULL || *at != '<') {
        return (coe_xml_text){"", 0};
    }
    const char *end = at + strcspn(at, " \t\r\n/>");
    const char *colon = memchr(at, ':', (size_t)(end - at));
    const char *start = (colon != NULL ? colon : at) + 1;
    return (coe_xml_text){start, *end != '\0' ? (size_t)(end - start) : 0};
}

static bool has_extension(const char *path, const char *extension) {
    g_autofree char *name = g_ascii_strdown(path, -1);
    if (g_str_has_suffix(name, ".gz")) {
        name[strlen(name) - strlen(".gz")] = '\0';
    }
    const char *dot = strrchr(name, '.');
    return dot != NULL && g_ascii_strcasecmp(dot + 1, extension) == 0;
}

coe_confidence coe_xml_sniff(const coe_source *source, const char *const *roots,
                             const char *extension) {
    coe_xml_encoding encoding = coe_xml_encoding_of(source);
    g_autofree char *narrowed = encoding != COE_XML_BYTES ? narrowed_head(source, encoding) : NULL;
    const char *head = narrowed != NULL ? narrowed : (const char *)source->head;
    coe_xml_text root = root_of(head);
    for (; *roots != NULL; roots++) {
        if (coe_xml_is(root, *roots)) {
            return COE_CERTAIN;
        }
    }
    return root.length == 0 && has_extension(source->path, extension) ? COE_PERHAPS : COE_NOT_MINE;
}
