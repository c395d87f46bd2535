/* A pipeline: what a file and the command line ask for, checked before any data is read. */
#ifndef HOST_PIPELINE_H
#define HOST_PIPELINE_H

#include "registry/registry.h"
#include "registry/settings.h"

#include <stdatomic.h>

/* The comment after a value of pipeline.yaml that a plugin has estimated. */
#define ESTIMATE_MARK "  # estimated"

enum { PIPELINE_VERSION = 1, NO_ROLE = -1 };

/* A file, and what the user says of it: an entry of `inputs`, or a row of the sample sheet. */
typedef struct {
    char *path; /* as the user would recognise it; NULL in a row that gives only a name */
    char *absolute;
    char *name; /* this and the next three may be unset: NULL, NO_ROLE, NULL and NaN */
    int role;
    char *batch;
    double injection_order;
    GPtrArray *with;   /* assignments, for its reader */
    char *raw;         /* of a peak list: the absolute path of its raw file, or NULL */
    GPtrArray *extras; /* assignments: the heading and the text of the sheet's other columns */
    char *place;
} pipeline_input;

typedef enum {
    WHEN_ALWAYS,
    WHEN_NEEDED,  /* a filter that runs only for the steps that need its conversion */
    WHEN_POSSIBLE /* left out if no run is of a kind that it takes */
} step_timing;
extern const char *const timing_words[];

typedef struct {
    char *use;
    char *id; /* or NULL */
    step_timing when;
    GPtrArray *with;
    char *place;        /* NULL if the host added the step */
    settings *settings; /* from pipeline_resolve */
    atomic_bool ran;
    double seconds;
} pipeline_step;

typedef struct pipeline {
    registry *plugins; /* borrowed */
    char *file;        /* or NULL */
    GPtrArray *inputs;
    GPtrArray *raw_files; /* pipeline_input: those that the engine finds beside the inputs */
    GPtrArray *steps;
    GPtrArray *readers;   /* assignments named READER.PARAM, from the file */
    GPtrArray *overrides; /* assignments named STEP.PARAM or READER.PARAM, from the command line */
    GPtrArray *skipped;   /* names of steps */
    GPtrArray *added;     /* likewise */
    GPtrArray *mistakes;  /* in the file, which pipeline_resolve tells together with its own */
    GPtrArray *sheet;     /* pipeline_input: the rows of `samples` */
    char *reference, *output, *samples, *extend; /* or NULL */
    int fit_on;                                  /* a role, or NO_ROLE */
    guint extend_revision; /* of the earlier study, which may have grown since; 0 for its latest */
    struct pipeline *earlier; /* the settings of that study, or NULL; see inherit.h */
    bool keep_going;
} pipeline;

pipeline *pipeline_new(registry *plugins);
void pipeline_free(pipeline *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(pipeline, pipeline_free)

/* Adds to `list` (`inputs` or `sheet`). A relative `path` is resolved against `folder`, or for NULL
 * against the working folder. */
pipeline_input *pipeline_add_input(GPtrArray *list, const char *path, const char *folder,
                                   const char *place);
pipeline_step *pipeline_add_step(pipeline *self, const char *use, const char *place);

/* Before the step at `position`. */
pipeline_step *pipeline_insert_step(pipeline *self, guint position, const char *use,
                                    const char *place);

static inline pipeline_step *pipeline_step_at(const pipeline *self, guint index) {
    return g_ptr_array_index(self->steps, index);
}

/* Whether `name` is its plugin's or its id. */
bool pipeline_step_is(const pipeline_step *step, const char *name);
/* Of a resolved pipeline. */
bool pipeline_has_aligner(const pipeline *self);
/* The steps that have run so far, conversions first. The array borrows them. */
GPtrArray *pipeline_steps_that_ran(const pipeline *self);

/* parse.c. `file` is for messages and relative paths. All failures here and below are misuses. */
COE_MUST_USE coe_status pipeline_parse(coe_call *call, pipeline *self, const char *file,
                                       const char *bytes, size_t length);
COE_MUST_USE coe_status pipeline_load(coe_call *call, pipeline *self, const char *file);

/* resolve.c. Finds each step's plugin, and applies and checks all parameters. */
COE_MUST_USE coe_status pipeline_resolve(coe_call *call, pipeline *self);
/* Defaults, then the file's `readers`, the input's `with`, and the command line. */
COE_MUST_USE coe_status pipeline_reader_settings(coe_call *call, const pipeline *self,
                                                 const pipeline_input *input,
                                                 const coe_plugin *reader, settings **result);

/* gather.c. Expands globs, reads the sample sheet, and sorts the inputs. Unless `strict`, what is
 * missing is only warned of. */
COE_MUST_USE coe_status pipeline_gather(coe_call *call, pipeline *self, bool strict);

#endif
