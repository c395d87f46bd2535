#include "io/folder.h"

#include "base/signals.h"
#include "io/manifest.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define STAGING_PREFIX ".coelute-staging-"

static coe_status fail_on(coe_call *call, const char *action, const char *path) {
    return coe_fail(call, "cannot %s %s: %s", action, path, g_strerror(errno));
}

static int open_folder(const char *path) { return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC); }

/* Some network file systems have no locks; there, only another holder counts as a failure. */
static bool try_lock(int descriptor, int how) {
    return flock(descriptor, how | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

/* Staging folders are flat. This allocates nothing, so that it works when memory has run out. */
static void remove_staging(const char *path) {
    _Alignas(struct dirent64) char entries[4096];
    int folder = open_folder(path);
    for (ssize_t length = 0;
         folder >= 0 && (length = getdents64(folder, entries, sizeof entries)) > 0;) {
        for (ssize_t at = 0; at < length; at += ((struct dirent64 *)(entries + at))->d_reclen) {
            unlinkat(folder, entries + at + offsetof(struct dirent64, d_name), 0);
        }
    }
    if (folder >= 0) {
        close(folder);
    }
    rmdir(path);
}

/* Those of killed processes: nothing holds their lock. */
static void remove_stale_staging(const output_folder *self) {
    g_autoptr(GDir) listing = g_dir_open(self->path, 0, NULL);
    for (const char *name = NULL; listing != NULL && (name = g_dir_read_name(listing)) != NULL;) {
        g_autofree char *path = g_build_filename(self->path, name, NULL);
        bool ours =
            g_str_has_prefix(name, STAGING_PREFIX) && !g_file_test(path, G_FILE_TEST_IS_SYMLINK);
        int lock = ours ? open_folder(path) : -1;
        if (lock >= 0) {
            if (flock(lock, LOCK_EX | LOCK_NB) == 0) {
                remove_staging(path);
            }
            close(lock);
        }
    }
}

/* Removes `path` and the folders around it, out to `outermost`, as far as they are empty. */
static void remove_empty(const char *path, const char *outermost) {
    char rest[PATH_MAX];
    g_strlcpy(rest, path, sizeof rest);
    while (strlen(rest) >= strlen(outermost) && rmdir(rest) == 0 && strrchr(rest, '/') != NULL) {
        *strrchr(rest, '/') = '\0';
    }
}

static void leave(output_folder *self) {
    if (self->staging != NULL) {
        remove_staging(self->staging);
    }
    if (self->topmost_made != NULL) {
        remove_empty(self->absolute, self->topmost_made);
    }
}

/* The mutex stays locked, so that no thread stages or commits anything before the process ends. */
static void leave_on_signal(void *context) {
    output_folder *self = context;
    pthread_mutex_lock(&self->mutex);
    leave(self);
}

static void free_staged(void *pointer) {
    staged_file *file = pointer;
    file->abandon(file);
    g_free(file->name);
    g_free(file->temporary);
    g_free(file);
}

static coe_status make_and_lock(coe_call *call, output_folder *self) {
    g_autofree char *missing = g_strdup(self->absolute);
    while (!g_file_test(missing, G_FILE_TEST_EXISTS)) {
        g_free(self->topmost_made);
        self->topmost_made = missing;
        missing = g_path_get_dirname(missing);
    }
    if (g_mkdir_with_parents(self->path, 0777) != 0 || (self->lock = open_folder(self->path)) < 0) {
        return fail_on(call, "make the output folder", self->path);
    }
    /* Processes that add files hold the lock only now and while they commit. */
    if (self->mode == FOLDER_ADD) {
        flock(self->lock, LOCK_EX);
    } else if (!try_lock(self->lock, LOCK_EX)) {
        g_free(g_steal_pointer(&self->topmost_made));
        return coe_fail(call,
                        "the output folder %s is in use by another coelute; wait for it, or "
                        "choose another folder",
                        self->path);
    }
    remove_stale_staging(self);
    manifest_read(self->path, self->owned);
    g_autofree char *staging = g_build_filename(self->path, STAGING_PREFIX "XXXXXX", NULL);
    if (g_mkdtemp_full(staging, 0777) == NULL) {
        return fail_on(call, "write to the output folder", self->path);
    }
    self->staging = g_steal_pointer(&staging);
    self->staging_lock = open_folder(self->staging);
    if (self->staging_lock < 0 || !try_lock(self->staging_lock, LOCK_EX)) {
        return fail_on(call, "lock", self->staging);
    }
    if (self->mode == FOLDER_ADD) {
        flock(self->lock, LOCK_UN);
    }
    return COE_OK;
}

coe_status folder_open(coe_call *call, const char *path, folder_mode mode, output_folder **opened) {
    g_autoptr(output_folder) self = g_new0(output_folder, 1);
    self->path = g_strdup(path);
    self->absolute = g_canonicalize_filename(path, NULL);
    self->mode = mode;
    self->lock = self->staging_lock = -1;
    self->owned = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    self->inputs = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    self->staged = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, free_staged);
    pthread_mutex_init(&self->mutex, NULL);
    COE_TRY(make_and_lock(call, self));
    signals_watch(leave_on_signal, self);
    *opened = g_steal_pointer(&self);
    return COE_OK;
}

void folder_close(output_folder *self) {
    signals_watch(NULL, NULL);
    g_hash_table_unref(self->staged);
    leave(self);
    const int locks[] = {self->staging_lock, self->lock};
    for (size_t i = 0; i < COE_COUNT(locks); i++) {
        if (locks[i] >= 0) {
            close(locks[i]);
        }
    }
    g_hash_table_unref(self->owned);
    g_hash_table_unref(self->inputs);
    pthread_mutex_destroy(&self->mutex);
    g_free(self->path);
    g_free(self->absolute);
    g_free(self->staging);
    g_free(self->topmost_made);
    g_free(self);
}

/* The same for all names of one file; "" if there is no such file. */
static char *identity_of(const char *path) {
    struct stat facts;
    return stat(path, &facts) != 0
               ? g_strdup("")
               : g_strdup_printf("%ju:%ju", (uintmax_t)facts.st_dev, (uintmax_t)facts.st_ino);
}

void folder_protect(output_folder *self, const char *input_path) {
    g_hash_table_add(self->inputs, identity_of(input_path));
}

static bool is_input(const output_folder *self, const char *path) {
    g_autofree char *identity = identity_of(path);
    return *identity != '\0' && g_hash_table_contains(self->inputs, identity);
}

coe_status folder_check_free(coe_call *call, output_folder *self, const char *name) {
    g_autofree char *path = g_build_filename(self->path, name, NULL);
    struct stat facts;
    if (lstat(path, &facts) != 0) {
        return errno == ENOENT ? COE_OK : fail_on(call, "write", path);
    }
    const char *obstacle = is_input(self, path) ? "is one of the inputs"
                           : !g_hash_table_contains(self->owned, name) || S_ISDIR(facts.st_mode)
                               ? "was not written by coelute"
                               : NULL;
    if (obstacle != NULL) {
        return coe_fail(call,
                        "%s %s, and would be overwritten; move it, or choose another output "
                        "folder",
                        path, obstacle);
    }
    return COE_OK;
}

static coe_status stage(coe_call *call, output_folder *self, staged_file *file, int *descriptor) {
    if (!manifest_allows(file->name) || g_hash_table_contains(self->staged, file->name)) {
        return coe_fail(call,
                        "cannot write `%s`: it would be written twice, or outside the output "
                        "folder",
                        file->name);
    }
    COE_TRY(folder_check_free(call, self, file->name));
    file->temporary = g_strdup_printf("%s/%u", self->staging, g_hash_table_size(self->staged));
    *descriptor = open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    return *descriptor >= 0 ? COE_OK : fail_on(call, "write to the output folder", self->path);
}

coe_status folder_stage(coe_call *call, output_folder *self, const char *name, staged_file *file,
                        int *descriptor) {
    file->name = g_strdup(name);
    pthread_mutex_lock(&self->mutex);
    coe_status status = stage(call, self, file, descriptor);
    if (status == COE_OK) {
        g_hash_table_insert(self->staged, file->name, file);
    } else {
        self->troubled = true;
        free_staged(file);
    }
    pthread_mutex_unlock(&self->mutex);
    return status;
}

GPtrArray *folder_staged_names(const output_folder *self) {
    GPtrArray *names = g_ptr_array_new();
    g_autoptr(GList) all = g_list_sort(g_hash_table_get_keys(self->staged), (GCompareFunc)strcmp);
    for (const GList *item = all; item != NULL; item = item->next) {
        const staged_file *file = g_hash_table_lookup(self->staged, item->data);
        if (file->state != STAGED_WITHDRAWN) {
            g_ptr_array_add(names, item->data);
        }
    }
    return names;
}

/* Forces a file or a folder to the disk. Some file systems cannot, and say so with EINVAL. */
static coe_status make_durable(coe_call *call, const char *path, const char *shown) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    bool done = descriptor >= 0 && (fsync(descriptor) == 0 || errno == EINVAL || errno == ENOTSUP);
    coe_status status = done || errno == EACCES ? COE_OK : fail_on(call, "write", shown);
    if (descriptor >= 0) {
        close(descriptor);
    }
    return status;
}

