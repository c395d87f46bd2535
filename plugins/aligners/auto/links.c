#include "alignment.h"

coe_members list_links(const alignment *self) {
    g_autofree coe_memberships *runs = g_new0(coe_memberships, self->count);
    for (size_t i = 0; i < self->count; i++) {
        const run_state *run = &self->runs[i];
        if (run->links != NULL) {
            runs[i] = (coe_memberships){&run->links->group, sizeof(peak_link), run->input->count};
        }
    }
    return coe_members_by_group(runs, self->count, self->group_count);
}

typedef struct {
    double mz, rt, level;
    uint32_t size, with_level;
    int16_t charge;
    int8_t polarity;
} group_sums;

static void add_run(group_sums *sums, const run_state *run) {
    for (size_t i = 0; i < run->input->count; i++) {
        if (run->links[i].group == NO_GROUP) {
            continue;
        }
        group_sums *group = &sums[run->links[i].group];
        coe_peak peak = corrected_peak(run, i);
        double level = level_of(&peak);
        group->size++;
        group->mz += (peak.mz - group->mz) / group->size;
        group->rt += (peak.rt - group->rt) / group->size;
        if (!isnan(level)) {
            group->level += (level - group->level) / ++group->with_level;
        }
        group->charge = (int16_t)(peak.charge != 0 ? peak.charge : group->charge);
        group->polarity = (int8_t)(peak.polarity != 0 ? peak.polarity : group->polarity);
    }
}

group_list list_groups(const alignment *self, size_t least_size) {
    g_autofree group_sums *sums = g_new0(group_sums, self->group_count + 1);
    for (size_t i = 0; i < self->count; i++) {
        if (self->runs[i].links != NULL) {
            add_run(sums, &self->runs[i]);
        }
    }
    least_size = MAX(least_size, self->grouped_runs / RARE_IN_BATCH);
    size_t count = 0;
    for (size_t i = 0; i < self->group_count; i++) {
        count += sums[i].size >= least_size;
    }
    group_list list = {g_new(coe_peak, count + 1), g_new(uint32_t, count + 1), 0};
    for (uint32_t i = 0; i < self->group_count; i++) {
        if (sums[i].size >= least_size) {
            list.sizes[list.count] = sums[i].size;
            list.peaks[list.count++] =
                (coe_peak){.mz = sums[i].mz,
                           .rt = sums[i].rt,
                           .intensity = sums[i].with_level > 0 ? exp(sums[i].level) : NAN,
                           .index = i,
                           .charge = sums[i].charge,
                           .polarity = sums[i].polarity};
        }
    }
    return list;
}

void group_list_clear(group_list *self) {
    g_free(self->peaks);
    g_free(self->sizes);
}
