/* What the report says of the groups. */
#include "json.h"
#include "study.h"
#include "thin.h"

enum { PROBABILITY_BINS = 20, MAPPED_GROUPS = 8000, MAPPED_MEMBERS = 4 };

/* The share of linked peaks stands in for `matched` where the method gave no such figure. */
void measure_links(study *self) {
    const coe_result *result = self->result;
    g_autofree size_t *linked = g_new0(size_t, self->count + 1);
    for (size_t i = 0; i < result->group_count; i++) {
        coe_group group = result->groups[i];
        for (size_t k = 0; k < group.count && group.count > 1; k++) {
            linked[group.members[k].run]++;
        }
    }
    for (size_t i = 0; i < self->count && result->linked; i++) {
        if (isnan(self->runs[i].matched) && result->runs[i]->peak_count > 0) {
            self->runs[i].matched = (double)linked[i] / (double)result->runs[i]->peak_count;
        }
    }
}

static void print_counts(GString *text, const char *key, const size_t *counts, size_t length) {
    json_open(text, key, '[');
    for (size_t i = 0; i < length; i++) {
        json_fixed(text, (double)counts[i], 0);
    }
    json_close(text, ']');
}

static void print_histograms(GString *text, const study *self) {
    g_autofree size_t *sizes = g_new0(size_t, self->count + 1);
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
    print_counts(text, "sizes", sizes, self->count + 1);
    print_counts(text, "probabilities", probabilities, PROBABILITY_BINS);
}

/* Aligned time, m/z, size and number of groups from all through the result. A few members place
 * a group well enough for a map. */
static void print_groups(GString *text, const study *self) {
    const coe_result *result = self->result;
    size_t linked = 0;
    g_autofree size_t *numbers = g_new(size_t, result->group_count + 1);
    for (size_t i = 0; i < result->group_count; i++) {
        if (result->groups[i].count > 1) {
            numbers[linked++] = i;
        }
    }
    json_open(text, "groups", '[');
    for (size_t i = 0; i < MIN(linked, MAPPED_GROUPS); i++) {
        size_t number = numbers[spread_index(i, MAPPED_GROUPS, linked)];
        coe_group group = result->groups[number];
        double rt = 0;
        double mz = 0;
        size_t used = MIN(group.count, MAPPED_MEMBERS);
        for (size_t k = 0; k < used; k++) {
            coe_member member = group.members[spread_index(k, used, group.count)];
            const coe_result_run *run = result->runs[member.run];
            rt += coe_warp_at(run->warp, run->peaks[member.peak].rt);
            mz += run->peaks[member.peak].mz;
        }
        json_fixed(text, rt / (double)used, self->decimals);
        json_fixed(text, mz / (double)used, 3);
        json_fixed(text, (double)group.count, 0);
        json_fixed(text, (double)number, 0);
    }
    json_close(text, ']');
}

void print_links(GString *text, const study *self) {
    if (self->result->linked) {
        json_open(text, "links", '{');
        print_histograms(text, self);
        print_groups(text, self);
        json_close(text, '}');
    }
}