/* The folders that hold `names`, out to the one that held the output folder before it was made. */
static coe_status make_folders_durable(coe_call *call, const output_folder *self,
                                       const GPtrArray *names) {
    g_autoptr(GHashTable) done = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    const char *outermost = self->topmost_made != NULL ? self->topmost_made : self->absolute;
    for (guint i = 0; i < names->len; i++) {
        g_autofree char *path = g_build_filename(self->absolute, names->pdata[i], NULL);
        while (strlen(path) > strlen(outermost) - (self->topmost_made != NULL) &&
               strrchr(path, '/') != NULL) {
            *strrchr(path, '/') = '\0';
            if (g_hash_table_add(done, g_strdup(path))) {
                COE_TRY(make_durable(call, *path != '\0' ? path : "/", path));
            }
        }
    }
    return COE_OK;
}

/* All that can be foreseen to fail, before the earlier result is touched. */
static coe_status prepare(coe_call *call, output_folder *self, const GPtrArray *names) {
    manifest_read(self->path, self->owned);
    for (guint i = 0; i < names->len; i++) {
        const staged_file *file = g_hash_table_lookup(self->staged, names->pdata[i]);
        if (file->state != STAGED_COMPLETE) {
            return coe_fail(call, "a plugin left %s unfinished", file->name);
        }
        COE_TRY(folder_check_free(call, self, file->name));
        g_autofree char *path = g_build_filename(self->path, file->name, NULL);
        COE_TRY(make_durable(call, file->temporary, path));
        g_autofree char *parent = g_path_get_dirname(path);
        if (g_mkdir_with_parents(parent, 0777) != 0 || access(parent, W_OK) != 0) {
            return fail_on(call, "write to", parent);
        }
        g_hash_table_add(self->owned, g_strdup(file->name));
    }
    /* With old and new names both listed, the next run can tidy up after a kill at any point. */
    return manifest_write(self->path, self->staging, self->owned)
               ? COE_OK
               : fail_on(call, "write to the output folder", self->path);
}

