/* gnps: docs/formats/gnps.md describes the files. */
#include "gnps.h"

static coe_status write_all(coe_call *call, G_GNUC_UNUSED const coe_result *result) {
    COE_TRY(write_tables(call, call->state));
    return write_spectra(call, call->state);
}

static const void *extension(const char *id) {
    return g_str_equal(id, COE_VISIT_SCANS) ? &spectrum_collector : NULL;
}

static const coe_writer writer = {sizeof writer, write_all};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "gnps",
    .version = COELUTE_VERSION,
    .summary = "Areas, fragment spectra and metadata for feature-based molecular networking",
    .flags = COE_USES_FRAGMENTS,
    .extension = extension,
    .writer = &writer,
};

COE_MODULE(&plugin);
