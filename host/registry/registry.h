/* Finds and loads plugins. Modules stay loaded until the program ends. */
#ifndef HOST_REGISTRY_H
#define HOST_REGISTRY_H

#include "registry/module.h"

typedef struct {
    const coe_plugin *plugin;
    char *path;
    bool bundled;
} registry_entry;

typedef struct {
    GPtrArray *entries;    /* registry_entry, in search order; names are unique */
    GPtrArray *rejections; /* "PATH: reason", for each module that cannot be used */
    GPtrArray *unopened;   /* paths of bundled modules that nothing has asked for yet */
} registry;

/* Searches `folders` (which ends with NULL), COELUTE_PLUGIN_PATH, the user's data folder and the
 * installation. Rejected modules become warnings. */
COE_MUST_USE coe_status registry_open(coe_call *call, char *const *folders, registry **opened);
void registry_free(registry *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(registry, registry_free)

/* Readers and filters are always among the entries; these two add the others. Neither may run
 * beside another use of the registry. */
const coe_plugin *registry_find(coe_call *call, registry *self, const char *name);
void registry_load_all(coe_call *call, registry *self);

/* `plugin` is one that the registry gave. */
const registry_entry *registry_entry_of(const registry *self, const coe_plugin *plugin);

/* Why the module that is named like a plugin was rejected, or NULL. */
const char *registry_rejection(const registry *self, const char *name);
/* Like registry_find, but fails with the nearest name, or with why its module was rejected. */
COE_MUST_USE coe_status registry_require(coe_call *call, registry *self, const char *name,
                                         const coe_plugin **plugin);

static inline const registry_entry *registry_at(const registry *self, guint index) {
    return g_ptr_array_index(self->entries, index);
}

#endif
