#include "engine/study.h"

#include "engine/findings.h"
#include "engine/result.h"

#include <math.h>
#include <string.h>

static void clear_filter(void *pointer) { g_array_unref(((passed_filter *)pointer)->warp); }

study_run *study_run_new(run_origin origin, coe_kind kind) {
    study_run *run = g_new0(study_run, 1);
    run->file_index = COE_NO_FILE;
    run->read_kind = run->kind = kind;
    run->injection_order = run->seen_min = run->seen_max = NAN;
    run->origin = origin;
    run->status = RUN_PENDING;
    run->extras = assignments_new();
    run->raw.filters = g_array_new(FALSE, FALSE, sizeof(passed_filter));
    g_array_set_clear_func(run->raw.filters, clear_filter);
    run->link_columns = columns_new();
    run->warp_doubts = g_ptr_array_new_with_free_func(g_free);
    run->warp = coe_knots_new();
    run->anchors = g_array_new(FALSE, FALSE, sizeof(coe_anchor));
    run->figures = g_array_new(FALSE, FALSE, sizeof(coe_figure));
    return run;
}

void study_run_free(study_run *run) {
    if (run == NULL) {
        return;
    }
    g_free(run->name);
    g_free(run->own_name);
    g_free(run->batch);
    g_free(run->reason);
    g_ptr_array_unref(run->extras);
    g_free(run->raw.path);
    g_array_unref(run->raw.filters);
    g_ptr_array_unref(run->link_columns);
    g_ptr_array_unref(run->warp_doubts);
    run_data_unref(run->streamed);
    g_array_unref(run->warp);
    g_array_unref(run->anchors);
    g_array_unref(run->figures);
    run_data_unref(run->filtered);
    for (size_t kind = 0; kind < KIND_SLOTS; kind++) {
        run_data_unref(run->converted[kind]);
        run_data_unref(run->kept[kind]);
    }
    g_free(run);
}

study *study_new(pipeline *plan, notes *warnings) {
    study *self = g_new(study, 1);
    *self = (study){
        .plan = plan,
        .files = inputs_new(plan),
        .unreadable = g_ptr_array_new_with_free_func((GDestroyNotify)input_free),
        .raw_files = g_ptr_array_new_with_free_func((GDestroyNotify)input_free),
        .revision = 1,
        .runs = g_ptr_array_new_with_free_func((GDestroyNotify)study_run_free),
        .keeping = KEEP_MS1,
        .members = g_array_new(FALSE, FALSE, sizeof(coe_member)),
        .group_ends = g_array_new(FALSE, FALSE, sizeof(size_t)),
        .earlier_members = g_array_new(FALSE, FALSE, sizeof(coe_member)),
        .earlier_ends = g_array_new(FALSE, FALSE, sizeof(size_t)),
        .warnings = warnings,
        .strings = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
    };
    return self;
}

void study_free(study *self) {
    result_free(self->result);
    findings_free(self->findings);
    g_ptr_array_unref(self->runs);
    g_ptr_array_unref(self->raw_files);
    g_ptr_array_unref(self->files);
    g_ptr_array_unref(self->unreadable);
    g_array_unref(self->members);
    g_array_unref(self->group_ends);
    g_array_unref(self->earlier_members);
    g_array_unref(self->earlier_ends);
    g_hash_table_unref(self->strings);
    g_free(self);
}

void run_set_warp(study_run *run, GArray *knots) {
    g_array_unref(run->warp);
    run->warp = knots;
}

void run_set_status(study_run *run, run_status status, const char *reason) {
    char *copy = g_strdup(reason);
    g_free(run->reason);
    run->reason = copy;
    run->status = status;
}

void run_keep(study_run *run, run_data *data) {
    if (data != NULL) {
        run_data *replaced = run->kept[data->run.kind];
        run->kept[data->run.kind] = run_data_ref(data);
        run_data_unref(replaced);
    }
}

static coe_figure *find_figure(const study_run *run, const char *name) {
    for (guint i = 0; i < run->figures->len; i++) {
        if (strcmp(g_array_index(run->figures, coe_figure, i).name, name) == 0) {
            return &g_array_index(run->figures, coe_figure, i);
        }
    }
    return NULL;
}

void run_set_figure(study *self, study_run *run, coe_figure figure) {
    figure.name = study_string(self, figure.name);
    figure.unit = study_string(self, figure.unit != NULL ? figure.unit : "");
    coe_figure *present = find_figure(run, figure.name);
    if (!isfinite(figure.value)) {
        if (present != NULL) {
            g_array_remove_index(run->figures,
                                 (guint)(present - (coe_figure *)(void *)run->figures->data));
        }
    } else if (present != NULL) {
        *present = figure;
    } else {
        g_array_append_val(run->figures, figure);
    }
}

double run_figure(const study_run *run, const char *name) {
    const coe_figure *figure = find_figure(run, name);
    return figure != NULL ? figure->value : NAN;
}

size_t study_new_run_count(const study *self) {
    size_t count = 0;
    for (guint i = 0; i < self->runs->len; i++) {
        count += study_run_at(self, i)->origin == RUN_NEW;
    }
    return count;
}

const char *study_string(study *self, const char *text) {
    if (text != NULL && !g_hash_table_contains(self->strings, text)) {
        g_hash_table_add(self->strings, g_strdup(text));
    }
    return text != NULL ? g_hash_table_lookup(self->strings, text) : NULL;
}

coe_group group_at(const GArray *members, const GArray *ends, size_t index) {
    size_t start = index > 0 ? g_array_index(ends, size_t, index - 1) : 0;
    return (coe_group){&g_array_index(members, coe_member, start),
                       g_array_index(ends, size_t, index) - start};
}
