/* quantify: every ion measured in every run. docs/methods/quantify.md describes the method. */
#include "extract.h"
#include "parts.h"

#include <coelute/kit/number.h>

#include <math.h>

typedef struct {
    int64_t min_runs;
    const char *only;
    const char *parts;
} quantify_settings;

static const coe_param params[] = {
    {COE_PARAM("min-runs", COE_PARAM_INTEGER, quantify_settings, min_runs), .preset = "auto",
     .unset = "auto", .min = 1, .max = 1e9,
     .help = "Measure only groups with peaks of this many runs. Unset, it is 2% of the runs, so "
             "that a study of up to 50 runs keeps every group."},
    {COE_PARAM("only", COE_PARAM_TEXT, quantify_settings, only), .preset = "none", .unset = "none",
     .help = "Measure only these runs, named between commas or line ends, and write their areas "
             "to quantities-part.csv."},
    {COE_PARAM("parts", COE_PARAM_PATH, quantify_settings, parts), .preset = "none",
     .unset = "none",
     .help = "A text file with the path of a quantities-part.csv on each line. Their runs' areas "
             "are taken from there, and not measured again."},
};

/* Each run adds lone peaks, so a table of all groups would grow with the square of the runs. */
enum { RUNS_PER_NEEDED_PEAK = 50 };

typedef struct {
    study_plan plan;
    bool *to_measure; /* by run */
    bool *from_part;
} quantification;

typedef struct {
    size_t run;
    extraction *extraction;
} run_visit;

static coe_status check(coe_call *call) {
    const quantify_settings *settings = call->settings;
    return settings->only != NULL && settings->parts != NULL
               ? coe_fail(call, "`only` writes a part and `parts` reads them; give one of the two")
               : COE_OK;
}

static bool has_work(const quantify_settings *settings, const coe_result *result) {
    bool raw = settings->only != NULL || settings->parts != NULL;
    for (size_t run = 0; run < result->run_count; run++) {
        raw |= result->runs[run]->kind == COE_SPECTRA || result->runs[run]->has_scans;
    }
    return raw && result->linked;
}

static coe_status choose_run(coe_call *call, const coe_result *result, const char *name,
                             bool *chosen) {
    size_t run = find_run(result, name);
    if (run == result->run_count) {
        return coe_fail(call, "`only` names `%s`, which is not a run of this study", name);
    }
    if (!result->runs[run]->has_scans && result->runs[run]->kind == COE_SPECTRA) {
        return coe_fail(call, "`only` names `%s`, whose raw file was not found", name);
    }
    chosen[run] = true;
    return COE_OK;
}

/* A name may itself hold commas and line ends, so the longest that fits is taken. */
static coe_status choose_named(coe_call *call, const coe_result *result, const char *names,
                               bool *chosen) {
    for (const char *at = names; *at != '\0'; at += *at != '\0') {
        size_t length = strcspn(at, ",\n");
        for (size_t run = 0; run < result->run_count; run++) {
            size_t own = strlen(result->runs[run]->name);
            if (own > length && g_str_has_prefix(at, result->runs[run]->name) &&
                strchr(",\n", at[own]) != NULL) {
                length = own;
            }
        }
        g_autofree char *name = g_strndup(at, length);
        COE_TRY(length > 0 ? choose_run(call, result, name, chosen) : COE_OK);
        at += length;
    }
    return COE_OK;
}

static coe_status set_bounds(coe_call *call, const study_plan *plan, size_t run) {
    const coe_result_run *own = run != COE_WHOLE_STUDY ? plan->result->runs[run] : NULL;
    g_autofree window *windows = place_windows(plan, run);
    g_autofree measurement *cells = g_new(measurement, plan->row_count);
    for (size_t i = 0; i < plan->row_count; i++) {
        const window *place = &windows[plan->rows[i].leader];
        bool outside = own != NULL && (place->apex < own->rt_min || place->apex > own->rt_max);
        cells[i] =
            (measurement){NAN, outside ? NAN : fmax(window_start(place), fmin(place->apex, 0)),
                          outside ? NAN : window_end(place)};
    }
    return set_cells(call, plan, run, cells, false);
}

static coe_status announce_run(coe_call *call, void *context, size_t run) {
    const quantification *self = context;
    return self->to_measure[run] && self->plan.result->runs[run]->has_scans
               ? set_bounds(call, &self->plan, run)
               : COE_OK;
}

static coe_status announce_rows(coe_call *call, const study_plan *plan) {
    size_t count = plan->row_count;
    g_autofree double *values = g_new(double, 2 * count + 1);
    for (size_t i = 0; i < count; i++) {
        uint32_t leader = plan->rows[i].leader;
        values[i] = coe_round_significant(plan->rows[i].mz_window, 3);
        values[count + i] = leader != i ? (double)plan->groups[leader] : NAN;
    }
    COE_TRY(set_bounds(call, plan, COE_WHOLE_STUDY));
    COE_TRY(set_row_column(call, plan, COE_WHOLE_STUDY, coe_numbers(COE_MZ_WINDOW, values, count)));
    return set_row_column(call, plan, COE_WHOLE_STUDY,
                          coe_numbers(COE_DUPLICATE_OF, values + count, count));
}

/* Neither reads what the other sets. */
static coe_status relate_rows(coe_call *call, void *plan, size_t index) {
    if (index == 0) {
        relate_neighbours(plan);
        return COE_OK;
    }
    return find_companions(call, plan);
}

