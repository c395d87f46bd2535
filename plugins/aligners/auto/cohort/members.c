#include "members.h"

member_lists list_members(const alignment *self) {
    const consensus *groups = &self->groups;
    member_lists list = {.starts = g_new0(size_t, groups->count + 2)};
    /* Shifted by one, so that filling moves each start into its place. */
    for (size_t i = 0; i < groups->count; i++) {
        list.starts[i + 2] = list.starts[i + 1] + groups->all[i].size;
    }
    list.all = g_new(member_id, list.starts[groups->count + 1] + 1);
    for (size_t r = 0; r < self->count; r++) {
        const run_state *run = &self->runs[r];
        for (size_t i = 0; run->grouped && i < run->input->count; i++) {
            list.all[list.starts[run->memberships[i].group + 1]++] =
                (member_id){(uint32_t)r, (uint32_t)i};
        }
    }
    return list;
}

void member_lists_clear(member_lists *self) {
    g_free(self->all);
    g_free(self->starts);
}
