#include "featurexml.h"

static coe_confidence sniff(const coe_source *source) {
    static const char *const roots[] = {"featureMap", NULL};
    return coe_xml_sniff(source, roots, "featureXML");
}

static const void *extension(const char *id) {
    static const coe_retimer retimer = {.size = sizeof(coe_retimer), .retime = featurexml_retime};
    return strcmp(id, COE_RETIME) == 0 ? &retimer : NULL;
}

static const coe_reader reader = {
    .size = sizeof(coe_reader), .sniff = sniff, .read = featurexml_read};

static const coe_plugin plugin = {
    .size = sizeof(coe_plugin),
    .name = "featurexml",
    .version = COELUTE_VERSION,
    .summary = "Peak lists in OpenMS's featureXML",
    .extension = extension,
    .reader = &reader,
};

COE_MODULE(&plugin);
