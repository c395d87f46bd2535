/* The stream is compared with expat reading the whole document. */
#include "call.h"
#include "harness.h"

#include <coelute/kit/random.h>
#include <coelute/kit/xml_rewrite.h>

#include <expat.h>

/* Every construct, plain and unusual. The text of each <v> is read, and all other text skipped. */
static const char sample[] =
    "<?xml version=\"1.0\"?>\n<!-- first -->\n<!DOCTYPE r SYSTEM \"r.dtd\" >\n"
    "<r a=\"1\" bb = '2 \"x\" >'\r\n  x:c=\"&lt;&#65;\tz\">\n"
    " <e/><e k=\"\" /><x:n>some ] text &amp; more</x:n >\n"
    " <v>12.5</v><v/><v>a<!-- b -->c<![CDATA[<d>]]>&#x41;</v>\n"
    " <?step over?><e ab='1' ac='2'><e><v>0123456789012345678901234567890123456789012345678901234"
    "5678901234567890123456789012345678901234567890123456789012345678901234567890123456789</v></e>"
    "</e>\n</r>\n<!-- last -->\n";

typedef struct transcript {
    GString *text;
    bool in_value;
    bool nested; /* an element within a <v>, which the stream refuses on purpose */
} transcript;

static void on_start(void *context, const char *name, const char **attributes) {
    transcript *seen = context;
    seen->nested |= seen->in_value;
    seen->in_value = strcmp(name, "v") == 0;
    g_string_append_printf(seen->text, "\n%s", name);
    for (; *attributes != NULL; attributes += 2) {
        g_string_append_printf(seen->text, " %s=[%s]", attributes[0], attributes[1]);
    }
}

static void on_end(void *context, const char *name) {
    (void)name;
    ((transcript *)context)->in_value = false;
}

static void on_text(void *context, const char *text, int length) {
    transcript *seen = context;
    g_string_append_len(seen->text, text, seen->in_value ? length : 0);
}

/* What expat sees, or NULL if it refuses. */
static char *by_expat(const GString *document) {
    transcript seen = {.text = g_string_new(NULL)};
    XML_Parser parser = XML_ParserCreate("UTF-8");
    XML_SetUserData(parser, &seen);
    XML_SetElementHandler(parser, on_start, on_end);
    XML_SetCharacterDataHandler(parser, on_text);
    bool accepted = XML_Parse(parser, document->str, (int)document->len, 1) == XML_STATUS_OK;
    XML_ParserFree(parser);
    return g_string_free(seen.text, !accepted || seen.nested);
}

static void append(GString *seen, const char *before, coe_xml_text text) {
    g_string_append_len(g_string_append(seen, before), text.start, (gssize)text.length);
}

/* What the stream sees, or NULL if it refuses. It makes a copy as it goes. */
static char *by_stream(test_call *test, const void *document, size_t length) {
    g_autoptr(coe_xml) xml = coe_xml_open(test_call_source(test, document, length));
    g_autoptr(coe_xml_copy) copy = coe_xml_copy_new(xml, NULL);
    const coe_xml_tag *tag = coe_xml_current(xml);
    GString *seen = g_string_new(NULL);
    while (coe_xml_next(&test->call, xml, 0)) {
        append(seen, "\n", tag->prefix);
        append(seen, "", tag->name);
        for (size_t i = 0; i < tag->attribute_count; i++) {
            append(seen, " ", tag->attributes[i].name);
            append(seen, "=[", tag->attributes[i].value.text);
            g_string_append_c(seen, ']');
        }
        coe_xml_value value;
        if (coe_xml_is(tag->name, "v") && tag->prefix.length == 0 &&
            coe_xml_read_text(&test->call, xml, &value) == COE_OK) {
            append(seen, "", value.text);
        }
    }
    return g_string_free(seen, coe_xml_copy_finish(&test->call, copy) != COE_OK);
}

static void check_like_expat(const GString *document) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autofree char *expected = by_expat(document);
    g_autofree char *seen = by_stream(test, document->str, document->len);
    if (expected == NULL) {
        CHECK_TEXT(seen == NULL ? "refused" : document->str, "refused");
        CHECK_CONTAINS(test->failure->str, ", byte ");
    } else {
        CHECK_TEXT(seen != NULL ? seen : test->failure->str, expected);
        CHECK(g_string_equal(test->written, document));
    }
}

