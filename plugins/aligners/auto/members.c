#include "members.h"

roster roster_of(const study *self) {
    const consensus *groups = &self->groups;
    roster list = {.starts = g_new0(size_t, groups->count + 2)};
    /* Shifted by one, so that filling moves each start into its place. */
    for (size_t i = 0; i < groups->count; i++) {
        list.starts[i + 2] = list.starts[i + 1] + groups->all[i].size;
    }
    list.all = g_new(member_id, list.starts[groups->count + 1] + 1);
    for (size_t r = 0; r < self->count; r++) {
        const study_run *run = &self->runs[r];
        for (size_t i = 0; run->seated && i < run->input->count; i++) {
            list.all[list.starts[run->seats[i].group + 1]++] =
                (member_id){(uint32_t)r, (uint32_t)i};
        }
    }
    return list;
}

void roster_clear(roster *self) {
    g_free(self->all);
    g_free(self->starts);
}
