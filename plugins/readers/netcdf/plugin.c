#include "andi.h"
#include "classic.h"

#include <string.h>

/* Other formats than netCDF-4 are built on HDF5 too. */
static coe_confidence sniff(const coe_source *source) {
    if (classic_has_magic(source->head, source->head_length)) {
        return COE_CERTAIN;
    }
    return dataset_has_magic(source->head, source->head_length) ? COE_LIKELY : COE_NOT_MINE;
}

static const void *extension(const char *id) {
    static const coe_retimer retimer = {.size = sizeof(coe_retimer), .retime = andi_retime};
    return strcmp(id, COE_RETIME) == 0 ? &retimer : NULL;
}

static const coe_reader reader = {.size = sizeof(coe_reader), .sniff = sniff, .read = andi_read};

static const coe_plugin plugin = {
    .size = sizeof(coe_plugin),
    .name = "netcdf",
    .version = COELUTE_VERSION,
    .summary = "Spectra or a trace in ANDI netCDF (.cdf)",
    .extension = extension,
    .reader = &reader,
};

COE_MODULE(&plugin);
