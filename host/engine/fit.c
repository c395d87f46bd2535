#include "engine/fit.h"

#include <math.h>

coe_fit *fit_new(void) {
    coe_fit *self = g_new0(coe_fit, 1);
    self->anchors = g_array_new(FALSE, FALSE, sizeof(coe_anchor));
    self->figures = g_array_new(FALSE, FALSE, sizeof(coe_figure));
    self->columns = columns_new();
    self->doubts = g_ptr_array_new_with_free_func(g_free);
    self->strings = g_string_chunk_new(128);
    return self;
}

void fit_free(coe_fit *self) {
    if (self->warp != NULL) {
        g_array_unref(self->warp);
    }
    g_free(self->reason);
    g_array_unref(self->anchors);
    g_array_unref(self->figures);
    g_ptr_array_unref(self->columns);
    g_ptr_array_unref(self->doubts);
    g_string_chunk_free(self->strings);
    g_free(self);
}

coe_status fit_set_warp(coe_call *call, coe_fit *self, coe_warp warp) {
    if (!coe_warp_is_valid(warp)) {
        return coe_fail(call, "a warp needs two or more knots, finite and strictly increasing");
    }
    if (self->warp != NULL) {
        g_array_unref(self->warp);
    }
    self->warp = coe_knots_copy(warp);
    return COE_OK;
}

void fit_set_unaligned(G_GNUC_UNUSED coe_call *call, coe_fit *self, const char *format,
                       va_list arguments) {
    g_free(self->reason);
    self->reason = g_strdup_vprintf(format, arguments);
}

static const char *keep(coe_fit *self, const char *text) {
    return text != NULL ? g_string_chunk_insert(self->strings, text) : NULL;
}

void fit_add_anchors(G_GNUC_UNUSED coe_call *call, coe_fit *self, const coe_anchor *anchors,
                     size_t count) {
    for (size_t i = 0; i < count; i++) {
        coe_anchor anchor = anchors[i];
        anchor.label = keep(self, anchor.label);
        if (isfinite(anchor.rt) && isfinite(anchor.target)) {
            g_array_append_val(self->anchors, anchor);
        }
    }
}

void fit_add_figure(G_GNUC_UNUSED coe_call *call, coe_fit *self, coe_figure figure) {
    figure = (coe_figure){keep(self, figure.name), keep(self, figure.unit), figure.value};
    if (figure.name != NULL && isfinite(figure.value)) {
        g_array_append_val(self->figures, figure);
    }
}

coe_status fit_add_column(coe_call *call, coe_fit *self, const coe_column *column) {
    COE_TRY(column_check(call, column, self->peak_count));
    columns_put(self->columns, column_gather(column, NULL, self->peak_count));
    return COE_OK;
}

void fit_doubt(G_GNUC_UNUSED coe_call *call, coe_fit *self, const char *format, va_list arguments) {
    g_ptr_array_add(self->doubts, g_strdup_vprintf(format, arguments));
}

void fit_keep_links(G_GNUC_UNUSED coe_call *call, coe_fit *self) { self->keeps_links = true; }

coe_status fit_check(coe_call *call, const coe_fit *self, const study_run *run) {
    return self->warp != NULL || self->reason != NULL
               ? COE_OK
               : coe_fail(call, "it gave %s neither a warp nor a reason", run->name);
}

void anchors_move_targets(GArray *anchors, coe_warp later) {
    for (guint i = 0; i < anchors->len; i++) {
        coe_anchor *anchor = &g_array_index(anchors, coe_anchor, i);
        anchor->target = coe_warp_at(later, anchor->target);
    }
}

void run_warp_further(study_run *run, coe_warp later) {
    anchors_move_targets(run->anchors, later);
    run_set_warp(run, coe_warp_compose(run_warp(run), later));
}

static void take_evidence(study *self, study_run *run, const coe_fit *fit, coe_warp before) {
    for (guint i = 0; i < fit->anchors->len; i++) {
        coe_anchor anchor = g_array_index(fit->anchors, coe_anchor, i);
        anchor.rt = coe_warp_inverse_at(before, anchor.rt);
        anchor.label = study_string(self, anchor.label);
        g_array_append_val(run->anchors, anchor);
    }
    for (guint i = 0; i < fit->doubts->len; i++) {
        g_ptr_array_add(run->warp_doubts, g_strdup(fit->doubts->pdata[i]));
    }
    for (guint i = 0; i < fit->figures->len; i++) {
        run_set_figure(self, run, g_array_index(fit->figures, coe_figure, i));
    }
}

void fit_apply(coe_call *call, study *self, study_run *run, const coe_fit *fit, const char *step) {
    if (fit->reason != NULL && run_is_placed(run)) {
        coe_warn(call, "%s could not improve on the earlier steps for %s: %s", step, run->name,
                 fit->reason);
        return;
    }
    g_autoptr(GArray) before = g_array_ref(run->warp);
    if (fit->reason != NULL) {
        run_set_status(run, RUN_UNALIGNED, fit->reason);
        run->keeps_links = fit->keeps_links;
    } else if (fit->warp != NULL) {
        run_warp_further(run, coe_knots_warp(fit->warp));
        run_set_status(run, RUN_ALIGNED, NULL);
    }
    take_evidence(self, run, fit, coe_knots_warp(before));
}

const char *run_inspect(study_run *run, const run_data *data, bool for_warp) {
    if (run->emptiness != NULL) {
        return run->emptiness;
    }
    if (run_data_emptiness(data) != NULL) {
        return data->run.kind == COE_PEAKS && run->read_kind != COE_PEAKS && run->emptied_by == NULL
                   ? "no peaks were found in it"
                   : "the filters left nothing of it";
    }
    run->seen_min = data->run.rt_min;
    run->seen_max = data->run.rt_max;
    return for_warp && run->seen_min == run->seen_max ? "all of it has one and the same time"
                                                      : NULL;
}
