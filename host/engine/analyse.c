/* The stage between aligners and writers; analyser.h describes its phases. */
#include "base/progress.h"
#include "engine/engine.h"
#include "engine/result.h"
#include "engine/scans.h"

static const coe_scan_visitor *visitor_of(const pipeline_step *step) {
    return plugin_extension(step->settings->plugin, COE_VISIT_SCANS);
}

/* One step's interest in one run. */
typedef struct {
    const pipeline_step *step;
    const coe_scan_visitor *visitor;
    void *state; /* NULL if it does without the run */
} visit;

/* Passes one run's scans on to all visitors. */
typedef struct {
    scan_feed feed;
    study *study;
    size_t run;
    visit *visits;
    size_t count;
} visited_run;

static void discard_visits(visited_run *self) {
    for (size_t i = 0; i < self->count; i++) {
        if (self->visits[i].state != NULL) {
            self->visits[i].visitor->discard_visit(g_steal_pointer(&self->visits[i].state));
        }
    }
}

static void visited_run_clear(visited_run *self) {
    discard_visits(self);
    g_free(self->visits);
    feed_clear(&self->feed);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(visited_run, visited_run_clear)

static host_call visit_call(coe_call *call, const visited_run *self, const visit *one) {
    return result_call(call, self->study, one->step, study_run_at(self->study, self->run)->name);
}

static bool wants_fragments(const visit *one) {
    return (one->step->settings->plugin->flags & COE_USES_FRAGMENTS) != 0;
}

static coe_status begin_visits(coe_call *call, scan_feed *feed) {
    visited_run *self = (visited_run *)feed;
    discard_visits(self);
    for (visit *one = self->visits; one < self->visits + self->count; one++) {
        host_call inner = visit_call(call, self, one);
        COE_TRY(call_return_named(call, &inner,
                                  one->visitor->begin(&inner.api, self->run, &one->state)));
        feed->fragments = feed->fragments || (one->state != NULL && wants_fragments(one));
    }
    return COE_OK;
}

static coe_status pass_scan(coe_call *call, scan_feed *feed, const coe_scan *scan,
                            const coe_series *series) {
    const visited_run *self = (const visited_run *)feed;
    for (const visit *one = self->visits; one < self->visits + self->count; one++) {
        if (one->state != NULL && (scan->level == 1 || wants_fragments(one))) {
            host_call inner = visit_call(call, self, one);
            COE_TRY(call_return_named(call, &inner,
                                      one->visitor->scan(&inner.api, one->state, scan, series)));
        }
    }
    return COE_OK;
}

typedef struct {
    study *study;
    const GPtrArray *steps;
} visiting;

static coe_status visit_run(coe_call *call, void *context, size_t index) {
    const visiting *job = context;
    const study_run *run = study_run_at(job->study, index);
    g_auto(visited_run) self = {.feed = {.begin = begin_visits, .receive = pass_scan},
                                .study = job->study,
                                .run = index,
                                .visits = g_new0(visit, job->steps->len)};
    for (guint i = 0; run_has_scans(run) && i < job->steps->len; i++) {
        const pipeline_step *step = job->steps->pdata[i];
        if (visitor_of(step) != NULL) {
            self.visits[self.count++] = (visit){step, visitor_of(step), NULL};
        }
    }
    COE_TRY(begin_visits(call, &self.feed));
    bool wanted = false;
    for (size_t i = 0; i < self.count; i++) {
        wanted = wanted || self.visits[i].state != NULL;
    }
    if (wanted) {
        COE_TRY(run_feed_scans(call, run, &self.feed));
    }
    for (const visit *one = self.visits; one < self.visits + self.count; one++) {
        if (one->state != NULL) {
            host_call inner = visit_call(call, &self, one);
            COE_TRY(call_return_named(call, &inner, one->visitor->end(&inner.api, one->state)));
        }
    }
    progress_advance();
    return COE_OK;
}

static coe_status prepare_visitor(coe_call *call, study *self, pipeline_step *step) {
    gint64 start = g_get_monotonic_time();
    const coe_result *whole = result_update(self);
    progress_begin(step->settings->plugin->name, 0);
    host_call inner = result_call(call, self, step, NULL);
    COE_TRY(call_return_named(
        call, &inner, visitor_of(step)->prepare(&inner.api, whole, &step->settings->state)));
    step->seconds += seconds_since(start);
    return COE_OK;
}

static coe_status analyse(coe_call *call, study *self, pipeline_step *step) {
    gint64 start = g_get_monotonic_time();
    const coe_analyser *analyser = plugin_extension(step->settings->plugin, COE_ANALYSER);
    const coe_result *whole = result_update(self);
    progress_begin(step->settings->plugin->name, 0);
    host_call inner = result_call(call, self, step, NULL);
    COE_TRY(call_return_named(call, &inner, analyser->analyse(&inner.api, whole)));
    step->ran = true;
    step->seconds += seconds_since(start);
    return COE_OK;
}

coe_status run_analysers(coe_call *call, study *self, const GPtrArray *steps) {
    for (guint i = 0; i < steps->len; i++) {
        if (visitor_of(steps->pdata[i]) != NULL) {
            COE_TRY(prepare_visitor(call, self, steps->pdata[i]));
        }
    }
    gint64 start = g_get_monotonic_time();
    progress_begin("measuring", self->runs->len);
    COE_TRY(coe_parallel_for(call, self->runs->len, visit_run, &(visiting){self, steps}));
    self->measuring_seconds = seconds_since(start);
    for (guint i = 0; i < steps->len; i++) {
        pipeline_step *step = steps->pdata[i];
        if (plugin_stage(step->settings->plugin) == STAGE_ANALYSER) {
            COE_TRY(analyse(call, self, step));
        }
    }
    return COE_OK;
}

void discard_visitors(const GPtrArray *steps) {
    for (guint i = 0; i < steps->len; i++) {
        const pipeline_step *step = steps->pdata[i];
        if (step->settings->state != NULL) {
            visitor_of(step)->discard(g_steal_pointer(&step->settings->state));
        }
    }
}
