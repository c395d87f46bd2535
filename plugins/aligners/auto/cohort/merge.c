/* Peaks move one at a time, so an ion that has come to lie in two groups would stay there. The
 * sign of such a split is that the two are close and hardly ever occur in the same run. */
#include "cohort.h"

#include <coelute/kit/peaks.h>

enum { proposal_parts = 32 };

typedef struct {
    uint32_t from, into;
    double cost; /* minus the log odds */
} proposal;

static double log_choose(double n, double k) {
    int sign = 0;
    return lgamma_r(n + 1, &sign) - lgamma_r(k + 1, &sign) - lgamma_r(n - k + 1, &sign);
}

/* How many runs are in both groups; it stops counting above `most`. */
static size_t conflicts_of(const coe_members *list, uint32_t a, uint32_t b, size_t most) {
    size_t count = 0;
    size_t i = list->start[a];
    size_t k = list->start[b];
    while (i < list->start[a + 1] && k < list->start[b + 1] && count <= most) {
        uint32_t left = list->all[i].run;
        uint32_t right = list->all[k].run;
        count += left == right;
        i += left <= right;
        k += right <= left;
    }
    return count;
}

static double groups_of_size(const alignment *self, size_t size) {
    return UNSEEN_GROUPS + count_of_size(&self->groups, size);
}

/* The log odds that group `from`, which is not the larger, is the same ion as `into`. */
static double log_odds_of(const alignment *self, const coe_members *list, uint32_t from,
                          uint32_t into, double least_ratio) {
    const ion_group *small = &self->groups.all[from];
    const ion_group *large = &self->groups.all[into];
    double runs = (double)self->grouped_runs;
    size_t most = (size_t)((double)small->size * large->size / runs);
    double conflicts = (double)conflicts_of(list, from, into, most);
    if (conflicts > (double)most || large->size < least_ratio * small->size) {
        return -INFINITY;
    }
    /* Minus the log probability that two different ions would overlap just so little. */
    double complement = log_choose(runs, small->size) - log_choose(large->size, conflicts) -
                        log_choose(runs - large->size, small->size - conflicts);

    /* The smaller group is compared as if it were one of its peaks. */
    double at[AXES];
    double variances[AXES];
    for (int axis = 0; axis < AXES; axis++) {
        const moments *sums = &small->axes[axis];
        double members = axis == LEVEL ? small->with_level : small->size;
        at[axis] = members > 0 ? sums->mean : NAN;
        variances[axis] = members > 0 ? members / sums->weight : 1;
    }
    const condition_sums *own = condition_sums_of(&self->groups, from);
    conditions centre = {0};
    for (int i = 0; own != NULL && i < MAX_RANK; i++) {
        centre.of[i] = own->plain[i] / small->axes[TIME].weight;
    }
    comparison seen =
        compare_with_group(self, at, variances, &centre, large,
                           own != NULL ? condition_sums_of(&self->groups, into) : NULL);
    const feature *typical = feature_of(self, list->all[list->start[from]]);
    double chance = chance_density(typical, large->charge != 0,
                                   !isnan(seen.z2[LEVEL]) && !isnan(typical->at[LEVEL]));
    /* The prior: how common groups of the merged size are, against those of the two sizes. */
    chance *= groups_of_size(self, small->size) /
              (double)self->runs[list->all[list->start[from]].run].input->count;
    double growth = groups_of_size(self, MIN(large->size + small->size, self->grouped_runs)) /
                    groups_of_size(self, large->size);
    /* The more peaks an ion has, the likelier that a few of them stray together. */
    double chances = (double)large->size / small->size;
    return log(growth * chances * seen.density / chance) + SPLIT_ODDS +
           MIN(complement - CONFLICT_PENALTY * conflicts, MAX_COMPLEMENT);
}

