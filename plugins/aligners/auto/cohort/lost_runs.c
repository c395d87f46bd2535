/* A run's conditions are learned from its links to responsive ions, and those links are found with
 * its conditions. A run that is far from the others may have neither. So where a run lacks most of
 * the responsive ions, its peaks vote: each pair with such an ion says what the conditions would
 * have to be. */
#include "cohort.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

typedef struct {
    alignment *alignment;
    const bool *telling; /* for each group: it is large, and surely responsive */
    size_t telling_count;
    bool *moved; /* for each run */
} election;

static response response_of_group(const alignment *self, uint32_t number) {
    const ion_group *ion = &self->groups.all[number];
    return response_of(&self->shifts, &ion->axes[TIME], ion->size,
                       condition_sums_of(&self->groups, number));
}

/* Appends the changes of one condition that would put a peak into the groups around it. */
static void cast_votes(const election *job, coe_member voter, size_t condition, GArray *votes) {
    const alignment *self = job->alignment;
    const feature *own = feature_of(self, voter);
    const membership *place = membership_of(self, voter);
    double variances[AXES];
    noise_variances(&self->noise, voter.run, place, variances);
    uint32_t near[NEAR_CAPACITY];
    size_t count =
        consensus_near(&self->groups, self->groups.common_count > 0 ? COMMON : RARE, own, near);
    for (size_t i = 0; i < count; i++) {
        const ion_group *ion = &self->groups.all[near[i]];
        if (job->telling[near[i]] && ion->size > self->groups.all[place->group].size) {
            response fitted = response_of_group(self, near[i]);
            double shift = forecast_of(&fitted, &self->shifts.of_run[voter.run]).shift;
            if (noise_compare(&self->noise, own->at, variances, ion, NULL).z2[MZ] < 9 &&
                fabs(fitted.responses[condition]) > 0.5) {
                double change =
                    (own->at[TIME] - ion->axes[TIME].mean - shift) / fitted.responses[condition];
                g_array_append_val(votes, change);
            }
        }
    }
}

/* The most votes within `width`, less what their surroundings make likely by chance. */
static double count_votes(GArray *votes, double width, double *winner) {
    enum { surroundings = 5 };
    g_array_sort(votes, coe_compare_doubles);
    const double *all = (const void *)votes->data;
    double most = 0;
    for (size_t i = 0; i < votes->len; i++) {
        double within[2];
        for (int wide = 0; wide < 2; wide++) {
            double reach = width / 2 * (wide ? surroundings : 1);
            within[wide] = (double)(coe_lower_bound(all, votes->len, all[i] + reach) -
                                    coe_lower_bound(all, votes->len, all[i] - reach));
        }
        double excess =
            within[0] - (within[1] - within[0]) / (surroundings - 1) - 3 * sqrt(within[0]);
        *winner = excess > most ? all[i] : *winner;
        most = MAX(most, excess);
    }
    return most;
}

static coe_status hold_election(coe_call *call, void *context, size_t number) {
    (void)call;
    const election *job = context;
    alignment *self = job->alignment;
    const run_state *run = &self->runs[number];
    double held = 0;
    for (size_t i = 0; run->grouped && i < run->input->count; i++) {
        uint32_t group = run->memberships[i].group;
        held += job->telling[group] && 2 * self->groups.all[group].size > self->grouped_runs;
    }
    if (!run->grouped || 2 * held > (double)job->telling_count) {
        return COE_OK;
    }
    conditions best = self->shifts.of_run[number];
    for (size_t condition = 0; condition < self->shifts.rank; condition++) {
        g_autoptr(GArray) votes = g_array_new(FALSE, FALSE, sizeof(double));
        for (uint32_t i = 0; i < run->input->count; i++) {
            cast_votes(job, (coe_member){.run = (uint32_t)number, .peak = i}, condition, votes);
        }
        double change = 0;
        double support =
            count_votes(votes, VOTE_WIDTH * sqrt(self->noise.of_run[number][TIME]), &change);
        if (support > held) {
            held = support;
            best = self->shifts.of_run[number];
            best.of[condition] += change;
            job->moved[number] = true;
        }
    }
    self->shifts.of_run[number] = best;
    return COE_OK;
}

coe_status find_lost_runs(coe_call *call, alignment *self) {
    g_autofree bool *telling = g_new0(bool, self->groups.count + 1);
    g_autofree bool *moved = g_new0(bool, self->count);
    election job = {self, telling, 0, moved};
    for (uint32_t i = 0; i < self->groups.responsive_count; i++) {
        size_t size = self->groups.all[i].size;
        telling[i] =
            size > 2 && 3 * size >= self->grouped_runs && response_of_group(self, i).share > SURE;
        job.telling_count += telling[i];
    }
    COE_TRY(coe_parallel_for(call, self->count, hold_election, &job));
    if (memchr(moved, true, self->count) != NULL) {
        renew_condition_sums(self);
    }
    return COE_OK;
}
