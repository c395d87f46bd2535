#include "members.h"

#include <coelute/kit/spline.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

static coe_status publish_links(coe_call *call, const study *self) {
    g_auto(roster) list = roster_of(self);
    g_autofree coe_member *members = g_new(coe_member, self->count);
    g_autofree float *probabilities = g_new(float, self->count);
    for (size_t number = 0; number < self->groups.count; number++) {
        const member_id *all = list.all + list.starts[number];
        size_t size = self->groups.all[number].size;
        judge_group(self, all, size, probabilities);
        size_t count = 0;
        for (size_t i = 0; i < size; i++) {
            if (!self->runs[all[i].run].pinned && !isnan(probabilities[i])) {
                members[count++] =
                    (coe_member){all[i].run, spot_of(self, all[i])->source, probabilities[i]};
            }
        }
        uint32_t earlier = self->groups.all[number].earlier;
        if (count > (earlier == NO_GROUP ? 1 : 0)) {
            COE_TRY(coe_add_group(call, self->cohort->links,
                                  earlier == NO_GROUP ? COE_NEW_GROUP : earlier, members, count));
        }
    }
    return COE_OK;
}

coe_status publish(coe_call *call, study *self) {
    for (size_t i = 0; i < self->count; i++) {
        study_run *run = &self->runs[i];
        coe_fit *fit = self->cohort->fits[i];
        if (run->input->fixed) {
            continue;
        }
        if (!run->aligned) {
            coe_set_unaligned(call, fit,
                              "it shares no more with the other runs than chance would give");
            continue;
        }
        GArray *knots = run->rough.onto.knots;
        if (knots->len == 0) {
            coe_knots_add(knots, run->input->rt_min, run->input->rt_min);
        }
        coe_knots_make_plausible(knots);
        COE_TRY(coe_set_warp(call, fit, coe_knots_warp(knots)));
    }
    return publish_links(call, self);
}
