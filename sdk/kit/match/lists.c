/* Making, comparing and merging lists of centres. */
#include <coelute/kit/consensus.h>

static coe_peak_list *list_new(size_t capacity) {
    coe_peak_list *list = g_malloc(sizeof(coe_peak_list) + capacity * sizeof(coe_centre));
    list->count = 0;
    return list;
}

static coe_centre lone_centre(coe_grouping *grouping, size_t run, uint32_t position) {
    const coe_peak *peak = &grouping->cohort->runs[run]->peaks[position];
    uint32_t number = (uint32_t)grouping->first_peak[run] + position;
    grouping->next[number] = number;
    return (coe_centre){peak->mz, peak->rt,     (float)peak->intensity, 1,
                        number,   peak->charge, peak->polarity};
}

coe_peak_list *coe_list_of_run(coe_grouping *grouping, size_t run, coe_warp warp) {
    const coe_run *source = grouping->cohort->runs[run];
    g_autofree uint32_t *order = coe_order_by_mz(source->peaks, source->count);
    coe_peak_list *list = list_new(source->count);
    for (; list->count < source->count; list->count++) {
        coe_centre *centre = &list->centres[list->count];
        *centre = lone_centre(grouping, run, order[list->count]);
        centre->rt = coe_warp_at(warp, centre->rt);
    }
    return list;
}

void coe_centre_absorb(coe_grouping *grouping, coe_centre *centre, const coe_centre *other) {
    centre->count += other->count;
    double share = (double)other->count / centre->count;
    centre->mz += share * (other->mz - centre->mz);
    centre->rt += share * (other->rt - centre->rt);
    if (isnan(centre->intensity)) {
        centre->intensity = other->intensity;
    } else if (!isnan(other->intensity)) {
        centre->intensity += (float)share * (other->intensity - centre->intensity);
    }
    if (centre->charge == 0) {
        centre->charge = other->charge;
    }
    if (centre->polarity == COE_ANY_POLARITY) {
        centre->polarity = other->polarity;
    }
    /* Exchanging two links joins two rings. */
    uint32_t after = grouping->next[centre->member];
    grouping->next[centre->member] = grouping->next[other->member];
    grouping->next[other->member] = after;
}

coe_peak_list *coe_list_of_earlier_groups(coe_grouping *grouping) {
    const coe_cohort *cohort = grouping->cohort;
    g_autofree coe_centre *centres = g_new0(coe_centre, cohort->earlier_group_count + 1);
    size_t count = 0;
    for (size_t g = 0; g < cohort->earlier_group_count; g++) {
        const coe_group *group = &cohort->earlier_groups[g];
        for (size_t i = 0; i < group->count; i++) {
            coe_centre member =
                lone_centre(grouping, group->members[i].run, group->members[i].peak);
            if (i == 0) {
                centres[count++] = member;
            } else {
                coe_centre_absorb(grouping, &centres[count - 1], &member);
            }
        }
    }
    g_autofree uint32_t *order = g_new(uint32_t, count + 1);
    coe_sort_order(&centres->mz, sizeof(coe_centre), count, order);
    coe_peak_list *list = list_new(count);
    for (; list->count < count; list->count++) {
        list->centres[list->count] = centres[order[list->count]];
    }
    return list;
}

coe_status coe_candidates_reserve(coe_call *call, coe_candidates *candidates, size_t more) {
    if (candidates->count + more <= candidates->capacity) {
        return COE_OK;
    }
    size_t capacity = 2 * (candidates->count + more) + 1024;
    if (capacity >= COE_UNASSIGNED) {
        return coe_fail(call, "too many pairs of peaks lie within the tolerances; lower them");
    }
    if (capacity > 1 << 22) {
        /* Twice, since matching needs as much again. */
        COE_TRY(coe_check_memory(call, 2.0 * (double)capacity * sizeof(coe_edge),
                                 "lower the tolerances"));
    }
    candidates->edges = g_renew(coe_edge, candidates->edges, capacity);
    candidates->capacity = capacity;
    return COE_OK;
}

coe_status coe_find_candidates(coe_call *call, const coe_metric *metric, const coe_peak_list *a,
                               const coe_peak_list *b, coe_candidates *candidates) {
    const coe_centre *end = b->centres + b->count;
    const coe_centre *low = b->centres;
    const coe_tolerance tolerance = metric->window.mz;
    const double rt_reach = metric->window.rt;
    candidates->count = 0;
    for (uint32_t row = 0; row < a->count; row++) {
        const coe_centre *centre = &a->centres[row];
        /* A relative tolerance is taken halfway between the two. */
        double reach = coe_tolerance_at(tolerance, centre->mz) * (tolerance.ppm ? 1.01 : 1);
        while (low < end && low->mz < centre->mz - reach) {
            low++;
        }
        for (const coe_centre *other = low; other < end && other->mz <= centre->mz + reach;
             other++) {
            if (fabs(other->rt - centre->rt) > rt_reach) {
                continue;
            }
            double distance = coe_centre_distance(metric, centre, other);
            if (candidates->count == candidates->capacity) {
                COE_TRY(coe_candidates_reserve(call, candidates, a->count));
            }
            candidates->edges[candidates->count] =
                (coe_edge){row, (uint32_t)(other - b->centres), 1 - distance};
            candidates->count += distance <= 1;
        }
    }
    return COE_OK;
}

/* Merged centres move by less than the tolerance, so they belong near the end. */
static void insert(coe_peak_list *list, coe_centre centre) {
    size_t at = list->count++;
    for (; at > 0 && list->centres[at - 1].mz > centre.mz; at--) {
        list->centres[at] = list->centres[at - 1];
    }
    list->centres[at] = centre;
}

coe_peak_list *coe_merge_lists(coe_grouping *grouping, const coe_peak_list *a,
                               const coe_peak_list *b, const coe_edge *edges,
                               const uint32_t *edge_of_row) {
    g_autofree bool *taken = g_new0(bool, b->count + 1);
    size_t pairs = 0;
    for (size_t row = 0; row < a->count; row++) {
        if (edge_of_row[row] != COE_UNASSIGNED) {
            taken[edges[edge_of_row[row]].column] = true;
            pairs++;
        }
    }
    coe_peak_list *merged = list_new(a->count + b->count - pairs);
    size_t column = 0;
    for (size_t row = 0; row <= a->count; row++) {
        double until = row < a->count ? a->centres[row].mz : INFINITY;
        for (; column < b->count && b->centres[column].mz < until; column++) {
            if (!taken[column]) {
                insert(merged, b->centres[column]);
            }
        }
        if (row < a->count) {
            coe_centre centre = a->centres[row];
            if (edge_of_row[row] != COE_UNASSIGNED) {
                coe_centre_absorb(grouping, &centre, &b->centres[edges[edge_of_row[row]].column]);
            }
            insert(merged, centre);
        }
    }
    return merged;
}
