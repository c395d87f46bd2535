/* The output folder. Files are written into a hidden staging folder inside it, and moved to their
 * names together once everything has succeeded. */
#ifndef HOST_FOLDER_H
#define HOST_FOLDER_H

#include <coelute/plugin.h>

#include <glib.h>
#include <pthread.h>
#include <stdatomic.h>

typedef struct staged_file {
    char *name; /* relative to the folder */
    char *temporary;
    enum { STAGED_OPEN, STAGED_COMPLETE, STAGED_WITHDRAWN } state;
    void (*abandon)(struct staged_file *file); /* closes it, if it is still open */
} staged_file;

/* What becomes of the files that coelute wrote there before, and does not write now. */
typedef enum {
    FOLDER_REPLACE,  /* they go */
    FOLDER_CONTINUE, /* those in subfolders stay: they belong to a study's earlier runs */
    FOLDER_ADD       /* they stay, and other processes may add files at the same time */
} folder_mode;

typedef struct output_folder {
    char *path;
    char *absolute;
    folder_mode mode;
    char *staging;
    char *topmost_made;     /* the outermost folder that did not exist before, or NULL */
    int lock, staging_lock; /* descriptors; the locks end with the process */
    GHashTable *owned;      /* names, from the manifest */
    GHashTable *inputs;     /* identities of files that must stay as they are */
    GHashTable *staged;     /* name to staged_file */
    pthread_mutex_t mutex;
    atomic_bool troubled; /* a write has failed, through no fault of any input */
} output_folder;

/* Call it before any thread is started; see signals.h. */
COE_MUST_USE coe_status folder_open(coe_call *call, const char *path, folder_mode mode,
                                    output_folder **opened);
/* Discards whatever was not committed. */
void folder_close(output_folder *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(output_folder, folder_close)

void folder_protect(output_folder *self, const char *input_path);
/* Fails if writing `name` would harm an input, or a file that coelute did not write. */
COE_MUST_USE coe_status folder_check_free(coe_call *call, output_folder *self, const char *name);
/* Opens a new file. Takes `file`, from g_malloc, even if it fails. Any thread. */
COE_MUST_USE coe_status folder_stage(coe_call *call, output_folder *self, const char *name,
                                     staged_file *file, int *descriptor);
/* The names of the files that are staged, in order. */
GPtrArray *folder_staged_names(const output_folder *self);
/* Moves all into place; `last`, if it is not NULL, vanishes first and appears last. */
COE_MUST_USE coe_status folder_commit(coe_call *call, output_folder *self, const char *last);

#endif
