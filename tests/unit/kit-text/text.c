#include "call.h"
#include "harness.h"

#include <coelute/kit/text.h>

#include <string.h>

static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};

/* By iconv, which shares nothing with the kit. */
static char *encode(const char *text, const char *encoding, gsize *length) {
    return g_convert(text, -1, encoding, "UTF-8", NULL, length, NULL);
}

TEST(text, decodes_every_encoding_with_and_without_a_mark) {
    const char *marked = "\uFEFFname: Zoë – 試料 \U0001F9EA\r\nsteps: [obiwarp, tables]\n";
    for (size_t i = 0; i < 2 * COE_COUNT(encodings); i++) {
        g_autoptr(test_call) test = test_call_new(NULL);
        gsize length = 0;
        g_autofree char *bytes = encode(marked + 3 * (i % 2), encodings[i / 2], &length);
        g_autofree char *text = NULL;
        REQUIRE(coe_text_decode(&test->call, bytes, length, &text) == COE_OK);
        CHECK_TEXT(text, marked + 3);
    }
}

TEST(text, decodes_windows_1252_as_iconv_does) {
    for (int byte = 0x80; byte <= 0xFF; byte++) {
        char bytes[] = {'a', (char)byte, 'b'};
        g_autofree char *expected = g_convert(bytes, 3, "UTF-8", "CP1252", NULL, NULL, NULL);
        g_autofree char *text = coe_span_decode((coe_span){bytes, 3});
        CHECK(g_utf8_validate(text, -1, NULL));
        CHECK(expected == NULL || g_str_equal(text, expected));
    }
}

TEST(text, names_the_line_of_what_is_not_text) {
    static const struct {
        const char *bytes;
        size_t length;
        const char *message;
    } faults[] = {{"ab\ncd\r\nef\0gh", 12, "line 3: there is a zero byte"},
                  {"\xFF\xFEx\0\n\0\x00\xD8y\0", 10, "line 2: a character is not valid UTF-16"},
                  {"\xFF\xFEx\0y", 5, "line 1: the file is cut short"}};
    for (size_t i = 0; i < COE_COUNT(faults); i++) {
        g_autoptr(test_call) test = test_call_new(NULL);
        char *text = NULL;
        CHECK(coe_text_decode(&test->call, faults[i].bytes, faults[i].length, &text) == COE_FAILED);
        CHECK_CONTAINS(test->failure->str, faults[i].message);
    }
}

/* Long enough that line ends and pairs of surrogates fall on the borders between pieces. */
TEST(text, copies_lines_with_changes_in_their_own_encoding) {
    enum { LINES = 60000 };
    static const char *const ends[] = {"\r\n", "\n", "\r"};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(GString) before = g_string_new("\uFEFF");
    g_autoptr(GString) after = g_string_new("\uFEFF");
    for (int i = 0; i < LINES; i++) {
        const char *rest = g_rand_boolean(random) ? "\U0001F9EA" : "é ";
        const char *end = ends[g_rand_int_range(random, 0, 3)];
        g_string_append_printf(before, "a%s%s", rest, end);
        g_string_append_printf(after, "%s%s%s", i % 3 == 0 ? "bc" : "a", rest, end);
    }
    for (size_t i = 0; i < COE_COUNT(encodings); i++) {
        gsize length = 0;
        g_autofree char *bytes = encode(before->str, encodings[i], &length);
        g_autoptr(test_call) test = test_call_new(NULL);
        g_autoptr(coe_text) text =
            coe_text_open(&test->call, test_call_source(test, bytes, length), (coe_output *)test);
        coe_span line;
        while (coe_text_next(text, &line)) {
            REQUIRE(coe_text_line(text) % 3 != 1 ||
                    coe_text_replace(text, (coe_span){line.text, 1}, "bc") == COE_OK);
        }
        REQUIRE(coe_text_finish(text) == COE_OK);
        CHECK_EQUAL(coe_text_line(text), LINES);
        g_autofree char *expected = encode(after->str, encodings[i], &length);
        CHECK(test->written->len == length && memcmp(test->written->str, expected, length) == 0);
    }
}

TEST(text, refuses_an_endless_line) {
    g_autofree char *bytes = g_strnfill(COE_MAX_LINE + (1 << 20), 'x');
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autoptr(coe_text) text =
        coe_text_open(&test->call, test_call_source(test, bytes, strlen(bytes)), NULL);
    coe_span line;
    CHECK(!coe_text_next(text, &line));
    CHECK(coe_text_finish(text) == COE_FAILED);
    CHECK_CONTAINS(test->failure->str, "line 1: the line is longer than the limit of 32 MiB");
}

TEST(text, trims_padding_but_no_part_of_a_letter) {
    const char *padded = "\xEF\xBB\xBF \t\xC2\xA0voil\xC3\xA0";
    CHECK(coe_span_is(coe_span_trim((coe_span){padded, strlen(padded)}), "voil\xC3\xA0"));
    CHECK(coe_span_is(coe_span_trim((coe_span){"\xA0x\xA0", 3}), "x"));
}
