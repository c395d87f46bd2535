/* `coelute plugin check`: whether a module keeps the rules of the SDK's headers. */
#ifndef HOST_CHECK_H
#define HOST_CHECK_H

#include <coelute/plugin.h>

#include <glib.h>

typedef struct {
    const char *path;      /* of the module; it holds a `/` */
    const char *sample;    /* a file for readers, or NULL */
    char *const *settings; /* each [PLUGIN.]PARAM=VALUE, up to a NULL; or NULL */
    double timeout;        /* of each process, s */
} check_request;

/* Prints a line for each check, and returns how many failed. The module is loaded only in child
 * processes. */
size_t check_module(const check_request *request);

#endif
