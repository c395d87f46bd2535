/* The sample sheet: a table with file, name, role, batch and injection order. */
#ifndef HOST_SHEET_H
#define HOST_SHEET_H

#include "pipeline/pipeline.h"

/* Understands the words that labs use, such as "pooled QC" and "solvent blank". */
COE_MUST_USE coe_status role_parse(coe_call *call, const char *text, int *role);

/* Reads `plan->samples` into `plan->sheet`. */
COE_MUST_USE coe_status sheet_read(coe_call *call, pipeline *plan);
/* Warns of the rows that are not in the set `used`. */
void sheet_warn_of_unused(coe_call *call, const pipeline *plan, GHashTable *used);

/* Fills `plan->sheet` with the files and names of the runs in a result's summary.json. Adds nothing
 * if there is no such file at `path`. */
void sheet_recall(pipeline *plan, const char *path);

/* Finds the row that speaks of a run. */
typedef struct sheet_index sheet_index;
sheet_index *sheet_index_new(const GPtrArray *rows);
void sheet_index_free(sheet_index *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(sheet_index, sheet_index_free)
/* `own_name` is the run's name within a file of several, or NULL. NULL if no row fits. */
const pipeline_input *sheet_find(const sheet_index *self, const char *absolute_path,
                                 const char *own_name);

#endif
