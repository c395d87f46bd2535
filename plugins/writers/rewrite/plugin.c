/* Has each input's reader write it again with aligned times. */
#include <coelute/plugin.h>

#include <glib.h>

static coe_status rewrite_one(coe_call *call, void *context, size_t index) {
    const coe_result_file *file = ((const coe_result *)context)->files[index];
    if (!file->can_retime) {
        coe_warn(call, "%s is not rewritten: the reader %s cannot write", file->path, file->format);
        return COE_OK;
    }
    g_autofree char *name = g_strconcat("aligned/", file->name, NULL);
    return coe_retime_file(call, index, name);
}

static coe_status rewrite(coe_call *call, const coe_result *result) {
    return coe_parallel_for(call, result->file_count, rewrite_one, (void *)result);
}

static const coe_writer writer = {.size = sizeof writer, .write = rewrite};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "rewrite",
    .version = COELUTE_VERSION,
    .summary = "aligned/FILE: each input in its own format, with aligned times",
    .writer = &writer,
};

COE_MODULE(&plugin);
