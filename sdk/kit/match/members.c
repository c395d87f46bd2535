#include <coelute/internal/members.h>

#include <math.h>

static uint32_t group_at(const coe_memberships *run, size_t peak) {
    return *(const uint32_t *)(const void *)((const char *)run->first_group + peak * run->stride);
}

coe_members coe_members_by_group(const coe_memberships *runs, size_t run_count,
                                 size_t group_count) {
    /* Counted two places on, so that filling moves each start into its place. */
    size_t *start = g_new0(size_t, group_count + 2);
    for (const coe_memberships *run = runs; run < runs + run_count; run++) {
        for (size_t peak = 0; peak < run->count; peak++) {
            if (group_at(run, peak) < group_count) {
                start[group_at(run, peak) + (size_t)2]++;
            }
        }
    }
    for (size_t group = 0; group < group_count; group++) {
        start[group + 2] += start[group + 1];
    }
    coe_member *all = g_new(coe_member, start[group_count + 1] + 1);
    for (uint32_t run = 0; run < run_count; run++) {
        for (uint32_t peak = 0; peak < runs[run].count; peak++) {
            size_t group = group_at(&runs[run], peak);
            if (group < group_count) {
                all[start[group + 1]++] = (coe_member){run, peak, NAN};
            }
        }
    }
    return (coe_members){all, start};
}
