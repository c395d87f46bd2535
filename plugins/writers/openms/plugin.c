#include "openms.h"

static coe_status write_files(coe_call *call, const coe_result *result) {
    COE_TRY(openms_write_trafos(call, result));
    if (result->linked && result->group_count == 0) {
        coe_warn(call, "there are no peaks, so no consensusXML was written");
    }
    return result->group_count > 0 ? openms_write_consensus(call, result) : COE_OK;
}

static const coe_writer writer = {.size = sizeof(coe_writer), .write = write_files};

static const coe_plugin plugin = {
    .size = sizeof(coe_plugin),
    .name = "openms",
    .version = COELUTE_VERSION,
    .summary = "Files for OpenMS: a trafoXML for each run, and the links as consensusXML",
    .writer = &writer,
};

COE_MODULE(&plugin);
