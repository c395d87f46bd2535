/* `coelute plugin new`: a folder with a working plugin, copied from sdk/template. */
#ifndef HOST_SCAFFOLD_H
#define HOST_SCAFFOLD_H

#include <coelute/plugin.h>

/* The last part of `folder` is the plugin's name. Prints what to do next. */
COE_MUST_USE coe_status scaffold_plugin(coe_call *call, const char *kind, const char *folder);

#endif
