#include "base/progress.h"
#include "engine/engine.h"
#include "engine/load.h"
#include "io/names.h"

#include <sys/stat.h>

enum { FORESIGHT_FILES = 16 };

typedef struct {
    study *study;
    guint leading;           /* the number of steps before the first that is no filter */
    pipeline_step *streamer; /* the first to see a run of spectra, if it takes them scan by scan */
    GPtrArray **found;       /* each file's study_run */
    atomic_size_t files_read, peaks_held;
} reading;

/* The first step from `from` on that takes the run, or NULL. Of analysers and writers, only those
 * count that ask for a kind. */
static pipeline_step *first_taker(const study *self, const study_run *run, guint from) {
    for (guint i = from; i < self->plan->steps->len; i++) {
        pipeline_step *step = pipeline_step_at(self->plan, i);
        if (step->settings->plugin->accepts != 0 &&
            step_on_run(self, step, run) == STEP_TAKES_RUN) {
            return step;
        }
    }
    return NULL;
}

static pipeline_step *find_streamer(const study *self) {
    const study_run spectra = {.origin = RUN_NEW, .kind = COE_SPECTRA};
    pipeline_step *step = first_taker(self, &spectra, 0);
    coe_kind taken =
        step != NULL ? run_kind_for(self, &spectra, step->settings->plugin) : COE_SPECTRA;
    step = taken == COE_SPECTRA ? step : find_converter(self, COE_SPECTRA, taken);
    return step != NULL && filter_streams(step->settings->plugin) ? step : NULL;
}

/* Does what the steps up to the first aligner need of spectra, while those are at hand. */
static coe_status prepare(coe_call *call, const reading *job, study_run *run) {
    const study *self = job->study;
    COE_TRY(run_pass_filters(call, self, run, 0, job->leading));
    const pipeline_step *next = first_taker(self, run, job->leading);
    coe_kind kind = next != NULL ? run_kind_for(self, run, next->settings->plugin) : run->kind;
    g_autoptr(run_data) data = NULL;
    COE_TRY(run_load_as(call, self, run, kind, RUN_CACHE, &data));
    if (run_data_emptiness(data) == NULL && data->run.rt_min < data->run.rt_max) {
        fingerprint_make(&data->run, &run->fingerprint);
    }
    bool useful = self->keeps_spectra && kind == COE_SPECTRA;
    if (run->kind == COE_SPECTRA && run->holding == HELD_WHILE_USEFUL && !useful) {
        run_data_unref(g_steal_pointer(&run->filtered));
    }
    return COE_OK;
}

static study_run *new_run(input_file *file, guint position, run_data *data) {
    study_run *run = study_run_new(RUN_NEW, data->run.kind);
    run->own_name = g_strdup(data->own_name);
    run->name = run->own_name ? g_strdup(run->own_name) : name_from_path(file->spec->path);
    run->file = file;
    run->position = position;
    run->tally = data->tally;
    run->filtered = data->keeping != KEEP_NOTHING ? run_data_ref(data) : NULL;
    run->emptiness = run_data_emptiness(data);
    struct stat facts;
    if (run->kind == COE_SPECTRA && stat(file->spec->path, &facts) == 0) {
        run->raw.length = (uint64_t)facts.st_size;
    }
    if (run->kind == COE_SPECTRA) {
        run->raw.state = RAW_STREAMS;
        run->raw.path = g_strdup(file->spec->absolute);
        run->raw.file = file;
        run->raw.position = position;
        run->raw.tally = data->tally;
    }
    return run;
}

static coe_status finish_stream(coe_call *call, const reading *job, study_run *run,
                                filter_stream *stream) {
    run->streamed_to = job->streamer;
    if (stream->feed.state == FEED_DISORDERED) {
        run->raw.state = RAW_UNSORTED;
        COE_TRY(stream->feed.begin(call, &stream->feed));
    } else {
        COE_TRY(filter_stream_finish(call, stream, &run->streamed));
    }
    return run_stream_rest(call, run, stream, &run->streamed);
}

/* A fault of the file is only noted, so that all bad files can be named together. */
static coe_status read_runs(coe_call *call, const reading *job, input_file *file, GPtrArray *runs) {
    g_autofree char *name = name_from_path(file->spec->path);
    g_auto(filter_stream) stream = {0};
    g_auto(coe_sink) sink = sink_new(job->study->keeping);
    if (job->streamer != NULL) {
        COE_TRY(filter_stream_begin(call, &stream, job->streamer->settings, name));
        sink.feed = &stream.feed;
    }
    g_auto(host_call) attempt = call_within(call);
    if (input_read_first(&attempt.api, file, job->study->plan, &sink) != COE_OK) {
        input_set_failure(file, &attempt);
        return stream.feed.state == FEED_FAILED ? feed_failure(call, &stream.feed) : COE_OK;
    }
    for (guint i = 0; i < sink.runs->len; i++) {
        g_ptr_array_add(runs, new_run(file, i, sink.runs->pdata[i]));
    }
    study_run *first = runs->pdata[0];
    return first->filtered == NULL ? finish_stream(call, job, first, &stream) : COE_OK;
}

/* Peaks stay in memory, so the first files tell whether all will fit. */
static coe_status foresee_memory(coe_call *call, reading *job, const GPtrArray *runs) {
    for (guint i = 0; i < runs->len; i++) {
        const study_run *run = runs->pdata[i];
        const run_data *peaks = run->kind == COE_PEAKS ? run->filtered : run->converted[COE_PEAKS];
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
    COE_TRY(read_runs(call, job, job->study->files->pdata[index], runs));
    for (guint i = 0; i < runs->len; i++) {
        COE_TRY(prepare(call, job, runs->pdata[i]));
    }
    progress_advance();
    return foresee_memory(call, job, runs);
}

coe_status read_inputs(coe_call *call, study *self, guint leading) {
    guint count = self->files->len;
    self->keeps_spectra = count <= coe_thread_count(call);
    for (guint i = 0; i < self->plan->steps->len; i++) {
        const coe_plugin *plugin = pipeline_step_at(self->plan, i)->settings->plugin;
        if ((plugin->flags & COE_USES_FRAGMENTS) != 0 &&
            plugin_extension(plugin, COE_VISIT_SCANS) == NULL) {
            self->keeping = KEEP_FRAGMENTS;
        }
    }
    g_autofree GPtrArray **found = g_new(GPtrArray *, count);
    for (guint i = 0; i < count; i++) {
        found[i] = g_ptr_array_new();
    }
    progress_begin("reading", count);
    coe_status status = coe_parallel_for(
        call, count, read_file,
        &(reading){
            .study = self, .leading = leading, .streamer = find_streamer(self), .found = found});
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
