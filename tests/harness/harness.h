/* Tests are C functions; harness.cpp registers them with GoogleTest.
 *
 *     TEST(warp, keeps_the_end_shift) {
 *         CHECK_NEAR(coe_warp_at(warp, 100), 103, 1e-9);
 *     }
 */
#ifndef COELUTE_HARNESS_H
#define COELUTE_HARNESS_H

#include <stdbool.h>

#ifdef __cplusplus
extern "C" {
#endif

void harness_register(const char *suite, const char *name, const char *file, int line,
                      void (*body)(void));
void harness_fail(const char *file, int line, const char *expression);
bool harness_near(const char *file, int line, const char *expression, double actual,
                  double expected, double tolerance);
bool harness_text(const char *file, int line, const char *expression, const char *actual,
                  const char *expected, bool whole);

#ifdef __cplusplus
}
#else

#define TEST(suite, name)                                                                          \
    static void suite##_##name(void);                                                              \
    __attribute__((constructor)) static void register_##suite##_##name(void) {                     \
        harness_register(#suite, #name, __FILE__, __LINE__, suite##_##name);                       \
    }                                                                                              \
    static void suite##_##name(void)

/* A failed CHECK fails the test and goes on; a failed REQUIRE also leaves the function. */
#define CHECK(condition) ((condition) ? (void)0 : harness_fail(__FILE__, __LINE__, #condition))
#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            harness_fail(__FILE__, __LINE__, #condition);                                          \
            return;                                                                                \
        }                                                                                          \
    } while (0)
#define CHECK_NEAR(actual, expected, tolerance)                                                    \
    harness_near(__FILE__, __LINE__, #actual, (double)(actual), (double)(expected), (tolerance))
#define CHECK_EQUAL(actual, expected) CHECK_NEAR(actual, expected, 0)
#define CHECK_TEXT(actual, expected)                                                               \
    harness_text(__FILE__, __LINE__, #actual, (actual), (expected), true)
#define CHECK_CONTAINS(actual, part)                                                               \
    harness_text(__FILE__, __LINE__, #actual, (actual), (part), false)

#endif
#endif