static coe_status make_plan(coe_call *call, const coe_result *result, study_plan *plan) {
    const quantify_settings *settings = call->settings;
    bool automatic = settings->min_runs == COE_UNSET_INTEGER;
    size_t min_runs =
        automatic ? 1 + (result->run_count - 1) / RUNS_PER_NEEDED_PEAK : (size_t)settings->min_runs;
    COE_TRY(plan_rows(call, result, min_runs, plan));
    if (plan->row_count < result->group_count && (automatic || plan->row_count == 0)) {
        coe_warn(
            call,
            "quantities.csv leaves out the %zu of %zu groups that have peaks of fewer than %zu "
            "runs; set quantify.min-runs lower to measure them",
            result->group_count - plan->row_count, result->group_count, min_runs);
    }
    COE_TRY(plan->row_count > 0 ? coe_parallel_for(call, 2, relate_rows, plan) : COE_OK);
    double runs = settings->only != NULL ? 1 : (double)result->run_count;
    return coe_check_memory(call, 5.0 * sizeof(double) * runs * (double)plan->row_count,
                            "raise quantify.min-runs, or give --skip quantify");
}

static coe_status prepare(coe_call *call, const coe_result *result, void **state) {
    const quantify_settings *settings = call->settings;
    if (!has_work(settings, result)) {
        return COE_OK;
    }
    quantification *self = *state = g_new0(quantification, 1);
    self->to_measure = g_new0(bool, result->run_count);
    self->from_part = g_new0(bool, result->run_count);
    COE_TRY(settings->only != NULL ? choose_named(call, result, settings->only, self->to_measure)
                                   : COE_OK);
    COE_TRY(make_plan(call, result, &self->plan));
    COE_TRY(announce_rows(call, &self->plan));
    COE_TRY(settings->parts != NULL
                ? read_parts(call, &self->plan, settings->parts, self->from_part)
                : COE_OK);
    for (size_t run = 0; run < result->run_count && settings->only == NULL; run++) {
        self->to_measure[run] = !self->from_part[run];
    }
    return coe_parallel_for(call, result->run_count, announce_run, self);
}

static coe_status begin(coe_call *call, size_t run, void **visit) {
    const quantification *self = call->state;
    if (self != NULL && self->to_measure[run] && self->plan.row_count > 0) {
        run_visit *own = *visit = g_new(run_visit, 1);
        *own = (run_visit){run, extraction_new(&self->plan, run)};
    }
    return COE_OK;
}

static coe_status add_scan(coe_call *call, void *visit, const coe_scan *scan,
                           const coe_series *series) {
    return extraction_add(call, ((run_visit *)visit)->extraction, scan, series);
}

static coe_status end(coe_call *call, void *visit) {
    const quantification *self = call->state;
    const run_visit *own = visit;
    const measurement *cells = NULL;
    COE_TRY(extraction_finish(call, own->extraction, &cells));
    return set_cells(call, &self->plan, own->run, cells, true);
}

static void discard_visit(void *visit) {
    extraction_free(((run_visit *)visit)->extraction);
    g_free(visit);
}

static void discard(void *state) {
    quantification *self = state;
    plan_clear(&self->plan);
    g_free(self->to_measure);
    g_free(self->from_part);
    g_free(self);
}

/* A list has only its own intensities to give. A raw run that could not be read gives none, since
 * its picked areas would follow another rule than those beside them; the host has warned of it. */
static coe_status set_unmeasured(coe_call *call, const study_plan *plan, size_t index) {
    const coe_result_run *run = plan->result->runs[index];
    g_autofree double *areas = g_new(double, plan->row_count + 1);
    for (size_t i = 0; i < plan->row_count; i++) {
        areas[i] = NAN;
    }
    for (size_t i = 0; i < run->peak_count && run->kind != COE_SPECTRA; i++) {
        uint32_t row = plan->runs[index].row_of_peak[i];
        if (row != NO_ROW) {
            uint32_t leader = plan->rows[row].leader;
            double intensity = run->peaks[i].intensity;
            areas[row] = leader != row ? 0 : areas[row];
            areas[leader] = isnan(areas[leader]) ? intensity : areas[leader] + fmax(intensity, 0);
        }
    }
    return set_row_column(call, plan, index, coe_numbers(COE_AREA, areas, plan->row_count));
}

static coe_status analyse(coe_call *call, const coe_result *result) {
    const quantify_settings *settings = call->settings;
    const quantification *self = call->state;
    if (self == NULL) {
        return COE_OK;
    }
    for (size_t i = 0; i < result->run_count; i++) {
        bool visited = result->runs[i]->has_scans && self->plan.row_count > 0;
        COE_TRY(self->to_measure[i] && !visited ? set_unmeasured(call, &self->plan, i) : COE_OK);
    }
    return settings->only != NULL ? write_part(call, &self->plan, self->to_measure) : COE_OK;
}

static const void *extension(const char *id) {
    static const coe_analyser analyser = {sizeof analyser, analyse};
    static const coe_scan_visitor visitor = {sizeof visitor, prepare, begin, add_scan, end,
                                             discard_visit,  discard};
    return strcmp(id, COE_ANALYSER) == 0      ? (const void *)&analyser
           : strcmp(id, COE_VISIT_SCANS) == 0 ? (const void *)&visitor
                                              : NULL;
}

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "quantify",
    .version = COELUTE_VERSION,
    .summary = "Measures every group's ion in every raw run, between one set of bounds",
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(quantify_settings),
    .check = check,
    .extension = extension,
};

COE_MODULE(&plugin);
