/* Measures how well the runs agree, whichever method aligned them, and says what is doubtful. */
#include "judge.h"

#include <math.h>

/* The runs share this many landmarks for the report to draw. */
enum { KEPT_LANDMARKS = 20000, FEWEST_KEPT = 6, MOST_KEPT = 400 };

static coe_status prepare(G_GNUC_UNUSED coe_call *call, const coe_result *result, void **state) {
    judgement *self = g_new0(judgement, 1);
    self->result = result;
    self->runs = g_new(judged_run, result->run_count);
    for (size_t i = 0; i < result->run_count; i++) {
        self->runs[i] = (judged_run){
            .run = result->runs[i],
            .residual_before = NAN,
            .residual = NAN,
            .astray = NAN,
            .astray_from = NAN,
            .matched = NAN,
            .linked = NAN,
            .similarity_before = NAN,
            .similarity = NAN,
        };
    }
    *state = self;
    return COE_OK;
}

static void discard(void *state) {
    judgement *self = state;
    for (size_t i = 0; i < self->result->run_count; i++) {
        g_clear_pointer(&self->runs[i].picked, g_array_unref);
        g_clear_pointer(&self->runs[i].landmarks, g_array_unref);
    }
    panel_clear(&self->ions);
    panel_clear(&self->traces);
    g_clear_pointer(&self->strays, g_array_unref);
    g_free(self->runs);
    g_free(self);
}

static coe_status measure_run(coe_call *call, void *context, size_t index) {
    const judgement *self = context;
    judged_run *judged = &self->runs[index];
    const panel *others = judged->run->kind == COE_TRACE ? &self->traces : &self->ions;
    const run_peaks *own = NULL;
    for (size_t i = 0; i < others->count; i++) {
        own = others->members[i]->run == index ? others->members[i] : own;
    }
    if (!is_placed(judged->run) || others->count < (own != NULL ? 2U : 1U)) {
        return COE_OK;
    }
    g_autoptr(run_peaks) gathered = NULL;
    if (own == NULL) {
        COE_TRY(gather_peaks(call, self, index, &gathered));
        own = gathered;
        judged->empty = own == NULL && judged->run->file != COE_NO_FILE;
    }
    if (own != NULL) {
        judged->panel = others;
        measure_landmarks(judged, own,
                          CLAMP(KEPT_LANDMARKS / self->result->run_count, FEWEST_KEPT, MOST_KEPT));
        measure_partners(judged, own);
        measure_similarity(self, judged, own);
    }
    return COE_OK;
}

static coe_status analyse(coe_call *call, const coe_result *result) {
    judgement *self = call->state;
    COE_TRY(choose_panel(call, self, false, &self->ions));
    COE_TRY(choose_panel(call, self, true, &self->traces));
    COE_TRY(coe_parallel_for(call, result->run_count, measure_run, self));
    measure_links(self);
    self->strays = find_strays(&self->ions);
    self->blocks = find_blocks(&self->ions);
    raise_doubts(call, self);
    return publish_findings(call, self);
}

static const void *extension(const char *id) {
    static const coe_analyser analyser = {.size = sizeof analyser, .analyse = analyse};
    static const coe_scan_visitor visitor = {
        .size = sizeof visitor,
        .prepare = prepare,
        .begin = begin_visit,
        .scan = visit_scan,
        .end = end_visit,
        .discard_visit = discard_visit,
        .discard = discard,
    };
    if (g_str_equal(id, COE_ANALYSER)) {
        return &analyser;
    }
    return g_str_equal(id, COE_VISIT_SCANS) ? &visitor : NULL;
}

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "judge",
    .version = COELUTE_VERSION,
    .summary = "Measures how well the runs agree, in one way for every method, and raises doubts",
    .extension = extension,
};

COE_MODULE(&plugin);
