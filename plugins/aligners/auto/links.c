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
