/* Fuzzes the table of standards or identifications, for a study of two runs. */
#include "call.h"
#include "target.h"

#include "anchors.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    static const coe_run a = {.size = sizeof a, .name = "a", .rt_max = 900};
    static const coe_run b = {.size = sizeof b, .name = "b", .rt_max = 900};
    static const coe_run *const runs[] = {&a, &b};
    const coe_cohort cohort = {.size = sizeof cohort, .runs = runs, .count = COE_COUNT(runs)};
    g_autofree char *path = fuzz_file(bytes, length);
    g_auto(study) self = anchors_study_new(&cohort, (anchors_settings){.table = path});
    g_autoptr(test_call) test = test_call_new(&self.settings);
    coe_status status = anchors_read_table(&test->call, &self);
    g_assert(status == COE_OK || test->failure->len > 0);
    return 0;
}
