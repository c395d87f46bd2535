/* study.coelute: all that --extend needs of a finished study. docs/outputs.md has its layout. */
#ifndef HOST_ARCHIVE_H
#define HOST_ARCHIVE_H

#include "engine/study.h"

#define ARCHIVE_NAME "study.coelute"
#define ARCHIVE_MAGIC "coelute study\n"
enum { ARCHIVE_VERSION = 1 };

/* Peaks, points, knots and members are stored as the ABI's records, which never change. */
_Static_assert(sizeof(coe_peak) == 40 && sizeof(coe_member) == 12, "records have no padding");
_Static_assert(G_BYTE_ORDER == G_LITTLE_ENDIAN, "the file is little-endian");

COE_MUST_USE coe_status archive_write(coe_call *call, const study *self);
/* Adds the runs and groups of the result in `folder` to a study that has none yet. */
COE_MUST_USE coe_status archive_read(coe_call *call, study *self, const char *folder);
/* The same, from the file's content. */
COE_MUST_USE coe_status archive_unpack(coe_call *call, study *into, const char *bytes,
                                       size_t length);

#endif
