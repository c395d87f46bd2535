/* From a final list of centres to the groups that the host wants. */
#include <coelute/kit/consensus.h>

#include <coelute/internal/members.h>

coe_status coe_grouping_init(coe_call *call, coe_grouping *grouping, const coe_cohort *cohort) {
    *grouping = (coe_grouping){.cohort = cohort, .first_peak = g_new0(size_t, cohort->count + 1)};
    for (size_t run = 0; run < cohort->count; run++) {
        grouping->first_peak[run + 1] = grouping->first_peak[run] + cohort->runs[run]->count;
    }
    size_t total = grouping->first_peak[cohort->count];
    if (total >= COE_NO_GROUP / 2) {
        return coe_fail(call, "%zu peaks are more than can be linked at once", total);
    }
    COE_TRY(coe_check_memory(call, (double)total * (sizeof(coe_centre) + 2 * sizeof(uint32_t)),
                             "link fewer runs at once, and add the others with --extend"));
    grouping->next = g_new(uint32_t, total + 1);
    grouping->group_of = g_new(uint32_t, total + 1);
    return COE_OK;
}

void coe_grouping_clear(coe_grouping *grouping) {
    g_free(grouping->first_peak);
    g_free(grouping->next);
    g_free(grouping->group_of);
}

void coe_grouping_settle(coe_grouping *grouping, const coe_peak_list *list) {
    memset(grouping->group_of, 0xFF,
           grouping->first_peak[grouping->cohort->count] * sizeof(uint32_t));
    grouping->group_count = list->count;
    for (uint32_t group = 0; group < list->count; group++) {
        uint32_t peak = list->centres[group].member;
        for (uint32_t i = 0; i < list->centres[group].count; i++, peak = grouping->next[peak]) {
            grouping->group_of[peak] = group;
        }
    }
}

coe_member *coe_grouping_members(const coe_grouping *grouping, size_t **start) {
    const coe_cohort *cohort = grouping->cohort;
    g_autofree coe_memberships *runs = g_new(coe_memberships, cohort->count + 1);
    for (size_t run = 0; run < cohort->count; run++) {
        runs[run] = (coe_memberships){grouping->group_of + grouping->first_peak[run],
                                      sizeof(uint32_t), cohort->runs[run]->count};
    }
    coe_members members = coe_members_by_group(runs, cohort->count, grouping->group_count);
    *start = members.start;
    return members.all;
}

coe_status coe_grouping_report(coe_call *call, const coe_grouping *grouping) {
    const coe_cohort *cohort = grouping->cohort;
    g_autofree size_t *start = NULL;
    g_autofree coe_member *members = coe_grouping_members(grouping, &start);
    g_autofree size_t *earlier = g_new(size_t, grouping->group_count + 1);
    for (size_t group = 0; group < grouping->group_count; group++) {
        earlier[group] = COE_NEW_GROUP;
    }
    for (size_t i = 0; i < cohort->earlier_group_count; i++) {
        if (cohort->earlier_groups[i].count > 0) {
            coe_member first = cohort->earlier_groups[i].members[0];
            earlier[grouping->group_of[grouping->first_peak[first.run] + first.peak]] = i;
        }
    }
    for (size_t group = 0; group < grouping->group_count; group++) {
        coe_member *own = members + start[group];
        size_t size = start[group + 1] - start[group];
        size_t added = 0;
        for (size_t i = 0; i < size; i++) {
            if (earlier[group] == COE_NEW_GROUP || !cohort->runs[own[i].run]->fixed) {
                own[added++] = own[i];
            }
        }
        if (size > 1 && added > 0) {
            COE_TRY(coe_add_group(call, cohort->links, earlier[group], own, added));
        }
    }
    return COE_OK;
}
