/* Correspondence estimation (section 2.1): lists merge two at a time until one is left. */
#include "sima.h"

typedef struct {
    sima_job *job;
    coe_peak_list **lists; /* one for each dimension; NULL once merged into another */
    size_t count;
    double *distances; /* eq. 2 for lists a and b < a, at a (a - 1) / 2 + b */
    size_t newest;     /* the list that has just grown */
} forest;

/* `*chosen` is to be freed with g_free. */
static coe_status match(coe_call *call, const forest *self, size_t a, size_t b,
                        coe_candidates *pairs, uint32_t **chosen, double *distance) {
    const coe_peak_list *rows = self->lists[a];
    const coe_peak_list *columns = self->lists[b];
    COE_TRY(coe_find_candidates_by_product(call, &self->job->settings.metric, self->job->products,
                                           rows, columns, pairs));
    *chosen = g_new(uint32_t, rows->count + 1);
    *distance = sima_marry(pairs->edges, pairs->count, rows->count, columns->count, *chosen);
    return COE_OK;
}

static coe_status merge_into(coe_call *call, forest *self, size_t kept, size_t absorbed) {
    g_auto(coe_candidates) pairs = {0};
    g_autofree uint32_t *chosen = NULL;
    double distance;
    COE_TRY(match(call, self, absorbed, kept, &pairs, &chosen, &distance));
    g_autofree coe_peak_list *rows = g_steal_pointer(&self->lists[absorbed]);
    g_autofree coe_peak_list *columns = self->lists[kept];
    self->lists[kept] = coe_merge_lists(&self->job->grouping, rows, columns, pairs.edges, chosen);
    return COE_OK;
}

static double *distance_of(const forest *self, size_t a, size_t b) {
    return &self->distances[MAX(a, b) * (MAX(a, b) - 1) / 2 + MIN(a, b)];
}

static coe_status measure(coe_call *call, forest *self, size_t a, size_t b, coe_candidates *pairs) {
    g_autofree uint32_t *chosen = NULL;
    bool a_is_shorter = self->lists[a]->count <= self->lists[b]->count;
    return match(call, self, a_is_shorter ? a : b, a_is_shorter ? b : a, pairs, &chosen,
                 distance_of(self, a, b));
}

static coe_status measure_row(coe_call *call, void *context, size_t index) {
    forest *self = context;
    size_t a = self->count - 1 - index; /* the long rows first */
    g_auto(coe_candidates) pairs = {0};
    for (size_t b = 0; b < a; b++) {
        COE_TRY(measure(call, self, a, b, &pairs));
    }
    return COE_OK;
}

static coe_status measure_newest(coe_call *call, void *context, size_t other) {
    forest *self = context;
    g_auto(coe_candidates) pairs = {0};
    if (other == self->newest || self->lists[other] == NULL) {
        return COE_OK;
    }
    return measure(call, self, other, self->newest, &pairs);
}

static coe_status merge_hierarchically(coe_call *call, forest *self) {
    COE_TRY(coe_check_memory(call, 4.0 * (double)self->count * (double)self->count,
                             "set order to sequential"));
    g_autofree double *distances = g_new0(double, self->count *(self->count - 1) / 2 + 1);
    self->distances = distances;
    if (self->count > 2) {
        COE_TRY(coe_parallel_for(call, self->count, measure_row, self));
    }
    for (size_t left = self->count; left > 1; left--) {
        size_t absorbed = 0;
        double least = INFINITY;
        for (size_t a = 1; a < self->count; a++) {
            for (size_t b = 0; self->lists[a] && b < a; b++) {
                if (self->lists[b] && (absorbed == 0 || *distance_of(self, a, b) < least)) {
                    least = *distance_of(self, a, b);
                    absorbed = a;
                    self->newest = b;
                }
            }
        }
        g_assert(self->lists[absorbed] && self->lists[self->newest]);
        COE_TRY(merge_into(call, self, self->newest, absorbed));
        if (left > 3) { /* of two lists, the distance decides nothing */
            COE_TRY(coe_parallel_for(call, self->count, measure_newest, self));
        }
    }
    return COE_OK;
}

