/* Undoes the mistakes of early merges, which saw only a few runs. Each run in turn leaves its
 * groups and is assigned again, to the centres of all the other runs. */
#include "link.h"

#include <coelute/internal/series.h>

enum { max_passes = 3, settled_one_in = 200 /* peaks that may still move in the last pass */ };

typedef struct {
    double mz, rt;  /* sums */
    double product; /* of its transition, or NaN */
    uint32_t count;
    uint32_t charged, polar; /* members whose charge, or polarity, is known */
    uint32_t column;         /* in the present run's assignment, plus 1; otherwise 0 */
    int16_t charge;
    int8_t polarity;
} group_sums;

/* Groups are found by where they lay when the pass began, and measured by where they lie now. */
typedef struct {
    const link_job *job;
    GArray *groups; /* group_sums; the first `indexed` in order of m/z */
    double *mz;     /* of those */
    float *rt;
    size_t indexed;
    size_t cursor; /* among them, for the present run */
    size_t moved;  /* peaks, in this pass */
    coe_candidates pairs;
} refinement;

static void refinement_clear(refinement *self) {
    g_array_unref(self->groups);
    g_free(self->mz);
    g_free(self->rt);
    coe_candidates_clear(&self->pairs);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(refinement, refinement_clear)

static group_sums *group_at(const refinement *self, size_t group) {
    return &g_array_index(self->groups, group_sums, group);
}

static double product_of(const refinement *self, size_t run, size_t peak) {
    const link_job *job = self->job;
    return job->products != NULL ? job->products[job->grouping->first_peak[run] + peak] : NAN;
}

/* `sign` is 1 to join and -1 to leave. */
static void account(group_sums *group, const coe_peak *peak, int sign) {
    group->mz += sign * peak->mz;
    group->rt += sign * peak->rt;
    group->count += (uint32_t)sign;
    if (peak->charge != 0) {
        group->charged += (uint32_t)sign;
        group->charge = (int16_t)(group->charged > 0 ? peak->charge : 0);
    }
    if (peak->polarity != COE_ANY_POLARITY) {
        group->polar += (uint32_t)sign;
        group->polarity = (int8_t)(group->polar > 0 ? peak->polarity : COE_ANY_POLARITY);
    }
}

static void sum_groups(refinement *self) {
    const coe_grouping *grouping = self->job->grouping;
    g_array_set_size(self->groups, (guint)grouping->group_count);
    for (size_t run = 0; run < grouping->cohort->count; run++) {
        const coe_run *source = grouping->cohort->runs[run];
        const uint32_t *group_of = grouping->group_of + grouping->first_peak[run];
        for (size_t i = 0; i < source->count; i++) {
            if (group_of[i] != COE_NO_GROUP) {
                account(group_at(self, group_of[i]), &source->peaks[i], 1);
                group_at(self, group_of[i])->product = product_of(self, run, i);
            }
        }
    }
}

/* Numbers the groups again in order of m/z, without the empty ones. */
static void index_groups(refinement *self) {
    coe_grouping *grouping = self->job->grouping;
    size_t count = self->groups->len;
    g_autofree double *keys = g_new(double, count + 1);
    for (size_t g = 0; g < count; g++) {
        keys[g] = group_at(self, g)->count ? group_at(self, g)->mz / group_at(self, g)->count : 0;
    }
    g_autofree uint32_t *order = g_new(uint32_t, count + 1);
    g_autofree uint32_t *number = g_new(uint32_t, count + 1);
    coe_sort_order(keys, sizeof(double), count, order);
    GArray *sorted = g_array_sized_new(FALSE, TRUE, sizeof(group_sums), (guint)count);
    g_free(self->mz);
    g_free(self->rt);
    self->mz = g_new0(double, count + 1);
    self->rt = g_new0(float, count + 1);
    for (size_t i = 0; i < count; i++) {
        const group_sums *group = group_at(self, order[i]);
        if (group->count > 0) {
            number[order[i]] = sorted->len;
            self->mz[sorted->len] = keys[order[i]];
            self->rt[sorted->len] = (float)(group->rt / group->count);
            g_array_append_vals(sorted, group, 1);
        }
    }
    for (size_t peak = 0; peak < grouping->first_peak[grouping->cohort->count]; peak++) {
        if (grouping->group_of[peak] != COE_NO_GROUP) {
            grouping->group_of[peak] = number[grouping->group_of[peak]];
        }
    }
    g_array_unref(self->groups);
    self->groups = sorted;
    self->indexed = sorted->len;
}

/* The first group that is not below `mz`. A run's peaks come in order, so it is not far on. */
static size_t advance(refinement *self, double mz) {
    size_t leap = 16;
    for (; self->cursor + leap < self->indexed && self->mz[self->cursor + leap] < mz; leap *= 2) {
        self->cursor += leap;
    }
    self->cursor +=
        coe_lower_bound(self->mz + self->cursor, MIN(leap, self->indexed - self->cursor), mz);
    return self->cursor;
}

/* Adds the edges of one peak. `columns` gathers the groups that they lead to. */
static coe_status offer_groups(coe_call *call, refinement *self, const coe_peak *peak,
                               double product, uint32_t row, GArray *columns) {
    const coe_metric *metric = &self->job->metric;
    const coe_centre own = {peak->mz, peak->rt, NAN, 1, 0, peak->charge, peak->polarity};
    /* Wider than the tolerances, since a group moves as peaks leave it. */
    double mz_reach = 1.25 * coe_tolerance_at(metric->window.mz, peak->mz);
    double rt_reach = 1.25 * metric->window.rt;
    for (size_t g = advance(self, peak->mz - mz_reach);
         g < self->indexed && self->mz[g] <= peak->mz + mz_reach; g++) {
        group_sums *group = group_at(self, g);
        if (fabs(self->rt[g] - peak->rt) > rt_reach || group->count == 0 ||
            !coe_same_transition_mz(product, group->product)) {
            continue;
        }
        const coe_centre centre = {
            group->mz / group->count, group->rt / group->count, NAN, group->count, 0, group->charge,
            group->polarity};
        double distance = coe_centre_distance(metric, &own, &centre);
        if (distance <= 1) {
            if (group->column == 0) {
                uint32_t number = (uint32_t)g;
                group->column = g_array_append_val(columns, number)->len;
            }
            COE_TRY(coe_candidates_reserve(call, &self->pairs, 1));
            self->pairs.edges[self->pairs.count++] =
                (coe_edge){row, group->column - 1, link_gain(distance, 1, group->count)};
        }
    }
    return COE_OK;
}

static coe_status reassign_run(coe_call *call, refinement *self, size_t run) {
    const coe_grouping *grouping = self->job->grouping;
    const coe_run *source = grouping->cohort->runs[run];
    uint32_t *group_of = grouping->group_of + grouping->first_peak[run];
    g_autofree uint32_t *order = coe_order_by_mz(source->peaks, source->count);
    g_autoptr(GArray) columns = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (size_t i = 0; i < source->count; i++) {
        account(group_at(self, group_of[i]), &source->peaks[i], -1);
    }
    self->pairs.count = self->cursor = 0;
    for (uint32_t row = 0; row < source->count; row++) {
        COE_TRY(offer_groups(call, self, &source->peaks[order[row]],
                             product_of(self, run, order[row]), row, columns));
    }
    for (guint i = 0; i < columns->len; i++) {
        group_at(self, g_array_index(columns, uint32_t, i))->column = 0;
    }
    g_autofree uint32_t *chosen = g_new(uint32_t, source->count);
    coe_assign(self->pairs.edges, self->pairs.count, source->count, columns->len, chosen);
    for (size_t row = 0; row < source->count; row++) {
        uint32_t before = group_of[order[row]];
        uint32_t group = before;
        if (chosen[row] < self->pairs.count) {
            group = g_array_index(columns, uint32_t, self->pairs.edges[chosen[row]].column);
        } else if (group_at(self, before)->count > 0) {
            group = self->groups->len;
            g_array_set_size(self->groups, group + 1);
        }
        self->moved += group != before;
        group_of[order[row]] = group;
        account(group_at(self, group), &source->peaks[order[row]], 1);
        group_at(self, group)->product = product_of(self, run, order[row]);
    }
    return COE_OK;
}

coe_status link_refine(coe_call *call, const link_job *job) {
    if (job->grouping->cohort->count < 3) { /* one assignment was optimal already */
        return COE_OK;
    }
    g_auto(refinement) self = {.job = job, .groups = g_array_new(FALSE, TRUE, sizeof(group_sums))};
    size_t peaks = job->grouping->first_peak[job->grouping->cohort->count];
    sum_groups(&self);
    for (int pass = 0; pass < max_passes && (pass == 0 || self.moved > peaks / settled_one_in);
         pass++) {
        index_groups(&self);
        self.moved = 0;
        for (size_t i = 0; i < job->run_count; i++) {
            COE_TRY(reassign_run(call, &self, job->runs[i]));
        }
    }
    job->grouping->group_count = self.groups->len;
    return COE_OK;
}
