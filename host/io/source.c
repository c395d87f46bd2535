#include "io/source.h"

#include "io/unsupported.h"

#include <errno.h>
#include <sys/stat.h>

enum { HEAD_LENGTH = 1 << 16, LARGEST_READ = 1 << 30 };

/* Real data shrinks less than a hundredfold; gzip can reach a thousandfold. */
static const uint64_t expansion_limit = 500;
static const uint64_t expansion_grace = UINT64_C(256) << 20;

static coe_status check_stream(coe_call *call, const input_source *self) {
    int code = Z_OK;
    gzerror(self->stream, &code);
    if (code == Z_ERRNO) {
        return coe_fail(call, "byte %" G_GUINT64_FORMAT ": %s", self->position, g_strerror(errno));
    }
    if (code != Z_OK) {
        return coe_fail(call, "the gzip stream is %s after %" G_GUINT64_FORMAT " bytes of content",
                        code == Z_BUF_ERROR ? "cut short" : "damaged", self->position);
    }
    if (self->api.compressed && self->position > expansion_grace &&
        self->position / expansion_limit > self->offset) {
        return coe_fail(call,
                        "the gzip stream expands more than %d times, which is the limit; if it "
                        "is real data, unpack it first",
                        (int)expansion_limit);
    }
    return COE_OK;
}

coe_status source_read(coe_call *call, coe_source *source, void *buffer, size_t capacity,
                       size_t *length) {
    input_source *self = (input_source *)source;
    for (*length = 0; *length < capacity;) {
        unsigned wanted = (unsigned)MIN(capacity - *length, LARGEST_READ);
        int got = gzread(self->stream, (char *)buffer + *length, wanted);
        *length += (size_t)MAX(got, 0);
        self->position += (uint64_t)MAX(got, 0);
        self->offset = self->api.compressed ? (uint64_t)gzoffset(self->stream) : self->position;
        COE_TRY(check_stream(call, self));
        if (got < (int)wanted) {
            break;
        }
    }
    return COE_OK;
}

double source_share_read(const input_source *self) {
    double share = (double)self->offset / (double)self->api.file_length;
    return share > 0 && share < 1 ? share : 1;
}

coe_status source_rewind(coe_call *call, coe_source *source) {
    input_source *self = (input_source *)source;
    self->position = 0;
    self->offset = 0;
    return gzrewind(self->stream) == 0 ? COE_OK : coe_fail(call, "%s", g_strerror(errno));
}

coe_status source_open(coe_call *call, const char *path, input_source **opened) {
    struct stat facts;
    if (stat(path, &facts) != 0) {
        return coe_fail(call, "%s", g_strerror(errno));
    }
    if (S_ISDIR(facts.st_mode)) {
        const char *advice = unsupported_advice(path, NULL, 0);
        return coe_fail(call, "%s", advice ? advice : "this is a folder; name the files in it");
    }
    if (!S_ISREG(facts.st_mode)) {
        return coe_fail(call, "this is a pipe or a device; inputs are read more than once, so "
                              "save it to a file first");
    }
    g_autoptr(input_source) self = g_new0(input_source, 1);
    uint8_t *head = g_malloc(HEAD_LENGTH + 1);
    self->api = (coe_source){sizeof(coe_source), path, head, 0, (uint64_t)facts.st_size, false};
    self->stream = gzopen(path, "rbe");
    if (self->stream == NULL) {
        return coe_fail(call, "%s", g_strerror(errno));
    }
    gzbuffer(self->stream, HEAD_LENGTH / 2); /* reads of twice that size bypass the buffer */
    self->api.compressed = gzdirect(self->stream) == 0;
    COE_TRY(source_read(call, &self->api, head, HEAD_LENGTH, &self->api.head_length));
    head[self->api.head_length] = '\0';
    COE_TRY(source_rewind(call, &self->api));
    *opened = g_steal_pointer(&self);
    return COE_OK;
}

void source_close(input_source *self) {
    if (self->stream != NULL) {
        gzclose_r(self->stream);
    }
    g_free((void *)self->api.head);
    g_free(self);
}

coe_status source_warp_for(coe_call *call, coe_source *source, const char *run, coe_warp *warp) {
    input_source *self = (input_source *)source;
    if (self->find_warp == NULL) {
        return coe_fail(call, "the reader asked for a warp outside retime");
    }
    return self->find_warp(call, self->finder_context, run, warp);
}
