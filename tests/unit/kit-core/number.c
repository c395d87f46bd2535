#include "harness.h"

#include <coelute/kit/number.h>
#include <coelute/kit/random.h>

#include <glib.h>
#include <stdlib.h>
#include <string.h>

static double any_number(coe_random *random) {
    double value = coe_random_normal(random) * pow(10, coe_random_uniform(random, -25, 25));
    return coe_round_significant(value, 1 + (int)coe_random_index(random, 15)) *
           (coe_random_index(random, 4) == 0 ? G_PI : 1);
}

TEST(number, parses_as_strtod_does) {
    coe_random random = {1};
    for (int i = 0; i < 20000; i++) {
        g_autofree char *text = g_strdup_printf(
            i % 2 ? "%.*f" : "%.*E", (int)coe_random_index(&random, 20), any_number(&random));
        double value = 0;
        REQUIRE(coe_parse_number(text, strlen(text), &value));
        REQUIRE(value == strtod(text, NULL));
    }
}

TEST(number, refuses_what_is_not_a_decimal_number) {
    const char *texts[] = {"", "-", ".", "1e", "1e+", "nan", "inf", "0x10", " 1", "1,5", "1e999"};
    for (size_t i = 0; i < COE_COUNT(texts); i++) {
        double value = 0;
        CHECK(!coe_parse_number(texts[i], strlen(texts[i]), &value));
    }
}

TEST(number, prints_what_strtod_reads_back) {
    coe_random random = {2};
    char text[COE_NUMBER_CAPACITY];
    for (int i = 0; i < 20000; i++) {
        double value = any_number(&random);
        REQUIRE(coe_format_number(text, value) == strlen(text));
        REQUIRE(strtod(text, NULL) == value);
    }
}

TEST(number, prints_briefly) {
    char text[COE_NUMBER_CAPACITY];
    coe_format_number(text, 353.43);
    CHECK_TEXT(text, "353.43");
    coe_format_fixed(text, -0.0499996, 6);
    CHECK_TEXT(text, "-0.05");
    coe_format_fixed(text, -1e-9, 6);
    CHECK_TEXT(text, "0");
    coe_format_integer(text, INT64_MIN);
    CHECK_TEXT(text, "-9223372036854775808");
}
