#include "harness.h"

#include <coelute/kit/binary.h>
#include <coelute/kit/random.h>

#include <string.h>

static bool decodes_to(const char *text, const uint8_t *expected, size_t count) {
    g_autofree uint8_t *bytes = g_malloc(coe_base64_capacity(strlen(text)));
    size_t length = 0;
    return coe_base64_decode(text, strlen(text), bytes, &length) && length == count &&
           memcmp(bytes, expected, count) == 0;
}

static bool is_base64(const char *text, size_t length) {
    g_autofree uint8_t *bytes = g_malloc(coe_base64_capacity(length));
    size_t count = 0;
    return coe_base64_decode(text, length, bytes, &count);
}

TEST(base64, agrees_with_glib_at_every_length_and_with_white_space_anywhere) {
    coe_random random = {1};
    uint8_t bytes[300];
    for (size_t count = 0; count <= sizeof bytes; count++) {
        for (size_t i = 0; i < count; i++) {
            bytes[i] = (uint8_t)coe_random_bits(&random);
        }
        g_autofree char *plain = g_base64_encode(bytes, count);
        g_autoptr(GString) text = g_string_new(plain);
        CHECK(decodes_to(text->str, bytes, count));
        for (size_t i = 0; i < 4; i++) {
            g_string_insert_c(text, (gssize)coe_random_index(&random, text->len + 1), " \t\r\n"[i]);
            CHECK(decodes_to(text->str, bytes, count));
        }
    }
}

TEST(base64, refuses_every_foreign_byte_at_every_position) {
    char text[104];
    for (int byte = 0; byte < 256; byte++) {
        bool allowed = g_ascii_isalnum(byte) || (byte != 0 && strchr("+/ \t\r\n", byte) != NULL);
        for (size_t at = 0; at < sizeof text - 1; at++) {
            memset(text, 'A', sizeof text);
            text[at] = (char)byte;
            REQUIRE(is_base64(text, sizeof text) == allowed);
        }
    }
}

TEST(base64, minds_its_padding) {
    CHECK(decodes_to("QQ", (const uint8_t *)"A", 1));
    CHECK(!is_base64("QUJDQ", 5));
    CHECK(!is_base64("QUI==", 5));
    CHECK(!is_base64("QQ==QQ==", 8));
}

static const char *decode(coe_array_format format, const void *bytes, size_t length, double *values,
                          size_t count) {
    g_autoptr(coe_array_decoder) decoder = coe_array_decoder_new();
    const char *fault = coe_array_decode(decoder, format, bytes, length, values, count);
    return fault != NULL ? fault : "";
}

/* Worked by hand from the paper: with a fixed point of 2, the integers 200, 202, 204, 229 and 253
 * have the residuals 0, 23 and -1, spelt 8, 671 and ff. */
TEST(numpress, decodes_linear_prediction) {
    const uint8_t bytes[] = {0x40, 0, 0,   0, 0, 0, 0,    0,    200, 0,
                             0,    0, 202, 0, 0, 0, 0x86, 0x71, 0xFF};
    const double expected[] = {100, 101, 102, 114.5, 126.5};
    coe_array_format format = {.packing = COE_NUMPRESS_LINEAR};
    double values[6];
    CHECK_TEXT(decode(format, bytes, sizeof bytes, values, 5), "");
    for (size_t i = 0; i < COE_COUNT(expected); i++) {
        CHECK_EQUAL(values[i], expected[i]);
    }
    CHECK_CONTAINS(decode(format, bytes, sizeof bytes, values, 4), "more values");
    CHECK_CONTAINS(decode(format, bytes, sizeof bytes, values, 6), "fewer values");
    CHECK_CONTAINS(decode(format, bytes, sizeof bytes - 2, values, 4), "not valid Numpress");
    CHECK_CONTAINS(decode(format, bytes, 10, values, 1), "not valid Numpress");
}

TEST(arrays, may_be_padded_with_zeros_only) {
    const uint8_t bytes[] = {0x3F, 0x80, 0, 0, 0, 0, 0, 0, 0x40, 0, 0, 0};
    coe_array_format format = {.packing = COE_FLOAT32, .big_endian = true};
    double value = 0;
    CHECK_TEXT(decode(format, bytes, 8, &value, 1), "");
    CHECK_EQUAL(value, 1);
    CHECK_CONTAINS(decode(format, bytes, 12, &value, 1), "more values");
    CHECK_CONTAINS(decode(format, bytes, 3, &value, 1), "fewer values");
}

static void check_round_trip(coe_random *random, coe_array_format format, size_t count) {
    const double tolerances[] = {[COE_FLOAT32] = 3e-4,
                                 [COE_FLOAT64] = 0,
                                 [COE_INT32] = 0.5,
                                 [COE_INT64] = 0.5,
                                 [COE_NUMPRESS_LINEAR] = 1e-5,
                                 [COE_NUMPRESS_PIC] = 0.5,
                                 [COE_NUMPRESS_SLOF] = 0.5};
    double values[32];
    double decoded[32];
    for (size_t i = 0; i < count; i++) {
        values[i] = coe_random_uniform(random, 0, count % 2 == 0 ? 4000 : 2);
    }
    g_autofree char *text = coe_array_encode(format, values, count);
    REQUIRE(text != NULL);
    gsize length = 0;
    g_autofree uint8_t *bytes = g_base64_decode(text, &length);
    CHECK(coe_array_check(format, length, count) == NULL);
    REQUIRE(*decode(format, bytes, length, decoded, count) == '\0');
    for (size_t i = 0; i < count; i++) {
        CHECK_NEAR(decoded[i], values[i], tolerances[format.packing]);
    }
}

TEST(arrays, survive_a_round_trip_in_every_format) {
    coe_random random = {2};
    for (coe_packing packing = COE_FLOAT32; packing <= COE_NUMPRESS_SLOF; packing++) {
        for (size_t count = 0; count < 32; count++) {
            check_round_trip(&random, (coe_array_format){packing, count % 3 == 0, count % 5 == 0},
                             count);
        }
    }
}
