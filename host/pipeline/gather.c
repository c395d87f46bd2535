/* From the inputs as they were written to the list of files. */
#include "pipeline/pipeline.h"
#include "pipeline/sheet.h"

#include <glob.h>
#include <math.h>
#include <string.h>

static void add_match(pipeline *self, const pipeline_input *pattern, const char *path) {
    pipeline_input *input = pipeline_add_input(self->inputs, path, NULL, pattern->place);
    input->name = g_strdup(pattern->name);
    input->raw = g_strdup(pattern->raw);
    input->role = pattern->role;
    input->batch = g_strdup(pattern->batch);
    input->injection_order = pattern->injection_order;
    g_ptr_array_unref(input->with);
    input->with = g_ptr_array_ref(pattern->with);
}

/* The pipeline's folder is part of the path, but its name is no pattern. */
static char *quote_folder(const pipeline *self, const char *path) {
    g_autofree char *folder = g_path_get_dirname(self->file);
    size_t literal = g_str_has_prefix(path, folder) ? strlen(folder) : 0;
    GString *pattern = g_string_new("");
    for (size_t i = 0; path[i] != '\0'; i++) {
        if (i < literal && strchr("*?[\\", path[i]) != NULL) {
            g_string_append_c(pattern, '\\');
        }
        g_string_append_c(pattern, path[i]);
    }
    return g_string_free(pattern, FALSE);
}

static coe_status expand(coe_call *call, pipeline *self, const pipeline_input *input, bool strict) {
    bool exists = g_file_test(input->path, G_FILE_TEST_EXISTS);
    /* YAML cannot hold a name that is not UTF-8; pipeline.yaml gives it as if it were Latin-1. */
    g_autofree char *bytes =
        exists ? NULL : g_convert(input->path, -1, "ISO-8859-1", "UTF-8", NULL, NULL, NULL);
    if (bytes != NULL && g_file_test(bytes, G_FILE_TEST_EXISTS)) {
        add_match(self, input, bytes);
        return COE_OK;
    }
    if (exists || input->place == NULL || strpbrk(input->path, "*?[") == NULL) {
        if (!exists && !strict) {
            coe_warn(call, "%s does not exist", input->path);
        }
        add_match(self, input, input->path);
        return COE_OK;
    }
    g_autofree char *pattern = quote_folder(self, input->path);
    glob_t matches = {0};
    size_t count = glob(pattern, 0, NULL, &matches) == 0 ? matches.gl_pathc : 0;
    for (size_t i = 0; i < count; i++) {
        add_match(self, input, matches.gl_pathv[i]);
    }
    globfree(&matches);
    if (count > 1 && input->name != NULL) {
        return call_misuse(call, "%s: %zu files match, and cannot all be named `%s`", input->place,
                           count, input->name);
    }
    if (count == 0 && strict) {
        return call_misuse(call, "%s: no file matches %s", input->place, input->path);
    }
    if (count == 0) {
        coe_warn(call, "%s: no file matches %s", input->place, input->path);
    }
    return COE_OK;
}

static bool is_plain(const pipeline_input *input) {
    return input->name == NULL && input->role == NO_ROLE && input->batch == NULL &&
           isnan(input->injection_order) && input->raw == NULL && input->with->len == 0;
}

static int compare_inputs(const void *left, const void *right) {
    const pipeline_input *a = *(pipeline_input *const *)left;
    const pipeline_input *b = *(pipeline_input *const *)right;
    int order = strcmp(a->absolute, b->absolute);
    return order != 0 ? order : is_plain(a) - is_plain(b);
}

/* A file may match a pattern and have an entry of its own, which then counts. */
static coe_status drop_repeats(coe_call *call, pipeline *self) {
    g_ptr_array_sort(self->inputs, compare_inputs);
    for (guint i = self->inputs->len; i > 1; i--) {
        const pipeline_input *kept = self->inputs->pdata[i - 2];
        const pipeline_input *repeat = self->inputs->pdata[i - 1];
        if (strcmp(kept->absolute, repeat->absolute) != 0) {
            continue;
        }
        if (!is_plain(repeat)) {
            return call_misuse(call, "%s: %s is described here and at %s", repeat->place,
                               repeat->path, kept->place);
        }
        if (repeat->place == NULL && self->sheet->len == 0) {
            coe_warn(call, "%s is given twice, and is used once", repeat->path);
        }
        g_ptr_array_remove_index(self->inputs, i - 1);
    }
    return COE_OK;
}

coe_status pipeline_gather(coe_call *call, pipeline *self, bool strict) {
    if (self->samples != NULL && (strict || g_file_test(self->samples, G_FILE_TEST_EXISTS))) {
        COE_TRY(sheet_read(call, self));
    } else if (self->samples != NULL) {
        coe_warn(call, "%s does not exist", self->samples);
    }
    guint written = self->inputs->len;
    for (guint i = 0; i < written; i++) {
        COE_TRY(expand(call, self, self->inputs->pdata[i], strict));
    }
    g_ptr_array_remove_range(self->inputs, 0, written);
    for (guint i = 0; written == 0 && i < self->sheet->len; i++) {
        const pipeline_input *row = self->sheet->pdata[i];
        if (row->path != NULL) {
            pipeline_add_input(self->inputs, row->path, NULL, NULL);
        }
    }
    if (strict && self->inputs->len == 0 && self->extend == NULL) {
        return call_misuse(call, "no input files; name them on the command line");
    }
    return drop_repeats(call, self);
}
