/* The times of the groups, as points in a space with a dimension for each run. */
#include "sima.h"

#include <coelute/kit/random.h>

/* Writes a group's entries, and returns it. The fixed runs give one entry, their mean. */
static sima_group read_group(const sima_job *job, const coe_member *members, size_t count,
                             sima_entry *entries, coe_random *random) {
    sima_group group = {.entries = entries};
    double fixed_sum = 0;
    double fixed_count = 0;
    for (size_t i = 0; i < count; i++) {
        const coe_run *run = job->grouping.cohort->runs[members[i].run];
        const coe_peak *peak = &run->peaks[members[i].peak];
        group.mz += peak->mz / (double)count;
        if (run->fixed) {
            fixed_sum += peak->rt;
            fixed_count++;
        } else {
            entries[group.count++] = (sima_entry){peak->rt, job->dimension_of[members[i].run]};
        }
    }
    if (fixed_count > 0) {
        entries[group.count++] = (sima_entry){fixed_sum / fixed_count, 0};
    }
    for (size_t i = 0; i < group.count; i++) {
        sima_entry entry = entries[i];
        size_t place = coe_random_index(random, i + 1);
        entries[i] = entries[place];
        entries[place] = entry;
        group.rt += entry.rt / group.count;
    }
    return group;
}

void sima_map_init(sima_map *map, const sima_job *job) {
    size_t group_count = job->grouping.group_count;
    g_autofree size_t *start = NULL;
    g_autofree coe_member *members = coe_grouping_members(&job->grouping, &start);
    g_autofree sima_group *groups = g_new0(sima_group, group_count + 1);
    *map = (sima_map){.entries = g_new(sima_entry, start[group_count] + 1)};
    coe_random random = {1};
    sima_entry *free_entries = map->entries;
    for (size_t g = 0; g < group_count; g++) {
        sima_group group =
            read_group(job, members + start[g], start[g + 1] - start[g], free_entries, &random);
        if (group.count > 1) {
            groups[map->count++] = group;
            free_entries += group.count;
        }
    }
    g_autofree uint32_t *order = g_new(uint32_t, map->count + 1);
    coe_sort_order(&groups->rt, sizeof(sima_group), map->count, order);
    map->groups = g_new(sima_group, map->count + 1);
    map->times = g_new(double, map->count + 1);
    for (size_t i = 0; i < map->count; i++) {
        map->groups[i] = groups[order[i]];
        map->times[i] = map->groups[i].rt;
    }
}

void sima_map_clear(sima_map *map) {
    g_free(map->groups);
    g_free(map->times);
    g_free(map->entries);
}