/* `into` is NO_GROUP if there is no likely partner. */
static proposal best_merger(const alignment *self, const coe_members *list, uint32_t from,
                            double least_ratio) {
    const ion_group *ion = &self->groups.all[from];
    feature probe = {.at = {ion->axes[TIME].mean, ion->axes[MZ].mean},
                     .charge = ion->charge,
                     .polarity = ion->polarity};
    proposal best = {from, NO_GROUP, 0};
    for (tier which = COMMON; which < TIERS; which++) {
        uint32_t near[NEAR_CAPACITY];
        size_t count = consensus_near(&self->groups, which, &probe, near);
        for (size_t i = 0; i < count; i++) {
            const ion_group *other = &self->groups.all[near[i]];
            if (other->size > ion->size || (other->size == ion->size && near[i] < from) ||
                other->pinned) {
                double cost = -log_odds_of(self, list, from, near[i], least_ratio);
                best = cost < best.cost ? (proposal){from, near[i], cost} : best;
            }
        }
    }
    return best;
}

typedef struct {
    const alignment *alignment;
    const coe_members *list;
    double least_ratio;
    GArray *proposals[proposal_parts];
} proposing;

static coe_status propose_part(coe_call *call, void *context, size_t part) {
    (void)call;
    proposing *job = context;
    const consensus *groups = &job->alignment->groups;
    job->proposals[part] = g_array_new(FALSE, FALSE, sizeof(proposal));
    size_t end = groups->count * (part + 1) / proposal_parts;
    for (size_t from = groups->count * part / proposal_parts; from < end; from++) {
        if (groups->all[from].size > 1 && !groups->all[from].pinned) {
            proposal best =
                best_merger(job->alignment, job->list, (uint32_t)from, job->least_ratio);
            if (best.into != NO_GROUP) {
                g_array_append_val(job->proposals[part], best);
            }
        }
    }
    return COE_OK;
}

static coe_status propose(coe_call *call, const alignment *self, const coe_members *list,
                          double least_ratio, GArray *all) {
    proposing job = {.alignment = self, .list = list, .least_ratio = least_ratio};
    coe_status status = coe_parallel_for(call, proposal_parts, propose_part, &job);
    for (size_t part = 0; part < proposal_parts && job.proposals[part] != NULL; part++) {
        g_array_append_vals(all, job.proposals[part]->data, job.proposals[part]->len);
        g_array_unref(job.proposals[part]);
    }
    return status;
}

/* Peaks whose run is in both groups stay behind. */
static void move_members(alignment *self, const coe_members *list, proposal merger) {
    size_t k = list->start[merger.into];
    size_t end = list->start[merger.into + 1];
    for (size_t i = list->start[merger.from]; i < list->start[merger.from + 1]; i++) {
        coe_member moving = list->all[i];
        while (k < end && list->all[k].run < moving.run) {
            k++;
        }
        if (k == end || list->all[k].run != moving.run) {
            membership *place = membership_of(self, moving);
            consensus_leave(&self->groups, feature_of(self, moving), place,
                            &self->shifts.of_run[moving.run]);
            place->group = merger.into;
            consensus_join(&self->groups, feature_of(self, moving), place,
                           &self->shifts.of_run[moving.run]);
        }
    }
}

coe_status merge_groups(coe_call *call, alignment *self, double least_ratio) {
    g_auto(coe_members) list = list_members(self);
    g_autoptr(GArray) proposals = g_array_new(FALSE, FALSE, sizeof(proposal));
    COE_TRY(propose(call, self, &list, least_ratio, proposals));
    if (proposals->len == 0) {
        return COE_OK;
    }
    const proposal *all = (const void *)proposals->data;
    g_autofree uint32_t *order = g_new(uint32_t, proposals->len);
    coe_sort_order(&all->cost, sizeof(proposal), proposals->len, order);
    g_autofree bool *changed = g_new0(bool, self->groups.count);
    for (guint i = 0; i < proposals->len; i++) {
        proposal merger = all[order[i]];
        if (!changed[merger.from] && !changed[merger.into]) {
            changed[merger.from] = changed[merger.into] = true;
            move_members(self, &list, merger);
        }
    }
    return COE_OK;
}
