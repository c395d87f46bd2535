#include "engine/reference.h"

#include <math.h>

typedef struct {
    const study_run *before, *after;
} neighbours;

static neighbours find_neighbours(const GPtrArray *donors, const study_run *run, bool same_batch) {
    neighbours found = {NULL, NULL};
    for (guint i = 0; i < donors->len && found.after == NULL; i++) {
        const study_run *donor = donors->pdata[i];
        if (!same_batch || g_strcmp0(donor->batch, run->batch) == 0) {
            *(donor->injection_order <= run->injection_order ? &found.before : &found.after) =
                donor;
        }
    }
    return found;
}

/* If the numbering starts again in each batch, it says nothing of neighbours across batches. */
static bool is_numbered_throughout(const study *self) {
    g_autoptr(GHashTable) orders = g_hash_table_new(g_double_hash, g_double_equal);
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        if (!isnan(run->injection_order) && !g_hash_table_add(orders, &run->injection_order)) {
            return false;
        }
    }
    return true;
}

static void interpolate(study_run *run, neighbours near) {
    const study_run *a = near.before != NULL ? near.before : near.after;
    const study_run *b = near.after != NULL ? near.after : near.before;
    double span = b->injection_order - a->injection_order;
    double share = span > 0 ? (run->injection_order - a->injection_order) / span : 0;
    g_autofree char *reason =
        a == b ? g_strdup_printf("it has the warp of %s, its neighbour in injection order", a->name)
               : g_strdup_printf("its warp lies between those of %s and %s, its neighbours in "
                                 "injection order",
                                 a->name, b->name);
    run_set_warp(run, coe_warp_blend(run_warp(a), run_warp(b), share));
    run_set_status(run, RUN_INTERPOLATED, reason);
    g_array_set_size(run->anchors, 0);
    g_ptr_array_set_size(run->warp_doubts, 0);
    g_array_set_size(run->figures, 0);
}

void interpolate_warps(study *self) {
    g_autoptr(GPtrArray) donors = g_ptr_array_new();
    g_autoptr(GPtrArray) wanting = g_ptr_array_new();
    for (guint i = 0; i < self->runs->len; i++) {
        study_run *run = study_run_at(self, i);
        bool fitted = run->status <= RUN_ALIGNED;
        if (isnan(run->injection_order) || run->emptiness != NULL) {
            continue;
        }
        if (fitted && run->role != COE_ROLE_BLANK) {
            g_ptr_array_add(donors, run);
        } else if (!fitted && run->origin == RUN_NEW &&
                   (!run_is_fitted(self, run) || run->role == COE_ROLE_BLANK || run->keeps_links)) {
            g_ptr_array_add(wanting, run);
        }
    }
    runs_sort_by_injection(donors);
    bool across_batches = is_numbered_throughout(self);
    for (guint i = 0; i < wanting->len; i++) {
        study_run *run = wanting->pdata[i];
        neighbours near = find_neighbours(donors, run, true);
        if (near.before == NULL && near.after == NULL && across_batches) {
            near = find_neighbours(donors, run, false);
        }
        if (near.before != NULL || near.after != NULL) {
            interpolate(run, near);
        } else if (!run_is_fitted(self, run)) {
            run_set_status(run, RUN_UNALIGNED, "its batch has no fitted run to take a warp from");
        }
    }
}