static gboolean remove_if_stale(void *key, G_GNUC_UNUSED void *value, void *context) {
    const char *name = key;
    const output_folder *self = context;
    g_autofree char *path = g_build_filename(self->path, name, NULL);
    bool nested = strchr(name, '/') != NULL;
    if (g_hash_table_contains(self->staged, name) || is_input(self, path) ||
        (self->mode == FOLDER_CONTINUE && nested)) {
        return FALSE;
    }
    bool gone = unlink(path) == 0 || errno == ENOENT;
    if (nested) {
        g_autofree char *parent = g_path_get_dirname(path);
        g_autofree char *top = g_strndup(path, strlen(path) - strlen(strchr(name, '/')));
        remove_empty(parent, top);
    }
    return gone;
}

static coe_status move_in(coe_call *call, const output_folder *self, const char *name) {
    const staged_file *file = g_hash_table_lookup(self->staged, name);
    g_autofree char *path = g_build_filename(self->path, name, NULL);
    return rename(file->temporary, path) == 0 ? COE_OK : fail_on(call, "write", path);
}

static coe_status commit(coe_call *call, output_folder *self, const char *last) {
    g_autoptr(GPtrArray) names = folder_staged_names(self);
    COE_TRY(prepare(call, self, names));
    if (last != NULL) {
        unlinkat(self->lock, last, 0);
    }
    COE_TRY(make_durable(call, self->path, self->path));
    for (guint i = 0; i < names->len; i++) {
        if (g_strcmp0(names->pdata[i], last) != 0) {
            COE_TRY(move_in(call, self, names->pdata[i]));
        }
    }
    if (self->mode != FOLDER_ADD &&
        g_hash_table_foreach_remove(self->owned, remove_if_stale, self) > 0 &&
        !manifest_write(self->path, self->staging, self->owned)) {
        coe_warn(call, "cannot update the list of files in %s: %s", self->path, g_strerror(errno));
    }
    /* After a power cut, `last` must not be there without all the others. */
    COE_TRY(make_folders_durable(call, self, names));
    if (last == NULL) {
        return COE_OK;
    }
    COE_TRY(move_in(call, self, last));
    return make_durable(call, self->path, self->path);
}

coe_status folder_commit(coe_call *call, output_folder *self, const char *last) {
    flock(self->lock, LOCK_EX);
    pthread_mutex_lock(&self->mutex);
    coe_status status = commit(call, self, last);
    pthread_mutex_unlock(&self->mutex);
    return status;
}
