#include "cow.h"

#include <coelute/kit/number.h>
#include <coelute/kit/signal.h>
#include <coelute/kit/warp.h>
#include <coelute/plugin.h>

#include <math.h>

/* The work grows with the cube of the number of rows. */
enum { MOST_ROWS = 6000, SHORTEST_SEGMENT = 3 };

typedef struct {
    coe_signal_settings signal;
    coe_coda_settings coda;
    double segment, slack;
    bool local;
} cow_settings;

static const coe_param params[] = {
    {COE_PARAM("segment", COE_PARAM_NUMBER, cow_settings, segment), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .above_min = true, .max = 1e9,
     .help = "The length of the segments; auto takes four peak widths."},
    {COE_PARAM("slack", COE_PARAM_NUMBER, cow_settings, slack), .preset = "auto", .unset = "auto",
     .unit = "s", .min = 0, .max = 1e9,
     .help =
         "How much a segment may be stretched or squeezed; auto takes a quarter of it, and more "
         "if the runs differ in length."},
    {COE_PARAM("local", COE_PARAM_FLAG, cow_settings, local), .preset = "true",
     .help = "Let the run's ends move as well; false joins them to the reference's."},
    COE_CODA_PARAMS(cow_settings, "200"),
    COE_SIGNAL_PARAMS(cow_settings),
};

/* A time parameter in whole rows; `estimate` stands in if it is unset. */
static size_t rows_of(coe_call *call, const coe_signal_job *job, const char *name, double given,
                      double estimate, size_t least, size_t most) {
    double step = job->images->run.step;
    double rows = CLAMP(round(isnan(given) ? estimate : given / step), (double)least, (double)most);
    if (isnan(given)) {
        coe_estimated(call, name, coe_round_significant(rows * step, 6));
    }
    return (size_t)rows;
}

static void choose_segments(coe_call *call, const coe_signal_job *job, cow_plan *plan) {
    const cow_settings *settings = call->settings;
    size_t steps = job->images->run.rows - 1;
    double widths = fmax(4 * job->peak_width / job->images->run.step, (double)steps / 200);
    plan->length = rows_of(call, job, "segment", settings->segment,
                           fmin(fmax(widths, 10), (double)steps / 4), SHORTEST_SEGMENT, steps);
    plan->segments = steps / plan->length;
    double unequal = fabs((double)(job->images->reference.rows - 1) / (double)steps - 1);
    double slack = (double)plan->length * (0.25 + unequal);
    plan->slack = rows_of(call, job, "slack", settings->slack, fmax(slack, 1), 0, 4 * plan->length);
}

static void bound_borders(coe_call *call, const coe_signal_job *job, const coe_traces *traces,
                          cow_plan *plan) {
    const cow_settings *settings = call->settings;
    const coe_images *images = job->images;
    double radius =
        coe_signal_max_shift(call, job, settings->coda.max_shift) / images->reference.step;
    /* Further out, the runs would not overlap. */
    double lowest = -(double)images->run.rows;
    double highest = (double)(images->reference.rows + images->run.rows);
    for (size_t border = 0; border <= plan->segments; border++) {
        double rt = coe_image_rt(&images->run, (double)border_row(plan, traces, border));
        double centre = coe_image_row(&images->reference, rt);
        double first = CLAMP(floor(centre - radius), lowest, highest);
        double last = CLAMP(ceil(centre + radius), lowest, highest);
        plan->borders[border] = (places){(int64_t)first, (size_t)(last - first) + 1};
    }
    if (!settings->local) {
        plan->borders[0] = (places){0, 1};
        plan->borders[plan->segments] = (places){(int64_t)images->reference.rows - 1, 1};
    }
}

static coe_status fit_warp(coe_call *call, const coe_signal_job *job, GArray *knots) {
    const cow_settings *settings = call->settings;
    g_auto(coe_traces) traces = {0};
    COE_TRY(coe_signal_traces(call, job, &settings->coda, &traces));
    if (traces.count == 0) {
        return COE_OK;
    }
    cow_plan plan = {0};
    choose_segments(call, job, &plan);
    g_autofree places *borders = g_new(places, plan.segments + 1);
    plan.borders = borders;
    bound_borders(call, job, &traces, &plan);

    g_autofree int64_t *chosen = g_new(int64_t, plan.segments + 1);
    double total = 0;
    COE_TRY(place_borders(call, &traces, &plan, chosen, &total));
    if (!isfinite(total)) {
        coe_warn(call, "no warp fits within slack and max-shift; raise them");
    }
    for (size_t border = 0; isfinite(total) && border <= plan.segments; border++) {
        coe_knots_add(knots,
                      coe_image_rt(&job->images->run, (double)border_row(&plan, &traces, border)),
                      coe_image_rt(&job->images->reference, (double)chosen[border]));
    }
    return COE_OK;
}

static coe_status align_pair(coe_call *call, const coe_run *reference, const coe_run *run,
                             coe_fit *fit) {
    const cow_settings *settings = call->settings;
    return coe_align_signals(call, reference, run, fit, &settings->signal, MOST_ROWS, fit_warp);
}

static const coe_aligner aligner = {
    .size = sizeof aligner, .yields = COE_YIELDS_WARPS, .align_pair = align_pair};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "cow",
    .version = COELUTE_VERSION,
    .summary = "Correlation optimised warping: stretches segments of a trace, or of mass traces",
    .citation = "Nielsen, Carstensen and Smedsgaard, J. Chromatogr. A 805:17 (1998)",
    .accepts = COE_SPECTRA | COE_TRACE,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(cow_settings),
    .aligner = &aligner,
};

COE_MODULE(&plugin);