static const char *root_of(const char *document) { return strstr(document, "<r "); }

TEST(xml, judges_damaged_documents_as_expat_does) {
    static const char letters[] = "<>/=\"'&;:!?-[] \nav1#\x01\x7F";
    coe_random random = {3};
    for (size_t trial = 0; trial < 20000; trial++) {
        g_autoptr(GString) document = g_string_new(root_of(sample));
        for (size_t edits = trial % 3 + 1; edits > 0; edits--) {
            gssize at = (gssize)coe_random_index(&random, document->len);
            g_string_erase(document, at, (gssize)coe_random_index(&random, 2));
            if (coe_random_index(&random, 3) > 0) {
                g_string_insert_c(document, at, letters[coe_random_index(&random, sizeof letters)]);
            }
        }
        check_like_expat(document);
    }
}

TEST(xml, refuses_a_document_cut_anywhere) {
    for (size_t length = 0; length <= strlen(sample); length++) {
        g_autoptr(GString) document = g_string_new_len(sample, (gssize)length);
        check_like_expat(document);
    }
}

enum { WINDOW = 128 << 10 };

TEST(xml, reads_the_same_wherever_the_window_ends) {
    const char *rest = strchr(sample, '\n');
    for (size_t before = 0; before <= strlen(rest); before++) {
        g_autofree char *padding = g_strnfill(WINDOW - before, ' ');
        g_autoptr(GString) document = g_string_append(g_string_new(padding), rest);
        check_like_expat(document);
    }
}

TEST(xml, reads_and_copies_utf16_of_both_byte_orders) {
    g_autoptr(GString) document = g_string_new("\xEF\xBB\xBF<r>");
    for (size_t i = 0; i < 20000; i++) {
        g_string_append_printf(document, "<v k='\xC3\xA9'>\xF0\x9F\xA7\xAA\xE2\x82\xAC%zu</v>", i);
    }
    g_autofree char *expected = by_expat(g_string_append(document, "</r>"));
    const char *const encodings[] = {"UTF-16LE", "UTF-16BE"};
    for (size_t i = 0; i < COE_COUNT(encodings); i++) {
        gsize length = 0;
        g_autofree char *wide =
            g_convert(document->str, -1, encodings[i], "UTF-8", NULL, &length, NULL);
        g_autoptr(test_call) test = test_call_new(NULL);
        g_autofree char *seen = by_stream(test, wide, length);
        CHECK(seen != NULL && strcmp(seen, expected) == 0);
        CHECK(test->written->len == length && memcmp(test->written->str, wide, length) == 0);
    }
}

static void check_refusal(const char *document, const char *message) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autofree char *seen = by_stream(test, document, strlen(document));
    CHECK(seen == NULL);
    CHECK_CONTAINS(test->failure->str, message);
}

TEST(xml, names_the_line_and_byte_of_a_fault) {
    check_refusal("<a>\n<b\nc='\n'><!--\n-->\n</a>", "line 6, byte 22: malformed XML: </b> was");
    check_refusal("<a>\n\nx &y; z</a>", "line 3, byte 7: malformed XML: undefined entity");
    check_refusal("<a\nb='1' b='2'/>", "line 2, byte 9: malformed XML: duplicate attribute");
    check_refusal("<a>\n<b>\n", "line 3, byte 8: the file ends inside <b>");
}

static void check_limit(const char *start, const char *format, size_t times, const char *message) {
    g_autoptr(GString) document = g_string_new(start);
    for (size_t i = 0; i < times; i++) {
        g_string_append_printf(document, format, i);
    }
    check_refusal(g_string_append(document, "/>")->str, message);
}

TEST(xml, names_the_limit_that_a_document_passes) {
    check_limit("", "<a%zu>", COE_XML_MAX_DEPTH + 1, "deeper than the limit of 256");
    check_limit("<a", " b%zu=''", COE_XML_MAX_ATTRIBUTES + 1, "attributes than the limit of 256");
    check_limit("<a", "%zu", COE_XML_MAX_NAME, "longer than the limit of 255");
    check_limit("<a b='", "%01048576zu", 65, "longer than the limit of 64 MiB");
    check_refusal("<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>", "limit on entities");
}
