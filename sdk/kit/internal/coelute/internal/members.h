/* From each peak's group to each group's peaks. */
#ifndef COELUTE_INTERNAL_MEMBERS_H
#define COELUTE_INTERNAL_MEMBERS_H

#include <coelute/data.h>

#include <glib.h>

/* The groups of one run's `count` peaks, as numbers that lie `stride` bytes apart. */
typedef struct coe_memberships {
    const uint32_t *first_group;
    size_t stride, count;
} coe_memberships;

/* Those of group g are from `all[start[g]]` up to `all[start[g + 1]]`, in order of run and then of
 * peak. Their probabilities are NaN. */
typedef struct coe_members {
    coe_member *all;
    size_t *start;
} coe_members;

/* A peak whose group is not below `group_count` is in none. Linear in time. */
coe_members coe_members_by_group(const coe_memberships *runs, size_t run_count, size_t group_count);

/* The group's member from that run, or NULL. */
static inline const coe_member *coe_member_in(coe_group group, size_t run) {
    size_t low = 0;
    for (size_t left = group.count; left > 0; left /= 2) {
        low += group.members[low + left / 2].run < run ? left - left / 2 : 0;
    }
    return low < group.count && group.members[low].run == run ? &group.members[low] : NULL;
}

static inline void coe_members_clear(coe_members *members) {
    g_free(members->all);
    g_free(members->start);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_members, coe_members_clear)

#endif
