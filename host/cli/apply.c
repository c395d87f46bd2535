/* apply: retimes files with saved warps. */
#include "base/progress.h"
#include "base/words.h"
#include "cli/invocation.h"
#include "engine/engine.h"
#include "io/folder.h"
#include "io/input.h"
#include "io/manifest.h"
#include "io/names.h"
#include "io/warps.h"
#include "pipeline/sheet.h"

#include <coelute/internal/xml_readers.h>
#include <coelute/kit/warp.h>

#include <stdlib.h>
#include <string.h>

typedef struct {
    const pipeline *plan;
    const GPtrArray *files;
    const char *warps_path;
    GHashTable *warps;
    const char *only_run; /* or NULL */
    const sheet_index *sheet;
    bool inverted;
    bool into_result; /* the output folder holds a finished alignment */
} application;

typedef struct {
    const application *job;
    const input_file *file;
} lookup;

static coe_status fail_without_warp(coe_call *call, const application *job, const char *name) {
    g_autofree const char **names = (const char **)g_hash_table_get_keys_as_array(job->warps, NULL);
    qsort(names, g_hash_table_size(job->warps), sizeof *names, words_compare);
    g_autofree char *suggestion = words_suggest(names, name);
    return coe_fail(call,
                    "%s has no warp for the run `%s` (name its run with --run, or give the "
                    "study's --samples); %s",
                    job->warps_path, name, suggestion);
}

/* Tries the names that `align` could have given the run. */
static coe_status find_warp(coe_call *call, void *context, const char *own_name, coe_warp *warp) {
    const application *job = ((const lookup *)context)->job;
    const char *path = ((const lookup *)context)->file->spec->absolute;
    const pipeline_input *row = sheet_find(job->sheet, path, own_name);
    const char *listed = row != NULL ? row->name : NULL;
    if (listed != NULL && job->plan->samples == NULL &&
        !g_hash_table_contains(job->warps, listed)) {
        listed = NULL; /* the summary beside the warps is another study's */
    }
    const char *given = job->only_run != NULL ? job->only_run : listed;
    g_autofree char *stem = name_from_path(path);
    g_auto(GStrv) names =
        given != NULL ? g_strdupv((char *[]){(char *)given, NULL})
                      : names_candidates(own_name ? own_name : stem, path, own_name != NULL);
    /* The most particular first: a later batch's b/x.mzML is b_x, beside the first batch's x. */
    for (guint i = g_strv_length(names); i > 0; i--) {
        const GArray *knots = g_hash_table_lookup(job->warps, names[i - 1]);
        if (knots != NULL) {
            *warp = coe_knots_warp(knots);
            if (coe_warp_is_identity(*warp)) {
                coe_warn(call, "the warp of `%s` moves nothing, so its times stay as they are",
                         names[i - 1]);
            }
            if (warp->knots[0].aligned_rt < 0 && warp->knots[0].rt >= 0) {
                coe_warn(call, "its warp leads below zero: times up to %g s all become 0",
                         coe_warp_inverse_at(*warp, 0));
            }
            return COE_OK;
        }
    }
    return fail_without_warp(call, job, names[0]);
}

/* A reader says so in the words of coe_assume's example. */
static bool assumes_seconds(const coe_sink *sink) {
    for (guint i = 0; i < sink->assumptions->len; i++) {
        if (strstr(sink->assumptions->pdata[i], "taken for seconds") != NULL) {
            return true;
        }
    }
    return false;
}

/* Minutes that are taken for seconds would move by sixty times too much. Only a table can leave its
 * unit open, and tables are small enough to be read once more. */
static coe_status check_unit(coe_call *call, const application *job, const input_file *file) {
    size_t unit = 0;
    if (settings_find_param(file->reader->plugin, "rt-unit", &unit) == NULL ||
        file->reader->given[unit]) {
        return COE_OK;
    }
    g_auto(coe_sink) sink = sink_new(KEEP_NOTHING);
    g_auto(host_call) trial = call_within(call);
    if (input_read(&trial.api, file, &sink) != COE_OK || !assumes_seconds(&sink)) {
        return COE_OK; /* retiming asks less of a file, and tells what it cannot do */
    }
    double table_end = 0;
    double warp_end = 0;
    for (guint i = 0; i < sink.runs->len; i++) {
        const run_data *run = sink.runs->pdata[i];
        coe_warp warp = {NULL, 0};
        COE_TRY(find_warp(call, &(lookup){job, file}, run->own_name, &warp));
        table_end = run->tally.rt_max > table_end ? run->tally.rt_max : table_end;
        warp_end = MAX(warp_end, warp.knots[warp.count - 1].rt);
    }
    double ratio = table_end > 0 ? warp_end / table_end : 0;
    if (sink.doubtful ? ratio > 25 : ratio > 45 && ratio < 90) {
        const char *reader = file->reader->plugin->name;
        return coe_fail(
            call,
            "its times end at %.4g and its warp's at %.4g s, so they may be minutes, which the "
            "file does not say; give -s %s.rt-unit=min, or -s %s.rt-unit=s if they are seconds",
            table_end, warp_end, reader, reader);
    }
    return COE_OK;
}

