/* The first grouping: a balanced tree of merges, so that a peak takes part in log2(runs) of them.
 */
#include "link.h"

static coe_status merge_two(coe_call *call, const link_job *job, const coe_peak_list *a,
                            const coe_peak_list *b, coe_peak_list **merged) {
    g_auto(coe_candidates) pairs = {0};
    COE_TRY(coe_find_candidates_by_product(call, &job->metric, job->products, a, b, &pairs));
    for (size_t i = 0; i < pairs.count; i++) {
        coe_edge *edge = &pairs.edges[i];
        edge->gain =
            link_gain(1 - edge->gain, a->centres[edge->row].count, b->centres[edge->column].count);
    }
    g_autofree uint32_t *chosen = g_new(uint32_t, a->count + 1);
    coe_assign(pairs.edges, pairs.count, a->count, b->count, chosen);
    *merged = coe_merge_lists(job->grouping, a, b, pairs.edges, chosen);
    return COE_OK;
}

typedef struct {
    const link_job *job;
    size_t from, to; /* in the job's runs */
    coe_peak_list *list;
} branch;

static coe_status grow_branch(coe_call *call, void *branches, size_t index) {
    branch *self = (branch *)branches + index;
    const link_job *job = self->job;
    if (self->to - self->from == 1) {
        self->list = coe_list_of_run(job->grouping, job->runs[self->from], (coe_warp){0});
        return COE_OK;
    }
    size_t middle = (self->from + self->to) / 2;
    branch halves[] = {{job, self->from, middle, NULL}, {job, middle, self->to, NULL}};
    coe_status status = coe_parallel_for(call, 2, grow_branch, halves);
    g_autofree coe_peak_list *left = halves[0].list;
    g_autofree coe_peak_list *right = halves[1].list;
    COE_TRY(status);
    return merge_two(call, job, left, right, &self->list);
}

coe_status link_merge(coe_call *call, const link_job *job) {
    branch root = {job, 0, job->run_count, NULL};
    COE_TRY(grow_branch(call, &root, 0));
    g_autofree coe_peak_list *added = root.list;
    g_autofree coe_peak_list *earlier = coe_list_of_earlier_groups(job->grouping);
    g_autofree coe_peak_list *all = NULL;
    COE_TRY(merge_two(call, job, earlier, added, &all));
    coe_grouping_settle(job->grouping, all);
    return COE_OK;
}
