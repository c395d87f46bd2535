/* An input file with the reader that recognised it. */
#ifndef HOST_INPUT_H
#define HOST_INPUT_H

#include "io/sink.h"
#include "io/source.h"
#include "pipeline/pipeline.h"

/* Where retimed files go. */
#define ALIGNED_FOLDER "aligned"

typedef struct {
    const pipeline_input *spec;
    settings *reader;       /* once it is recognised */
    char *name;             /* without its folder, and unique among the inputs */
    GPtrArray *assumptions; /* what its reader had to guess; NULL until it is read */
    char *failure;          /* why it is unreadable, without its path; or NULL */
    bool misuse;            /* that failure lies in the reader's parameters */
} input_file;

/* An input_file for each of the pipeline's inputs, which must outlive them. */
GPtrArray *inputs_new(const pipeline *plan);
input_file *input_new(const pipeline_input *spec);
void input_free(input_file *self);

/* Chooses the reader, and gives it the pipeline's parameters. */
COE_MUST_USE coe_status input_recognise(coe_call *call, input_file *self, const pipeline *plan);
/* Fills `sink` with sealed runs. */
COE_MUST_USE coe_status input_read(coe_call *call, const input_file *self, coe_sink *sink);
/* The first reading: recognises and reads the file, and notes what was assumed. */
COE_MUST_USE coe_status input_read_first(coe_call *call, input_file *self, const pipeline *plan,
                                         coe_sink *sink);
bool input_can_retime(const input_file *self);
/* Writes the file again, as the output `name`. */
COE_MUST_USE coe_status input_retime(coe_call *call, const input_file *self, const char *name,
                                     warp_finder find_warp, void *context);

/* Moves the failure of `attempt` into the file, so that the other files can still be tried. */
void input_set_failure(input_file *self, host_call *attempt);
/* Fails, naming all files that have a failure; with `keep_going`, warns of each instead, unless
 * none is left. */
COE_MUST_USE coe_status inputs_judge(coe_call *call, const GPtrArray *files, bool keep_going);
bool inputs_any_failed(const GPtrArray *files);

#endif
