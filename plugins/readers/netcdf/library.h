/* libnetcdf, loaded on first use. The host opens every reader at each start, and with HDF5 and
 * curl behind it this library takes longer to load than most runs take to read. */
#ifndef COELUTE_NETCDF_LIBRARY_H
#define COELUTE_NETCDF_LIBRARY_H

#include <coelute/plugin.h>

#include <netcdf.h>
#include <netcdf_mem.h>

#define LIBRARY_FUNCTIONS(X)                                                                       \
    X(nc_close)                                                                                    \
    X(nc_close_memio)                                                                              \
    X(nc_def_var)                                                                                  \
    X(nc_enddef)                                                                                   \
    X(nc_free_string)                                                                              \
    X(nc_get_att_double)                                                                           \
    X(nc_get_att_string)                                                                           \
    X(nc_get_att_text)                                                                             \
    X(nc_get_vara_double)                                                                          \
    X(nc_inq_att)                                                                                  \
    X(nc_inq_dimlen)                                                                               \
    X(nc_inq_var)                                                                                  \
    X(nc_inq_vardimid)                                                                             \
    X(nc_inq_varid)                                                                                \
    X(nc_open_memio)                                                                               \
    X(nc_put_att_text)                                                                             \
    X(nc_put_vara_double)                                                                          \
    X(nc_redef)                                                                                    \
    X(nc_strerror)

typedef struct netcdf_library {
#define DECLARE(name) __typeof__(name) *(name);
    LIBRARY_FUNCTIONS(DECLARE)
#undef DECLARE
} netcdf_library;

/* The library is not thread-safe: this waits until the calling thread has it to itself. */
COE_MUST_USE coe_status netcdf_acquire(coe_call *call, const netcdf_library **library);
void netcdf_release(void);

#endif