static bool have_same_bytes(const char *a, const char *b) {
    g_autoptr(GMappedFile) one = g_mapped_file_new(a, FALSE, NULL);
    g_autoptr(GMappedFile) other = g_mapped_file_new(b, FALSE, NULL);
    size_t length = one != NULL ? g_mapped_file_get_length(one) : 0;
    return length > 0 && other != NULL && g_mapped_file_get_length(other) == length &&
           memcmp(g_mapped_file_get_contents(one), g_mapped_file_get_contents(other), length) == 0;
}

/* Whether coelute wrote the file where it lies, or it is a copy of one beside the warps. */
static bool is_aligned_already(const application *job, const input_file *file) {
    g_autofree char *base = g_path_get_basename(file->spec->absolute);
    g_autofree char *name = g_strconcat(ALIGNED_FOLDER "/", base, NULL);
    if (g_str_has_suffix(file->spec->absolute, name)) {
        g_autofree char *folder =
            g_strndup(file->spec->absolute, strlen(file->spec->absolute) - strlen(name));
        g_autoptr(GHashTable) written =
            g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
        manifest_read(folder, written);
        if (g_hash_table_contains(written, name)) {
            return true;
        }
    }
    g_autofree char *result = g_path_get_dirname(job->warps_path);
    g_autofree char *twin = g_build_filename(result, name, NULL);
    return have_same_bytes(file->spec->absolute, twin);
}

static coe_status apply_one(coe_call *call, void *context, size_t index) {
    const application *job = context;
    input_file *file = job->files->pdata[index];
    g_autofree char *name = g_strconcat(ALIGNED_FOLDER "/", file->name, NULL);
    g_auto(host_call) attempt = call_within(call);
    if (job->into_result && g_hash_table_contains(attempt.folder->owned, name)) {
        coe_warn(call, "%s/%s is replaced, and may no longer agree with the result in that folder",
                 job->plan->output, name);
    }
    bool again = !job->inverted && is_aligned_already(job, file);
    attempt.needless = job->inverted || again ? COE_ALIGNED_BEFORE : NULL;
    if (again) {
        coe_warn(call,
                 "%s is already aligned, and is now moved a second time; give the original file, "
                 "or --invert to undo the alignment",
                 file->spec->path);
    }
    if (input_recognise(&attempt.api, file, job->plan) != COE_OK ||
        check_unit(&attempt.api, job, file) != COE_OK ||
        input_retime(&attempt.api, file, name, find_warp, &(lookup){job, file}) != COE_OK) {
        if (attempt.folder->troubled) {
            return call_return(call, &attempt, COE_FAILED);
        }
        input_set_failure(file, &attempt);
    }
    progress_advance();
    return COE_OK;
}

static void invert_warps(GHashTable *warps) {
    GHashTableIter all;
    g_hash_table_iter_init(&all, warps);
    for (void *knots = NULL; g_hash_table_iter_next(&all, NULL, &knots);) {
        g_hash_table_iter_replace(&all, coe_warp_invert(coe_knots_warp(knots)));
    }
}

static coe_status apply_all(coe_call *call, application *job) {
    g_autoptr(output_folder) output = NULL;
    COE_TRY(folder_open(call, job->plan->output, FOLDER_ADD, &output));
    for (guint i = 0; i < job->files->len; i++) {
        folder_protect(output, ((const input_file *)job->files->pdata[i])->spec->path);
    }
    host_call inner = call_within(call);
    inner.folder = output;
    job->into_result = g_hash_table_contains(output->owned, SUMMARY_NAME);
    progress_begin("retiming", job->files->len);
    COE_TRY(
        call_return(call, &inner, coe_parallel_for(&inner.api, job->files->len, apply_one, job)));
    COE_TRY(inputs_judge(call, job->files, job->plan->keep_going));
    return folder_commit(call, output, NULL);
}

static coe_status apply(coe_call *call, invocation *self) {
    if (self->options.words->len == 0 || option_value(&self->options, OPTION_OUTPUT) == NULL) {
        return call_misuse(call, "usage: coelute apply WARPS.csv -o DIR FILE...");
    }
    COE_TRY(invocation_resolve(call, self, 1));
    COE_TRY(pipeline_gather(call, self->plan, true));
    const char *given = self->options.words->pdata[0];
    g_autofree char *path =
        g_build_filename(given, g_file_test(given, G_FILE_TEST_IS_DIR) ? "warps.csv" : NULL, NULL);
    g_autoptr(GHashTable) warps = NULL;
    COE_TRY(warps_read(call, path, &warps));
    if (option_value(&self->options, OPTION_INVERT) != NULL) {
        invert_warps(warps);
    }
    if (self->plan->samples == NULL) {
        g_autofree char *folder = g_path_get_dirname(path);
        g_autofree char *summary = g_build_filename(folder, SUMMARY_NAME, NULL);
        sheet_recall(self->plan, summary);
    }
    g_autoptr(GPtrArray) files = inputs_new(self->plan);
    g_autoptr(sheet_index) sheet = sheet_index_new(self->plan->sheet);
    application job = {self->plan,
                       files,
                       path,
                       warps,
                       option_value(&self->options, OPTION_RUN),
                       sheet,
                       option_value(&self->options, OPTION_INVERT) != NULL,
                       false};
    COE_TRY(apply_all(call, &job));
    self->partial = inputs_any_failed(files);
    g_string_append(self->closing, "The retimed files are in ");
    print_padded(self->closing, self->plan->output, 0);
    g_string_append(self->closing, "/" ALIGNED_FOLDER "\n");
    return COE_OK;
}

int command_apply(int argc, char **argv) { return invoke(argc, argv, apply); }
