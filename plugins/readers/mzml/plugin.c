#include "mzml.h"

static coe_confidence sniff(const coe_source *source) {
    static const char *const roots[] = {"mzML", "indexedmzML", NULL};
    return coe_xml_sniff(source, roots, "mzML");
}

static const void *extension(const char *id) {
    static const coe_retimer retimer = {.size = sizeof(coe_retimer), .retime = mzml_retime};
    return strcmp(id, COE_RETIME) == 0 ? &retimer : NULL;
}

static const coe_reader reader = {.size = sizeof(coe_reader), .sniff = sniff, .read = mzml_read};

static const coe_plugin plugin = {
    .size = sizeof(coe_plugin),
    .name = "mzml",
    .version = COELUTE_VERSION,
    .summary = "Spectra or MRM chromatograms in mzML, plain or in zlib, Zstandard or Numpress",
    .extension = extension,
    .reader = &reader,
};

COE_MODULE(&plugin);
