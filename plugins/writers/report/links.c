/* What the report says of the groups. */
#include "report.h"
#include "thin.h"

#include <coelute/internal/json.h>

enum { PROBABILITY_BINS = 20, MAPPED_GROUPS = 8000 };

static void print_counts(GString *text, const char *key, const size_t *counts, size_t length) {
    coe_json_open(text, key, '[');
    for (size_t i = 0; i < length; i++) {
        coe_json_fixed(text, NULL, (double)counts[i], 0);
    }
    coe_json_close(text, ']');
}

static void print_histograms(GString *text, const report *self) {
    g_autofree size_t *sizes = g_new0(size_t, self->result->run_count + 1);
    size_t probabilities[PROBABILITY_BINS] = {0};
    for (size_t i = 0; i < self->result->group_count; i++) {
        coe_group group = self->result->groups[i];
        sizes[group.count]++;
        for (size_t k = 0; k < group.count && group.count > 1; k++) {
            double bin = (double)group.members[k].probability * PROBABILITY_BINS;
            if (bin >= 0) {
                probabilities[(size_t)MIN(bin, PROBABILITY_BINS - 1)]++;
            }
        }
    }
    print_counts(text, "sizes", sizes, self->result->run_count + 1);
    print_counts(text, "probabilities", probabilities, PROBABILITY_BINS);
}

/* Aligned time, m/z, size and number of groups from all through the result. */
static void print_groups(GString *text, const report *self) {
    const coe_result *result = self->result;
    size_t linked = 0;
    g_autofree size_t *numbers = g_new(size_t, result->group_count + 1);
    for (size_t i = 0; i < result->group_count; i++) {
        if (result->groups[i].count > 1) {
            numbers[linked++] = i;
        }
    }
    coe_json_open(text, "groups", '[');
    for (size_t i = 0; i < MIN(linked, MAPPED_GROUPS); i++) {
        size_t number = numbers[spread_index(i, MAPPED_GROUPS, linked)];
        coe_json_fixed(text, NULL, self->groups[number].rt, self->decimals);
        coe_json_fixed(text, NULL, self->groups[number].mz, 3);
        coe_json_fixed(text, NULL, (double)result->groups[number].count, 0);
        coe_json_fixed(text, NULL, (double)number, 0);
    }
    coe_json_close(text, ']');
}

void print_links(GString *text, const report *self) {
    if (self->result->linked && self->settings->rows == NULL) {
        coe_json_open(text, "links", '{');
        print_histograms(text, self);
        print_groups(text, self);
        coe_json_close(text, '}');
    }
}
