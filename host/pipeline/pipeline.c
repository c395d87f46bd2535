#include "pipeline/pipeline.h"

#include "base/places.h"

#include <math.h>

const char *const timing_words[] = {"always", "needed", "possible", NULL};

static void free_input(void *pointer) {
    pipeline_input *input = pointer;
    g_free(input->path);
    g_free(input->absolute);
    g_free(input->name);
    g_free(input->batch);
    g_ptr_array_unref(input->with);
    g_free(input->raw);
    g_ptr_array_unref(input->extras);
    g_free(input->place);
    g_free(input);
}

static void free_step(void *pointer) {
    pipeline_step *step = pointer;
    g_free(step->use);
    g_free(step->id);
    g_ptr_array_unref(step->with);
    g_free(step->place);
    settings_free(step->settings);
    g_free(step);
}

pipeline *pipeline_new(registry *plugins) {
    pipeline *self = g_new(pipeline, 1);
    *self = (pipeline){.plugins = plugins,
                       .inputs = g_ptr_array_new_with_free_func(free_input),
                       .raw_files = g_ptr_array_new_with_free_func(free_input),
                       .steps = g_ptr_array_new_with_free_func(free_step),
                       .readers = assignments_new(),
                       .overrides = assignments_new(),
                       .skipped = g_ptr_array_new_with_free_func(g_free),
                       .added = g_ptr_array_new_with_free_func(g_free),
                       .mistakes = g_ptr_array_new_with_free_func(g_free),
                       .sheet = g_ptr_array_new_with_free_func(free_input),
                       .fit_on = NO_ROLE};
    return self;
}

void pipeline_free(pipeline *self) {
    GPtrArray *lists[] = {self->inputs,    self->steps,     self->readers,
                          self->overrides, self->skipped,   self->added,
                          self->mistakes,  self->raw_files, self->sheet};
    for (size_t i = 0; i < COE_COUNT(lists); i++) {
        g_ptr_array_unref(lists[i]);
    }
    char *texts[] = {self->file, self->reference, self->output, self->samples, self->extend};
    for (size_t i = 0; i < COE_COUNT(texts); i++) {
        g_free(texts[i]);
    }
    if (self->earlier != NULL) {
        pipeline_free(self->earlier);
    }
    g_free(self);
}

pipeline_input *pipeline_add_input(GPtrArray *list, const char *path, const char *folder,
                                   const char *place) {
    pipeline_input *input = g_new(pipeline_input, 1);
    *input = (pipeline_input){.role = NO_ROLE,
                              .injection_order = NAN,
                              .with = assignments_new(),
                              .extras = assignments_new(),
                              .place = g_strdup(place)};
    if (path != NULL) {
        input->path = path_from(path, folder);
        input->absolute = path_absolute(input->path);
    }
    g_ptr_array_add(list, input);
    return input;
}

pipeline_step *pipeline_add_step(pipeline *self, const char *use, const char *place) {
    return pipeline_insert_step(self, self->steps->len, use, place);
}

pipeline_step *pipeline_insert_step(pipeline *self, guint position, const char *use,
                                    const char *place) {
    pipeline_step *step = g_new0(pipeline_step, 1);
    step->use = g_strdup(use);
    step->with = assignments_new();
    step->place = g_strdup(place);
    g_ptr_array_insert(self->steps, (int)position, step);
    return step;
}

bool pipeline_has_aligner(const pipeline *self) {
    for (guint i = 0; i < self->steps->len; i++) {
        if (pipeline_step_at(self, i)->settings->plugin->aligner != NULL) {
            return true;
        }
    }
    return false;
}

GPtrArray *pipeline_steps_that_ran(const pipeline *self) {
    GPtrArray *steps = g_ptr_array_new();
    for (guint i = 0, conversions = 0; i < self->steps->len; i++) {
        pipeline_step *step = pipeline_step_at(self, i);
        if (step->ran) {
            g_ptr_array_insert(steps, step->when == WHEN_NEEDED ? (int)conversions++ : -1, step);
        }
    }
    return steps;
}
