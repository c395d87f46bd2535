#include "harness.h"

#include <coelute/kit/print.h>

TEST(print, csv_guards_formulas_reversibly) {
    const char *cells[][2] = {{"plain", "plain"}, {"=1+1", "'=1+1"}, {"'=x", "''=x"},
                              {"'tis", "'tis"},   {"@a", "'@a"},     {"", ""}};
    for (size_t i = 0; i < COE_COUNT(cells); i++) {
        g_autoptr(GString) text = g_string_new("");
        coe_print_csv(text, cells[i][0]);
        CHECK_TEXT(text->str, cells[i][1]);
        CHECK_TEXT(coe_csv_unguarded(text->str), cells[i][0]);
    }
}

TEST(print, text_cannot_end_its_container) {
    g_autoptr(GString) text = g_string_new("");
    coe_print_csv(text, "a,\"b\"");
    CHECK_TEXT(text->str, "\"a,\"\"b\"\"\"");
    coe_print_json(g_string_truncate(text, 0), "</script>\"\n\xff");
    CHECK_TEXT(text->str, "\"\\u003c/script>\\\"\\u000a\xef\xbf\xbd\"");
    coe_print_xml(g_string_truncate(text, 0), "<é\"&\x01");
    CHECK_TEXT(text->str, "&#60;é&#34;&#38;\xef\xbf\xbd");
}