static coe_status merge_sequentially(coe_call *call, forest *self) {
    for (size_t list = 1; list < self->count; list++) {
        COE_TRY(merge_into(call, self, 0, list));
    }
    return COE_OK;
}

/* Every list is matched with the hub's own peaks, which stay where they are. Peaks without a
 * partner there stay alone; they are added to the result in no order, as it merges no further. */
static coe_status merge_around(coe_call *call, forest *self, size_t hub) {
    size_t total = 0;
    for (size_t list = 0; list < self->count; list++) {
        total += self->lists[list]->count;
    }
    coe_peak_list *star = self->lists[hub] =
        g_realloc(self->lists[hub], sizeof(coe_peak_list) + total * sizeof(coe_centre));
    size_t filled = star->count;
    g_auto(coe_candidates) pairs = {0};
    for (size_t list = 0; list < self->count; list++) {
        if (list == hub) {
            continue;
        }
        g_autofree uint32_t *chosen = NULL;
        double distance;
        COE_TRY(match(call, self, list, hub, &pairs, &chosen, &distance));
        g_autofree coe_peak_list *spoke = g_steal_pointer(&self->lists[list]);
        for (size_t row = 0; row < spoke->count; row++) {
            coe_centre peak = spoke->centres[row];
            if (chosen[row] == COE_UNASSIGNED) {
                star->centres[filled++] = peak;
                continue;
            }
            coe_centre *centre = &star->centres[pairs.edges[chosen[row]].column];
            peak.mz = centre->mz;
            peak.rt = centre->rt;
            peak.intensity = centre->intensity;
            coe_centre_absorb(&self->job->grouping, centre, &peak);
        }
    }
    star->count = filled;
    self->lists[hub] = NULL;
    self->lists[0] = star;
    return COE_OK;
}

static coe_status list_run(coe_call *call, void *context, size_t run) {
    (void)call;
    forest *self = context;
    uint32_t dimension = self->job->dimension_of[run];
    if (dimension != SIMA_NO_DIMENSION && !self->job->grouping.cohort->runs[run]->fixed) {
        self->lists[dimension] =
            coe_list_of_run(&self->job->grouping, run, sima_warp_of(self->job, dimension));
    }
    return COE_OK;
}

/* The earlier groups, or if there are none, the fixed runs merged in order. */
static coe_status list_fixed_runs(coe_call *call, sima_job *job, coe_peak_list **list) {
    const coe_cohort *cohort = job->grouping.cohort;
    coe_peak_list *two[] = {coe_list_of_earlier_groups(&job->grouping), NULL};
    coe_status status = COE_OK;
    for (size_t run = 0; run < cohort->count && status == COE_OK; run++) {
        if (cohort->runs[run]->fixed && cohort->earlier_group_count == 0) {
            two[1] = coe_list_of_run(&job->grouping, run, (coe_warp){0});
            status = merge_into(call, &(forest){job, two, 2, NULL, 0}, 0, 1);
        }
    }
    g_free(two[1]);
    *list = two[0];
    return status;
}

coe_status sima_correspond(coe_call *call, sima_job *job) {
    const coe_cohort *cohort = job->grouping.cohort;
    g_autoptr(GPtrArray) lists = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_set_size(lists, (gint)job->dimensions);
    forest self = {job, (coe_peak_list **)lists->pdata, job->dimensions, NULL, 0};
    COE_TRY(coe_parallel_for(call, cohort->count, list_run, &self));
    if (job->has_fixed) {
        COE_TRY(list_fixed_runs(call, job, &self.lists[0]));
    }
    if (job->settings.order == SIMA_HIERARCHICAL) {
        COE_TRY(merge_hierarchically(call, &self));
    } else if (job->settings.order == SIMA_SEQUENTIAL) {
        COE_TRY(merge_sequentially(call, &self));
    } else {
        uint32_t hub = job->dimension_of[cohort->reference];
        COE_TRY(merge_around(call, &self, job->has_fixed || hub == SIMA_NO_DIMENSION ? 0 : hub));
    }
    coe_grouping_settle(&job->grouping, self.lists[0]);
    return COE_OK;
}
