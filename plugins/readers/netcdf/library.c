#include "library.h"

#include <dlfcn.h>
#include <pthread.h>

/* One for the process, as the library's own state is. */
static struct {
    pthread_mutex_t lock;
    void *handle;
    netcdf_library functions;
} shared = {.lock = PTHREAD_MUTEX_INITIALIZER};

static coe_status load(coe_call *call) {
    void *handle = dlopen(NETCDF_SONAME, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE);
    bool whole = handle != NULL;
#define FIND(name) whole = whole && (shared.functions.name = dlsym(handle, #name)) != NULL;
    LIBRARY_FUNCTIONS(FIND)
#undef FIND
    if (!whole) {
        return coe_fail(call, "reading netCDF needs the library %s: %s", NETCDF_SONAME, dlerror());
    }
    shared.handle = handle;
    return COE_OK;
}

/* libnetcdf stops HDF5 from printing, but only on the thread that first called it. */
static void silence_hdf5(void) {
    int (*set_printer)(int64_t stack, void *printer, void *data) =
        dlsym(shared.handle, "H5Eset_auto2");
    if (set_printer != NULL) {
        set_printer(0, NULL, NULL);
    }
}

coe_status netcdf_acquire(coe_call *call, const netcdf_library **library) {
    pthread_mutex_lock(&shared.lock);
    if (shared.handle == NULL && load(call) != COE_OK) {
        pthread_mutex_unlock(&shared.lock);
        return COE_FAILED;
    }
    silence_hdf5();
    *library = &shared.functions;
    return COE_OK;
}

void netcdf_release(void) { pthread_mutex_unlock(&shared.lock); }
