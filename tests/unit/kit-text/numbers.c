#include "call.h"
#include "harness.h"

#include <coelute/kit/table.h>

#include <math.h>
#include <string.h>

/* The last number under `x`, or infinity if any is refused. */
static double last_number(const char *content, char decimal_mark) {
    g_autoptr(test_call) test = test_call_new(NULL);
    g_autoptr(coe_table) table = NULL;
    coe_table_spec spec = {.required = {"x"}, .decimal_mark = decimal_mark};
    double value = INFINITY;
    coe_status status = coe_table_open_bytes(&test->call, content, strlen(content), &spec, &table);
    while (status == COE_OK && coe_table_next(table)) {
        status = coe_table_optional_number(table, coe_table_column(table, "x"), &value);
    }
    return status == COE_OK ? value : INFINITY;
}

typedef struct form {
    const char *text;
    double value;
} form;

TEST(numbers, whose_form_leaves_no_doubt) {
    static const form forms[] = {{"12,5", 12.5},
                                 {"0,125", 0.125},
                                 {"1234,567", 1234.567},
                                 {"1,234.5", 1234.5},
                                 {"1.234,5", 1234.5},
                                 {"1.234.567", 1234567},
                                 {"-1,234,567", -1234567},
                                 {"1 234,5", 1234.5},
                                 {"1\u202F234", 1234},
                                 {"1\xA0"
                                  "234",
                                  1234},
                                 {"1'234.5", 1234.5},
                                 {"1,234E+03", 1234},
                                 {"\u22122,5", -2.5},
                                 {"１２.５", 12.5},
                                 {"\" 7 \"", 7},
                                 {",5", 0.5},
                                 {"1,23,4", INFINITY},
                                 {"1.2.3", INFINITY},
                                 {"1 23", INFINITY},
                                 {"1,234,5", INFINITY},
                                 {"inf", INFINITY},
                                 {"0x10", INFINITY},
                                 {"12 s", INFINITY},
                                 {"1e999", INFINITY},
                                 {"#DIV/0!", INFINITY},
                                 {"1.234,567.8", INFINITY}};
    for (size_t i = 0; i < COE_COUNT(forms); i++) {
        g_autofree char *content = g_strconcat("n\tx\na\t", forms[i].text, NULL);
        CHECK_TEXT(last_number(content, 0) == forms[i].value ? "" : forms[i].text, "");
    }
    CHECK(isnan(last_number("n,x\na,NA", 0)));
    CHECK(isnan(last_number("n,x\na, ", 0)));
}

TEST(numbers, in_doubt_follow_their_column_and_then_the_table) {
    static const form forms[] = {{"x\ty\n2,5\t1.5\n1,234\t1", 1.234},
                                 {"x\ty\n2.5\t1,5\n1,234\t1", 1234},
                                 {"x;y\n1.234;2,5", 1234},
                                 {"x\ty\n1,234\t2.5", 1234},
                                 {"x,y\n\"1,234\",2.5", 1234},
                                 {"x;y\n1,234;2", 1.234},
                                 {"x;y\n1.234;2", 1.234},
                                 {"x\ty\n1,234\t2", INFINITY},
                                 {"x\ty\n1.234\t2,3", INFINITY},
                                 {"x;y\n1.234;1,234", INFINITY},
                                 {"x;y\n1,234;2.5", INFINITY}};
    for (size_t i = 0; i < COE_COUNT(forms); i++) {
        CHECK_TEXT(last_number(forms[i].text, 0) == forms[i].value ? "" : forms[i].text, "");
    }
    CHECK_EQUAL(last_number("x\ty\n1,234\t2", '.'), 1234);
    CHECK_EQUAL(last_number("x\ty\n1,234\t2", ','), 1.234);
}

TEST(numbers, are_replaced_in_the_style_of_their_table) {
    static const char *const forms[][2] = {{"n,x\r\na, 2.5 \r\n", "n,x\r\na, 1.125 \r\n"},
                                           {"n;x\n\xE9;\"2,5\"", "n;x\n\xE9;\"1,1250\""},
                                           {"n,x\n\"0,5\",2\n", "n,x\n\"0,5\",\"1,1250\"\n"}};
    for (size_t i = 0; i < COE_COUNT(forms); i++) {
        g_autoptr(test_call) test = test_call_new(NULL);
        g_autoptr(coe_table) table = NULL;
        coe_table_spec spec = {.required = {"x"}, .copy = (coe_output *)test};
        REQUIRE(coe_table_open_bytes(&test->call, forms[i][0], strlen(forms[i][0]), &spec,
                                     &table) == COE_OK);
        while (coe_table_next(table)) {
            CHECK(coe_table_replace(table, 1, 1.125, 6) == COE_OK);
        }
        CHECK(coe_table_finish(table) == COE_OK);
        CHECK_TEXT(test->written->str, forms[i][1]);
    }
}
