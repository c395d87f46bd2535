/* Predicts an ion's time in a run that has no peak of it. A warp follows the bulk of the ions, and
 * each compound departs from it; but its isotopes and adducts depart alike, and so do compounds of
 * like chemistry. Those are the rows that keep their distance from it in the runs that show it. */
#include "plan.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/warp.h>

#include <math.h>

enum { CANDIDATES_A_SIDE = 20 };
/* In widths: how well two apexes of one compound agree. */
static const double apex_error = 0.1;
/* The warp's vote, where a perfect companion has 1. */
static const double warp_weight = 0.3;

static companion compare(const study_plan *plan, const table_row *row, uint32_t candidate) {
    const table_row *other = &plan->rows[candidate];
    double sum = 0;
    double squares = 0;
    double shared = 0;
    for (size_t i = 0; i < row->best_count; i++) {
        const coe_member *member = coe_member_in(other->group, row->best[i].run);
        if (member != NULL) {
            double offset = (peak_of(plan, row->best[i])->rt - peak_of(plan, *member)->rt) /
                            plan->runs[member->run].stretch;
            sum += offset;
            squares += offset * offset;
            shared++;
        }
    }
    /* The distance counts like one more departure, so that a single run can show co-elution. */
    double mean = sum / shared;
    double variance = (squares - sum * mean + mean * mean / shared) / shared;
    double error = apex_error * row->width;
    double weight = shared / (shared + 1) / (1 + variance / (error * error));
    bool isotope = fabs(other->ion.mz - row->ion.mz) < 2.1 && fabs(mean) < 3 * error;
    return (companion){candidate, (float)mean, (float)(isotope ? 4 * weight : weight)};
}

/* A companion is of use only in the runs that it has and the row lacks. */
static double worth(const study_plan *plan, companion found) {
    return found.weight * (double)plan->rows[found.row].group.count;
}

static void keep_if_good(const study_plan *plan, table_row *row, companion found) {
    size_t at = row->companion_count;
    row->companion_count = MIN(at + 1, COMPANIONS);
    for (; at > 0 && worth(plan, row->companions[at - 1]) < worth(plan, found); at--) {
        if (at < COMPANIONS) {
            row->companions[at] = row->companions[at - 1];
        }
    }
    if (at < COMPANIONS) {
        row->companions[at] = found;
    }
}

/* For the rows that this run shows best, among the peaks that are nearest in time here. */
static coe_status choose_in_run(G_GNUC_UNUSED coe_call *call, void *context, size_t index) {
    const study_plan *plan = context;
    const coe_result_run *run = plan->result->runs[index];
    g_autofree uint32_t *rows = g_new(uint32_t, run->peak_count);
    if (run->peak_count > 0) {
        coe_sort_order(&run->peaks->rt, sizeof(coe_peak), run->peak_count, rows);
    }
    for (size_t i = 0; i < run->peak_count; i++) {
        rows[i] = plan->runs[index].row_of_peak[rows[i]];
    }
    for (size_t at = 0; at < run->peak_count; at++) {
        table_row *row = rows[at] != NO_ROW ? &plan->rows[rows[at]] : NULL;
        if (row == NULL || row->best[0].run != index ||
            row->group.count == plan->result->run_count) {
            continue;
        }
        size_t end = MIN(at + CANDIDATES_A_SIDE + 1, run->peak_count);
        for (size_t i = at - MIN(at, CANDIDATES_A_SIDE); i < end; i++) {
            if (i != at && rows[i] != NO_ROW && plan->rows[rows[i]].group.count > 1) {
                keep_if_good(plan, row, compare(plan, row, rows[i]));
            }
        }
    }
    return COE_OK;
}

coe_status find_companions(coe_call *call, study_plan *plan) {
    return coe_parallel_for(call, plan->result->run_count, choose_in_run, plan);
}

/* The weighted median of the companions' votes and the warp's. */
double predict_apex(const study_plan *plan, const window *windows, size_t row, size_t run) {
    const table_row *self = &plan->rows[row];
    struct {
        double rt, weight;
    } votes[COMPANIONS + 1] = {
        {coe_warp_inverse_at(plan->result->runs[run]->warp, self->ion.rt), warp_weight}};
    size_t count = 1;
    double total = warp_weight;
    for (const companion *c = self->companions; c < self->companions + self->companion_count; c++) {
        if (windows[c->row].picked) {
            double rt = windows[c->row].apex + c->offset * plan->runs[run].stretch;
            size_t at = count++;
            for (; at > 0 && votes[at - 1].rt > rt; at--) {
                votes[at] = votes[at - 1];
            }
            votes[at].rt = rt;
            votes[at].weight = c->weight;
            total += c->weight;
        }
    }
    size_t middle = 0;
    double below = votes[0].weight;
    while (2 * below < total && middle + 1 < count) {
        below += votes[++middle].weight;
    }
    return votes[middle].rt;
}
