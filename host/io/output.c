#include "io/output.h"

#include "base/call.h"
#include "io/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

enum { BUFFER_SIZE = 1 << 17, LARGEST_WRITE = 1 << 30, SEND_EVERY = 8 << 20 };

struct coe_output {
    staged_file file; /* first, so that the folder can free the two as one */
    gzFile stream;
    int descriptor; /* the stream's */
    size_t unsent;  /* bytes since the disk was last told to start */
};

static void abandon(staged_file *file) {
    coe_output *self = (coe_output *)file;
    if (self->stream != NULL) {
        gzclose_w(g_steal_pointer(&self->stream));
    }
}

static coe_status fail_to_write(coe_call *call, const coe_output *self, int cause) {
    call_of(call)->folder->troubled = true;
    return coe_fail(call, "cannot write %s/%s: %s", call_of(call)->folder->path, self->file.name,
                    g_strerror(cause));
}

coe_status output_open(coe_call *call, const char *name, bool compressed, coe_output **output) {
    if (call_of(call)->folder == NULL) {
        return coe_fail(call, "only writers and cohort aligners may write files");
    }
    coe_output *self = g_new0(coe_output, 1);
    self->file.abandon = abandon;
    int descriptor = -1;
    COE_TRY(folder_stage(call, call_of(call)->folder, name, &self->file, &descriptor));
    /* T writes plainly. Level 1 is several times faster than the default, and little larger. */
    self->stream = gzdopen(descriptor, compressed ? "wb1" : "wbT");
    if (self->stream == NULL) {
        close(descriptor);
        return fail_to_write(call, self, ENOMEM);
    }
    self->descriptor = descriptor;
    gzbuffer(self->stream, BUFFER_SIZE);
    *output = self;
    return COE_OK;
}

coe_status output_create(coe_call *call, const char *name, coe_output **output) {
    return output_open(call, name, false, output);
}

coe_status output_write(coe_call *call, coe_output *self, const void *bytes, size_t length) {
    for (size_t done = 0; done < length; done += LARGEST_WRITE) {
        unsigned part = (unsigned)MIN(length - done, LARGEST_WRITE);
        if (gzwrite(self->stream, (const char *)bytes + done, part) == 0) {
            return fail_to_write(call, self, errno);
        }
    }
    /* The disk works meanwhile, so that the commit need not wait long for it. What it has stored
     * leaves the cache, whose pages then serve the rest, and do not displace the inputs. */
    self->unsent += length;
    if (self->unsent >= SEND_EVERY) {
        sync_file_range(self->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
        posix_fadvise(self->descriptor, 0, 0, POSIX_FADV_DONTNEED);
        self->unsent = 0;
    }
    return COE_OK;
}

coe_status output_finish(coe_call *call, coe_output *self) {
    if (gzclose_w(g_steal_pointer(&self->stream)) != Z_OK) {
        return fail_to_write(call, self, errno);
    }
    self->file.state = STAGED_COMPLETE;
    return COE_OK;
}

void output_discard(coe_output *self) {
    abandon(&self->file);
    self->file.state = STAGED_WITHDRAWN;
}
