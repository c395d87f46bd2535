/* Dynamic programming over the places of the segments' borders. */
#include "cow.h"

#include <math.h>

/* Per row of stretching: too little to outweigh a correlation, enough to settle ties. */
static const double stretch_cost = 1e-7;

typedef struct {
    const coe_traces *traces;
    const cow_plan *plan;
    size_t stride; /* between segments */
    float *correlations;
} table;

static coe_status correlate(coe_call *call, void *context, size_t segment) {
    (void)call;
    const table *all = context;
    correlate_segment(all->traces, border_row(all->plan, all->traces, segment),
                      border_row(all->plan, all->traces, segment + 1), all->plan->slack,
                      all->plan->borders[segment], all->correlations + segment * all->stride);
    return COE_OK;
}

/* From the best totals at a segment's start to those at its end, and where each came from. */
static void relax(const table *all, size_t segment, const double *before, double *after,
                  uint32_t *origins) {
    const cow_plan *plan = all->plan;
    places starts = plan->borders[segment];
    places ends = plan->borders[segment + 1];
    size_t length =
        border_row(plan, all->traces, segment + 1) - border_row(plan, all->traces, segment);
    const float *correlations = all->correlations + segment * all->stride;
    for (size_t e = 0; e < ends.count; e++) {
        after[e] = -INFINITY;
    }
    for (size_t s = 0; s <= 2 * plan->slack; s++, correlations += starts.count) {
        int64_t stretch = (int64_t)s - (int64_t)plan->slack;
        for (uint32_t p = 0; is_possible(length, s, plan->slack) && p < starts.count; p++) {
            int64_t e = starts.first + p + (int64_t)length + stretch - ends.first;
            double total = before[p] + correlations[p] - stretch_cost * fabs((double)stretch);
            if (e >= 0 && e < (int64_t)ends.count && total > after[e]) {
                after[e] = total;
                origins[e] = p;
            }
        }
    }
}

static coe_status check_size(coe_call *call, const cow_plan *plan, size_t widest, size_t traces) {
    const double most_work = 1e12;
    double stretches = (double)(2 * plan->slack + 1);
    double rows = (double)((plan->segments + 1) * plan->length);
    double work = rows * (double)(widest + 2 * plan->length) * (stretches + (double)traces);
    if (work > most_work) {
        return coe_fail(
            call,
            "these settings need %.3g operations, and the limit is %.0e; lower slack or "
            "max-shift, or raise time-step",
            work, most_work);
    }
    double scratch = 16.0 * (double)plan->length * (double)(widest + 3 * plan->length);
    return coe_check_memory(call,
                            (4 * stretches + 12) * (double)(widest * (plan->segments + 1)) +
                                scratch * (double)coe_thread_count(call),
                            "lower segment, slack or max-shift, or raise time-step");
}

coe_status place_borders(coe_call *call, const coe_traces *traces, const cow_plan *plan,
                         int64_t *chosen, double *total) {
    size_t widest = 1;
    for (size_t border = 0; border <= plan->segments; border++) {
        widest = MAX(widest, plan->borders[border].count);
    }
    COE_TRY(check_size(call, plan, widest, traces->count));
    size_t stride = widest * (2 * plan->slack + 1);
    g_autofree float *correlations = g_new(float, (plan->segments * stride));
    table all = {traces, plan, stride, correlations};
    COE_TRY(coe_parallel_for(call, plan->segments, correlate, &all));

    g_autofree double *totals = g_new0(double, ((plan->segments + 1) * widest));
    g_autofree uint32_t *origins = g_new0(uint32_t, (plan->segments * widest));
    for (size_t k = 0; k < plan->segments; k++) {
        relax(&all, k, totals + k * widest, totals + (k + 1) * widest, origins + k * widest);
    }
    const double *last = totals + plan->segments * widest;
    size_t best = 0;
    for (size_t e = 0; e < plan->borders[plan->segments].count; e++) {
        best = last[e] > last[best] ? e : best;
    }
    *total = last[best];
    for (size_t border = plan->segments + 1; border-- > 0;) {
        chosen[border] = plan->borders[border].first + (int64_t)best;
        best = border > 0 ? origins[(border - 1) * widest + best] : 0;
    }
    return COE_OK;
}
