#include "mzxml.h"

static coe_confidence sniff(const coe_source *source) {
    static const char *const roots[] = {"mzXML", NULL};
    return coe_xml_sniff(source, roots, "mzXML");
}

static const void *extension(const char *id) {
    static const coe_retimer retimer = {.size = sizeof(coe_retimer), .retime = mzxml_retime};
    return strcmp(id, COE_RETIME) == 0 ? &retimer : NULL;
}

static const coe_reader reader = {.size = sizeof(coe_reader), .sniff = sniff, .read = mzxml_read};

static const coe_plugin plugin = {
    .size = sizeof(coe_plugin),
    .name = "mzxml",
    .version = COELUTE_VERSION,
    .summary = "Spectra in mzXML 2 and 3",
    .extension = extension,
    .reader = &reader,
};

COE_MODULE(&plugin);
