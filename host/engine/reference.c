#include "engine/reference.h"

#include "engine/fit.h"

#include <coelute/kit/stats.h>

#include <math.h>
#include <string.h>

bool run_is_fitted(const study *self, const study_run *run) {
    int role = self->plan->fit_on;
    return role == NO_ROLE || (int)run->role == role ||
           (self->reference_named && run == self->reference);
}

static int compare_injections(const void *left, const void *right, void *by_order) {
    const study_run *a = *(study_run *const *)left;
    const study_run *b = *(study_run *const *)right;
    int order =
        *(bool *)by_order ? coe_compare_doubles(&a->injection_order, &b->injection_order) : 0;
    return order != 0 ? order : strverscmp(a->name, b->name); /* run2 comes before run10 */
}

void runs_sort_by_injection(GPtrArray *runs) {
    bool by_order = true;
    for (guint i = 0; i < runs->len; i++) {
        by_order = by_order && !isnan(((const study_run *)runs->pdata[i])->injection_order);
    }
    g_ptr_array_sort_with_data(runs, compare_injections, &by_order);
}

/* Higher is better; 0 rules a run out. */
static int standing(const study *self, const study_run *run) {
    if (run->role == COE_ROLE_BLANK || (self->plan->extend != NULL && run->origin == RUN_NEW)) {
        return 0;
    }
    /* A mixture of standards holds few of the samples' compounds. */
    return run->status == RUN_UNALIGNED ? 1 : run->role == COE_ROLE_STANDARD ? 2 : 3;
}

study_run *reference_among(const study *self, const GPtrArray *candidates) {
    int best = 1;
    for (guint i = 0; i < candidates->len; i++) {
        if (candidates->pdata[i] == self->reference) {
            return self->reference;
        }
        best = MAX(best, standing(self, candidates->pdata[i]));
    }
    g_autoptr(GPtrArray) runs = g_ptr_array_new();
    g_autoptr(GPtrArray) fingerprints = g_ptr_array_new();
    for (guint i = 0; i < candidates->len; i++) {
        study_run *run = candidates->pdata[i];
        if (standing(self, run) == best) {
            g_ptr_array_add(runs, run);
            g_ptr_array_add(fingerprints, &run->fingerprint);
        }
    }
    const run_fingerprint *const *all = (const run_fingerprint *const *)fingerprints->pdata;
    return runs->len > 0 ? runs->pdata[fingerprint_most_central(all, runs->len)] : NULL;
}

void reference_rebase(coe_call *call, study *self) {
    if (!self->reference_named || self->plan->extend != NULL) {
        return;
    }
    if (self->reference->status == RUN_UNALIGNED) {
        coe_warn(call,
                 "the reference %s is unaligned, so the other runs are on a time scale of "
                 "their own",
                 self->reference->name);
        return;
    }
    g_autoptr(GArray) back = coe_warp_invert(run_warp(self->reference));
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        if (run_is_placed(run)) {
            run_warp_further(run, coe_knots_warp(back));
        }
    }
    g_array_set_size(self->reference->warp, 0); /* exactly the identity, without rounding */
}
