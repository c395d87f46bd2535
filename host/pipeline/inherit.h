/* A later batch must be treated like the first, or the difference would pass for biology. */
#ifndef HOST_INHERIT_H
#define HOST_INHERIT_H

#include "pipeline/pipeline.h"

/* Of a resolved pipeline, what a later batch is to inherit: a pipeline with its filters, aligners
 * and analysers, and with its readers' settings, as far as values differ from the defaults. */
pipeline *pipeline_lasting_settings(const pipeline *self);

/* For pipeline_resolve, where `self->earlier` is set. Before the steps are bound: adds the earlier
 * study's leading filters, and its readers' settings. */
void inherit_steps(coe_call *call, pipeline *self);
/* After the user's values are assigned: fills in the others, and warns where they contradict. */
void inherit_values(coe_call *call, pipeline *self);
/* Once the inputs are known: warns if the new runs and the earlier ones pass different steps. */
void inherit_compare_steps(coe_call *call, const pipeline *self);

#endif
