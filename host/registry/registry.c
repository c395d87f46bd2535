#include "registry/registry.h"

#include "base/call.h"
#include "base/places.h"
#include "base/words.h"

#include <string.h>

static void free_entry(void *pointer) {
    registry_entry *entry = pointer;
    g_free(entry->path);
    g_free(entry);
}

static const coe_plugin *find_loaded(const registry *self, const char *name) {
    for (guint i = 0; i < self->entries->len; i++) {
        if (words_match(registry_at(self, i)->plugin->name, name)) {
            return registry_at(self, i)->plugin;
        }
    }
    return NULL;
}

static void load(coe_call *call, registry *self, const char *path, bool bundled) {
    g_auto(host_call) attempt = call_within(call);
    const coe_module *module = NULL;
    if (module_open(&attempt.api, path, &module) != COE_OK) {
        g_ptr_array_add(self->rejections, g_strdup_printf("%s: %s", path, attempt.failure));
        coe_warn(call, "rejected the module %s: %s", path, attempt.failure);
        return;
    }
    for (size_t i = 0; i < module->plugin_count; i++) {
        if (find_loaded(self, module->plugins[i]->name) == NULL) {
            registry_entry *entry = g_new(registry_entry, 1);
            *entry = (registry_entry){module->plugins[i], g_strdup(path), bundled};
            g_ptr_array_add(self->entries, entry);
        }
    }
}

static GPtrArray *list_modules(const char *folder) {
    GPtrArray *paths = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    for (const char *name = NULL; listing != NULL && (name = g_dir_read_name(listing)) != NULL;) {
        if (g_str_has_suffix(name, ".so")) {
            g_autofree char *path = g_build_filename(folder, name, NULL);
            g_ptr_array_add(paths, g_canonicalize_filename(path, NULL));
        }
    }
    g_ptr_array_sort(paths, words_compare);
    return paths;
}

static void load_folder(coe_call *call, registry *self, const char *folder, bool bundled) {
    g_autoptr(GPtrArray) paths = list_modules(folder);
    for (guint i = 0; i < paths->len; i++) {
        load(call, self, paths->pdata[i], bundled);
    }
}

static void load_search_path(coe_call *call, registry *self) {
    const char *variable = g_getenv("COELUTE_PLUGIN_PATH");
    g_auto(GStrv) folders = g_strsplit(variable != NULL ? variable : "", ":", -1);
    for (char **folder = folders; *folder != NULL; folder++) {
        if (**folder == '\0') { /* to a shell, that would mean the working folder */
            continue;
        }
        if (!g_file_test(*folder, G_FILE_TEST_IS_DIR)) {
            coe_warn(call, "COELUTE_PLUGIN_PATH names %s, which is not a folder", *folder);
        }
        load_folder(call, self, *folder, false);
    }
    g_autofree char *own = g_build_filename(g_get_user_data_dir(), "coelute", "plugins", NULL);
    if (g_path_is_absolute(own)) {
        load_folder(call, self, own, false);
    }
}

static void warn_of_replacements(coe_call *call, const registry *self, const char *folder) {
    for (guint i = 0; i < self->entries->len; i++) {
        const registry_entry *entry = registry_at(self, i);
        g_autofree char *path = g_strconcat(folder, "/", entry->plugin->name, ".so", NULL);
        if (!entry->bundled && g_file_test(path, G_FILE_TEST_EXISTS)) {
            coe_warn(call, "%s takes the place of the bundled plugin `%s`", entry->path,
                     entry->plugin->name);
        }
    }
}

/* The later stages wait until they are named, since some bring large libraries with them. */
static void load_installation(coe_call *call, registry *self) {
    g_autofree char *root = places_plugins();
    load_folder(call, self, root, false);
    const char *const kinds[] = {"readers", "filters", "aligners", "analysers", "writers"};
    for (size_t i = 0; i < COE_COUNT(kinds); i++) {
        g_autofree char *folder = g_build_filename(root, kinds[i], NULL);
        warn_of_replacements(call, self, folder);
        if (i < 2) {
            load_folder(call, self, folder, true);
        } else {
            g_ptr_array_extend_and_steal(self->unopened, list_modules(folder));
        }
    }
}

coe_status registry_open(coe_call *call, char *const *folders, registry **opened) {
    g_autoptr(registry) self = g_new(registry, 1);
    self->entries = g_ptr_array_new_with_free_func(free_entry);
    self->rejections = g_ptr_array_new_with_free_func(g_free);
    self->unopened = g_ptr_array_new_with_free_func(g_free);
    for (; folders != NULL && *folders != NULL; folders++) {
        if (!g_file_test(*folders, G_FILE_TEST_IS_DIR)) {
            return call_misuse(call, "--plugin-dir %s: no such folder", *folders);
        }
        load_folder(call, self, *folders, false);
    }
    load_search_path(call, self);
    load_installation(call, self);
    *opened = g_steal_pointer(&self);
    return COE_OK;
}

void registry_free(registry *self) {
    g_ptr_array_unref(self->entries);
    g_ptr_array_unref(self->rejections);
    g_ptr_array_unref(self->unopened);
    g_free(self);
}

const coe_plugin *registry_find(coe_call *call, registry *self, const char *name) {
    g_autofree char *wanted = g_strconcat(name, ".so", NULL);
    for (guint i = 0; find_loaded(self, name) == NULL && i < self->unopened->len; i++) {
        if (words_match(strrchr(self->unopened->pdata[i], '/') + 1, wanted)) {
            g_autofree char *path = g_ptr_array_steal_index(self->unopened, i);
            load(call, self, path, true);
        }
    }
    if (find_loaded(self, name) == NULL) {
        registry_load_all(call, self);
    }
    return find_loaded(self, name);
}

void registry_load_all(coe_call *call, registry *self) {
    for (guint i = 0; i < self->unopened->len; i++) {
        load(call, self, self->unopened->pdata[i], true);
    }
    g_ptr_array_set_size(self->unopened, 0);
}

const registry_entry *registry_entry_of(const registry *self, const coe_plugin *plugin) {
    guint i = 0;
    while (registry_at(self, i)->plugin != plugin) {
        i++;
    }
    return registry_at(self, i);
}

const char *registry_rejection(const registry *self, const char *name) {
    g_autofree char *mark = g_strconcat(name, ".so: ", NULL);
    for (guint i = 0; i < self->rejections->len; i++) {
        if (strstr(self->rejections->pdata[i], mark) != NULL) {
            return self->rejections->pdata[i];
        }
    }
    return NULL;
}

coe_status registry_require(coe_call *call, registry *self, const char *name,
                            const coe_plugin **plugin) {
    *plugin = registry_find(call, self, name);
    if (*plugin != NULL) {
        return COE_OK;
    }
    const char *rejection = registry_rejection(self, name);
    if (rejection != NULL) {
        return call_misuse(call, "the plugin `%s` cannot be used: %s", name, rejection);
    }
    g_autofree const char **names = g_new0(const char *, self->entries->len + 1);
    for (guint i = 0; i < self->entries->len; i++) {
        names[i] = registry_at(self, i)->plugin->name;
    }
    return words_unknown(call, "plugin", name, names);
}
