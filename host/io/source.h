/* An input file as readers see it: its content, with gzip undone. */
#ifndef HOST_SOURCE_H
#define HOST_SOURCE_H

#include <coelute/plugin.h>

#include <glib.h>
#include <zlib.h>

/* Finds the warp of a file's run, for coe_warp_for. */
typedef coe_status (*warp_finder)(coe_call *call, void *context, const char *run, coe_warp *warp);

typedef struct {
    coe_source api;
    gzFile stream;           /* zlib passes plain files through */
    uint64_t position;       /* in the content */
    _Atomic uint64_t offset; /* on disk; a reader may fill its sink on another thread */
    warp_finder find_warp;   /* only while it is retimed */
    void *finder_context;
} input_source;

/* `path` must outlive the source. */
COE_MUST_USE coe_status source_open(coe_call *call, const char *path, input_source **opened);
void source_close(input_source *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(input_source, source_close)

/* How far it has been read: above 0, and at most 1. */
double source_share_read(const input_source *self);

coe_status source_read(coe_call *call, coe_source *source, void *buffer, size_t capacity,
                       size_t *length);
coe_status source_rewind(coe_call *call, coe_source *source);
coe_status source_warp_for(coe_call *call, coe_source *source, const char *run, coe_warp *warp);

#endif
