/* The judge's figures, and its tables, which internal/findings.h describes. */
#include "judge.h"

#include <coelute/internal/findings.h>

#include <math.h>

/* Where nothing was measured, a figure from another party's aligner stands. */
static void set_figure(coe_call *call, size_t run, const char *name, double value,
                       const char *unit) {
    if (isfinite(value)) {
        coe_set_run_figure(call, run, name, value, unit);
    }
}

/* A column of the double at `member` in each of `count` records of `size` bytes. */
typedef struct {
    const char *name;
    size_t member;
} field;

static coe_status set_table(coe_call *call, const char *table, size_t run, const void *records,
                            size_t size, size_t count, const field *fields) {
    g_autofree double *values = g_new(double, count + 1);
    for (; fields->name != NULL; fields++) {
        for (size_t i = 0; i < count; i++) {
            values[i] = G_STRUCT_MEMBER(double, records, i *size + fields->member);
        }
        coe_column column = coe_numbers(fields->name, values, count);
        COE_TRY(coe_set_column(call, table, run, &column));
    }
    return COE_OK;
}

static coe_status publish_run(coe_call *call, size_t run, const judged_run *own) {
    static const field fields[] = {{"mz", offsetof(landmark, mz)},
                                   {"rt", offsetof(landmark, rt)},
                                   {"error_before", offsetof(landmark, before)},
                                   {"error", offsetof(landmark, after)},
                                   {NULL, 0}};
    set_figure(call, run, COE_FIGURE_RESIDUAL_BEFORE, own->residual_before, "s");
    set_figure(call, run, COE_FIGURE_RESIDUAL, own->residual, "s");
    set_figure(call, run, COE_FIGURE_ASTRAY, own->astray, "");
    set_figure(call, run, COE_FIGURE_MATCHED, own->matched, "");
    set_figure(call, run, COE_FIGURE_SIMILARITY_BEFORE, own->similarity_before, "");
    set_figure(call, run, COE_FIGURE_SIMILARITY, own->similarity, "");
    if (own->landmarks == NULL) {
        return COE_OK;
    }
    return set_table(call, COE_TABLE_LANDMARKS, run, own->landmarks->data, sizeof(landmark),
                     own->landmarks->len, fields);
}

coe_status publish_findings(coe_call *call, const judgement *self) {
    static const field fields[] = {{"mz", offsetof(stray_ion, strongest.peak.mz)},
                                   {COE_RT_START, offsetof(stray_ion, first)},
                                   {COE_RT_END, offsetof(stray_ion, last)},
                                   {NULL, 0}};
    for (size_t i = 0; i < self->result->run_count; i++) {
        COE_TRY(publish_run(call, i, &self->runs[i]));
    }
    const panel *main = self->ions.count > 0 ? &self->ions : &self->traces;
    if (main->count > 0) {
        double model = (double)main->members[0]->run;
        const coe_column columns[] = {coe_numbers("model", &model, 1),
                                      coe_numbers("peak_width", &main->width, 1),
                                      coe_numbers("reach", &main->reach, 1)};
        for (size_t i = 0; i < COE_COUNT(columns); i++) {
            COE_TRY(coe_set_column(call, COE_TABLE_PANEL, COE_WHOLE_STUDY, &columns[i]));
        }
    }
    return set_table(call, COE_TABLE_STRAYS, COE_WHOLE_STUDY, self->strays->data, sizeof(stray_ion),
                     self->strays->len, fields);
}
