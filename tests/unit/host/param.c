#include "harness.h"

#include "base/call.h"
#include "registry/param.h"

#include <coelute/kit/random.h>

static const coe_param time_param = {.type = COE_PARAM_NUMBER, .unit = "s", .unset = "auto"};
static const coe_param mass_param = {.type = COE_PARAM_TOLERANCE, .max = 100, .above_min = true};

static bool parses(const coe_param *param, const char *text, param_value *value) {
    g_auto(host_call) call = call_new(NULL);
    return param_parse(&call.api, param, text, value) == COE_OK;
}

TEST(param, takes_units_as_people_type_them) {
    const struct {
        const coe_param *param;
        const char *text;
        double value;
        bool ppm;
    } cases[] = {
        {&time_param, "40", 40, false},       {&time_param, "2 Min", 120, false},
        {&time_param, "0,250s", 0.25, false}, {&time_param, "1e3ms", 1, false},
        {&mass_param, "10ppm", 10, true},     {&mass_param, "5 mDa", 0.005, false},
        {&mass_param, "0.03", 0.03, false},
    };
    for (size_t i = 0; i < COE_COUNT(cases); i++) {
        param_value value;
        REQUIRE(parses(cases[i].param, cases[i].text, &value));
        CHECK_NEAR(value.tolerance.value, cases[i].value, 1e-15);
        CHECK(value.tolerance.ppm == cases[i].ppm);
    }
}

TEST(param, refuses_wrong_units_ranges_and_doubtful_commas) {
    const char *texts[] = {"", "0", "101", "3s", "1,500", "nan", "auto", "1 2"};
    for (size_t i = 0; i < COE_COUNT(texts); i++) {
        param_value value;
        CHECK(!parses(&mass_param, texts[i], &value));
    }
}

TEST(param, formats_what_parses_to_the_same_bits) {
    coe_random random = {5};
    for (int i = 0; i < 1000; i++) {
        const coe_param *param = i % 2 ? &mass_param : &time_param;
        param_value value = {.tolerance = {exp(coe_random_uniform(&random, -40, 4)), i % 4 == 1}};
        g_autofree char *text = param_format(param, value);
        param_value again;
        REQUIRE(parses(param, text, &again));
        CHECK(again.tolerance.value == value.tolerance.value);
        CHECK(again.tolerance.ppm == value.tolerance.ppm);
    }
}
