/* study.coelute: all that --extend needs of a finished study. docs/study-file.md has its layout. */
#ifndef HOST_STUDY_FILE_H
#define HOST_STUDY_FILE_H

#include "engine/study.h"
#include "engine/unpacker.h"

#define STUDY_FILE_NAME "study.coelute"
#define STUDY_FILE_MAGIC "coelute study\n"
enum { STUDY_FILE_VERSION = 2 };

/* Peaks, points, knots and members are stored as the ABI's records, which never change. */
_Static_assert(sizeof(coe_peak) == 40 && sizeof(coe_member) == 12, "records have no padding");
_Static_assert(G_BYTE_ORDER == G_LITTLE_ENDIAN, "the file is little-endian");

COE_MUST_USE coe_status study_file_write(coe_call *call, const study *self);
/* Adds the runs and groups of the result in `folder` to a study that has none yet. */
COE_MUST_USE coe_status study_file_read(coe_call *call, study *self, const char *folder);
/* Fills the empty pipeline `earlier` with the steps and the readers' settings of that result, as
 * far as they differ from the defaults. Adds nothing if they cannot be had. */
void study_file_read_settings(const char *folder, pipeline *earlier);
/* study_file_read, from the file's content. */
COE_MUST_USE coe_status study_file_unpack(coe_call *call, study *into, const char *bytes,
                                          size_t length);

/* study_file_run.c, for study_file_read.c. These fail only for a reason that is worth telling. */
COE_MUST_USE coe_status take_run(coe_call *call, unpacker *self, study *into);
/* Passes over a section that it does not know. */
COE_MUST_USE coe_status take_run_section(coe_call *call, unpacker *self, const char *tag,
                                         study_run *run);

#endif
