/* Cells as the result's columns, and as part files, by which a cluster measures runs apart. */
#ifndef QUANTIFY_PARTS_H
#define QUANTIFY_PARTS_H

#include "area.h"

/* A column with a value for each row, among groups or among a run's cells. */
COE_MUST_USE coe_status set_row_column(coe_call *call, const study_plan *plan, size_t run,
                                       coe_column column);
/* Sets a run's bounds, and with `areas` those too. */
COE_MUST_USE coe_status set_cells(coe_call *call, const study_plan *plan, size_t run,
                                  const measurement *cells, bool areas);

/* The position of the run of that name, or the number of runs. */
size_t find_run(const coe_result *result, const char *name);
/* Writes the cells of the runs that are `chosen`. */
COE_MUST_USE coe_status write_part(coe_call *call, const study_plan *plan, const bool *chosen);
/* Sets the cells of the runs in the parts that the file `list` names, and marks those `done`. */
COE_MUST_USE coe_status read_parts(coe_call *call, const study_plan *plan, const char *list,
                                   bool *done);

#endif
