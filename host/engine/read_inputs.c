#include "base/progress.h"
#include "engine/engine.h"
#include "engine/load.h"
#include "io/names.h"

enum { FORESIGHT_FILES = 16 };

typedef struct {
    study *study;
    GPtrArray **found; /* each file's study_run */
    atomic_size_t files_read, peaks_held;
} reading;

/* Stops at a step that does not fit the run, for the engine to explain. */
static coe_status prepare(coe_call *call, study *self, study_run *run) {
    coe_kind kind = run->kind;
    for (; run->next_step < self->plan->steps->len; run->next_step++) {
        pipeline_step *step = pipeline_step_at(self->plan, run->next_step);
        const coe_plugin *plugin = step->settings->plugin;
        coe_kind taken = run_kind_for(self, run, plugin);
        if (step->when == WHEN_NEEDED || (plugin->writer != NULL && taken == 0)) {
            continue;
        }
        if (plugin->filter == NULL || (taken == 0 && plugin->filter->yields != run->kind)) {
            kind = taken != 0 ? taken : run->kind;
            break;
        }
        COE_TRY(run_filter(call, self, run, step));
        kind = run->kind;
    }
    g_autoptr(run_data) data = NULL;
    COE_TRY(run_load_as(call, self, run, kind, true, &data));
    if (run_data_emptiness(data) == NULL && data->run.rt_min < data->run.rt_max) {
        fingerprint_make(&data->run, &run->fingerprint);
    }
    if (run->kind == COE_SPECTRA && !run->reshaped && !self->keeps_spectra) {
        run_data_unref(g_steal_pointer(&run->data));
    }
    return COE_OK;
}

static coe_status read_runs(coe_call *call, study *self, size_t index, GPtrArray *runs) {
    input_file *file = self->files->pdata[index];
    g_auto(coe_sink) sink = sink_new(self->keeping);
    COE_TRY(input_recognise(call, file, self->plan));
    COE_TRY(input_read(call, file, &sink));
    for (guint i = 0; i < sink.runs->len; i++) {
        run_data *data = sink.runs->pdata[i];
        study_run *run = study_run_new(data->run.kind);
        run->own_name = g_strdup(data->own_name);
        run->name = run->own_name ? g_strdup(run->own_name) : name_from_path(file->spec->path);
        run->file = file;
        run->position = i;
        run->tally = data->tally;
        run->data = run_data_ref(data);
        run->emptiness = run_data_emptiness(data);
        g_ptr_array_add(runs, run);
    }
    return COE_OK;
}

/* Peaks stay in memory, so the first files tell whether all will fit. */
static coe_status foresee_memory(coe_call *call, reading *job, const GPtrArray *runs) {
    for (guint i = 0; i < runs->len; i++) {
        const study_run *run = runs->pdata[i];
        const run_data *peaks = run->kind == COE_PEAKS ? run->data : run->converted[COE_PEAKS];
        job->peaks_held += peaks != NULL ? peaks->run.count : 0;
    }
    size_t read = ++job->files_read;
    double to_come =
        (double)job->peaks_held / (double)read * (double)(job->study->files->len - read);
    return read % FORESIGHT_FILES != 0
               ? COE_OK
               : coe_check_memory(call, to_come * sizeof(coe_peak),
                                  "keep fewer peaks, with crop or pick-peaks.min-snr, or align "
                                  "fewer runs at once");
}

static coe_status read_file(coe_call *call, void *context, size_t index) {
    reading *job = context;
    GPtrArray *runs = job->found[index];
    g_auto(host_call) attempt = call_within(call);
    if (read_runs(&attempt.api, job->study, index, runs) != COE_OK) {
        input_set_failure(job->study->files->pdata[index], &attempt);
    }
    for (guint i = 0; i < runs->len; i++) {
        COE_TRY(prepare(call, job->study, runs->pdata[i]));
    }
    progress_advance();
    return foresee_memory(call, job, runs);
}

coe_status read_inputs(coe_call *call, study *self) {
    guint count = self->files->len;
    self->keeps_spectra = count <= coe_thread_count(call);
    for (guint i = 0; i < self->plan->steps->len; i++) {
        if ((pipeline_step_at(self->plan, i)->settings->plugin->flags & COE_USES_FRAGMENTS) != 0) {
            self->keeping = KEEP_FRAGMENTS;
        }
    }
    g_autofree GPtrArray **found = g_new(GPtrArray *, count);
    for (guint i = 0; i < count; i++) {
        found[i] = g_ptr_array_new();
    }
    progress_begin("reading", count);
    coe_status status =
        coe_parallel_for(call, count, read_file, &(reading){.study = self, .found = found});
    status = status == COE_OK ? inputs_judge(call, self->files, self->plan->keep_going) : status;
    for (guint i = 0; i < count; i++) {
        guint index = i - self->unreadable->len;
        if (((const input_file *)self->files->pdata[index])->failure != NULL) {
            g_ptr_array_add(self->unreadable, g_ptr_array_steal_index(self->files, index));
        }
        for (guint k = 0; k < found[i]->len; k++) {
            ((study_run *)found[i]->pdata[k])->file_index = index;
        }
        g_ptr_array_extend_and_steal(self->runs, found[i]);
    }
    return status;
}
