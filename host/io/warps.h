/* Reads warps.csv, also after a spreadsheet has saved it. */
#ifndef HOST_WARPS_H
#define HOST_WARPS_H

#include <coelute/plugin.h>

#include <glib.h>

/* Maps each run's name to a GArray of its knots. `*warps` is set even on failure. */
COE_MUST_USE coe_status warps_read(coe_call *call, const char *path, GHashTable **warps);

#endif
