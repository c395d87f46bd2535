#include "harness.h"

#include <gtest/gtest.h>

#include <cmath>
#include <cstring>

namespace {

class CTest : public testing::Test {
  public:
    explicit CTest(void (*body)()) : body_(body) {}
    void TestBody() override { body_(); }

  private:
    void (*body_)();
};

} // namespace

// NOLINTBEGIN(clang-analyzer-cplusplus.NewDeleteLeaks): GoogleTest owns what is registered
void harness_register(const char *suite, const char *name, const char *file, int line,
                      void (*body)()) {
    testing::RegisterTest(suite, name, nullptr, nullptr, file, line,
                          [body]() -> testing::Test * { return new CTest(body); });
}
// NOLINTEND(clang-analyzer-cplusplus.NewDeleteLeaks)

void harness_fail(const char *file, int line, const char *expression) {
    ADD_FAILURE_AT(file, line) << "not true: " << expression;
}

bool harness_near(const char *file, int line, const char *expression, double actual,
                  double expected, double tolerance) {
    const bool near = actual == expected || std::fabs(actual - expected) <= tolerance;
    if (!near) {
        ADD_FAILURE_AT(file, line)
            << expression << " is " << actual << ", not within " << tolerance << " of " << expected;
    }
    return near;
}

bool harness_text(const char *file, int line, const char *expression, const char *actual,
                  const char *expected, bool whole) {
    const bool found = actual != nullptr && (whole ? std::strcmp(actual, expected) == 0
                                                   : std::strstr(actual, expected) != nullptr);
    if (!found) {
        ADD_FAILURE_AT(file, line) << expression << " is \"" << (actual != nullptr ? actual : "")
                                   << (whole ? "\", not \"" : "\", without \"") << expected << '"';
    }
    return found;
}

int main(int argc, char **argv) {
    testing::InitGoogleTest(&argc, argv);
    return RUN_ALL_TESTS();
}
