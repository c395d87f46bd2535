/* info: what the readers see. */
#include "base/progress.h"
#include "base/words.h"
#include "cli/invocation.h"
#include "io/input.h"
#include "io/names.h"

#include <coelute/internal/json.h>

#include <math.h>
#include <stdio.h>

typedef struct {
    const pipeline *plan;
    const GPtrArray *files;
    coe_sink *sinks;
} inspection;

static coe_status inspect(coe_call *call, void *context, size_t index) {
    const inspection *job = context;
    input_file *file = job->files->pdata[index];
    g_auto(host_call) attempt = call_within(call);
    if (input_read_first(&attempt.api, file, job->plan, &job->sinks[index]) != COE_OK) {
        input_set_failure(file, &attempt);
        g_ptr_array_set_size(job->sinks[index].runs, 0);
    }
    progress_advance();
    return COE_OK;
}

/* The points of transitions are scans only to the plugins: the file holds no such spectra. */
static run_tally as_in_file(const run_data *data) {
    run_tally tally = data->tally;
    tally.count -= tally.transition_points;
    tally.ms1 -= tally.transition_points;
    tally.points -= MIN(tally.points, tally.transition_points);
    return tally;
}

static void print_json(GString *out, const input_file *file, const run_data *data) {
    const run_tally shown = as_in_file(data);
    const run_tally *tally = &shown;
    coe_json_open(out, NULL, '{');
    coe_json_text(out, "file", file->spec->path);
    coe_json_text(out, "run", data->own_name);
    coe_json_text(out, "format", file->reader->plugin->name);
    coe_json_text(out, "kind", kind_word(data->run.kind));
    coe_json_number(out, "count", (double)tally->count);
    coe_json_number(out, "rt_min", tally->rt_min);
    coe_json_number(out, "rt_max", tally->rt_max);
    if (tally->counts_points) {
        coe_json_number(out, "points", (double)tally->points);
    }
    if (data->run.kind == COE_SPECTRA) {
        coe_json_number(out, "ms1", (double)tally->ms1);
    }
    if (tally->transitions > 0) {
        coe_json_number(out, "transitions", (double)tally->transitions);
        coe_json_number(out, "transition_points", (double)tally->transition_points);
    }
    coe_json_texts(out, "assumptions", (const char *const *)file->assumptions->pdata,
                   file->assumptions->len);
    g_string_append(out, "}\n");
}

static void print_plain(GString *out, const input_file *file, const run_data *data, size_t width) {
    const run_tally shown = as_in_file(data);
    const run_tally *tally = &shown;
    print_padded(out, data->own_name, width);
    g_string_append_printf(out, "  %-10s  ", file->reader->plugin->name);
    if (tally->transitions > 0) {
        g_string_append_printf(out, "%zu transitions, %zu points", tally->transitions,
                               tally->transition_points);
    } else {
        g_string_append_printf(out, "%zu %s", tally->count,
                               data->run.kind == COE_TRACE ? "points of a trace"
                                                           : kind_word(data->run.kind));
        if (data->run.kind == COE_SPECTRA) {
            g_string_append_printf(out, " (%zu MS1)", tally->ms1);
        }
        if (tally->counts_points) {
            g_string_append_printf(out, ", %zu points", tally->points);
        }
    }
    if (isnan(tally->rt_min)) {
        g_string_append(out, ", no retention times\n");
    } else {
        g_string_append_printf(out, ", %.2f to %.2f s\n", tally->rt_min, tally->rt_max);
    }
}

/* Gives each run the name that `align` would, in its `own_name`. Returns the longest's length. */
static size_t name_runs(const inspection *job) {
    g_autoptr(GArray) claims = g_array_new(FALSE, FALSE, sizeof(name_claim));
    for (guint i = 0; i < job->files->len; i++) {
        const pipeline_input *spec = ((const input_file *)job->files->pdata[i])->spec;
        for (guint k = 0; k < job->sinks[i].runs->len; k++) {
            run_data *data = job->sinks[i].runs->pdata[k];
            name_claim claim = {&data->own_name, spec->absolute, data->own_name != NULL, false};
            data->own_name = claim.inner ? data->own_name : name_from_path(spec->path);
            g_array_append_val(claims, claim);
        }
    }
    names_make_unique((name_claim *)(void *)claims->data, claims->len);
    size_t width = 0;
    for (guint i = 0; i < claims->len; i++) {
        width = MAX(width, (size_t)g_utf8_strlen(*g_array_index(claims, name_claim, i).name, -1));
    }
    return width;
}

static void print_all(const inspection *job, bool json) {
    size_t width = name_runs(job);
    g_autoptr(GString) out = g_string_new("");
    for (guint i = 0; i < job->files->len; i++) {
        for (guint k = 0; k < job->sinks[i].runs->len; k++) {
            if (json) {
                print_json(out, job->files->pdata[i], job->sinks[i].runs->pdata[k]);
            } else {
                print_plain(out, job->files->pdata[i], job->sinks[i].runs->pdata[k], width);
            }
        }
        const GPtrArray *assumptions = ((const input_file *)job->files->pdata[i])->assumptions;
        for (guint k = 0; !json && assumptions != NULL && k < assumptions->len; k++) {
            print_padded(g_string_append(out, "  assumed: "), assumptions->pdata[k], 0);
            g_string_append_c(out, '\n');
        }
    }
    progress_end();
    fputs(out->str, stdout);
}

static coe_status info(coe_call *call, invocation *self) {
    if (self->options.words->len == 0) {
        return call_misuse(call, "name the files to describe");
    }
    COE_TRY(invocation_resolve(call, self, 0));
    g_autoptr(GPtrArray) files = inputs_new(self->plan);
    g_autofree coe_sink *sinks = g_new(coe_sink, files->len);
    for (guint i = 0; i < files->len; i++) {
        sinks[i] = sink_new(KEEP_NOTHING);
    }
    inspection job = {self->plan, files, sinks};
    progress_begin("reading", files->len);
    coe_status status = coe_parallel_for(call, files->len, inspect, &job);
    print_all(&job, option_value(&self->options, OPTION_JSON) != NULL);
    for (guint i = 0; i < files->len; i++) {
        sink_clear(&sinks[i]);
    }
    COE_TRY(status);
    self->partial = inputs_any_failed(files);
    return inputs_judge(call, files, self->plan->keep_going);
}

int command_info(int argc, char **argv) { return invoke(argc, argv, info); }
