#include "io/names.h"

#include <string.h>

char *name_from_bytes(const char *bytes) {
    if (g_utf8_validate(bytes, -1, NULL)) {
        return g_strdup(bytes);
    }
    GString *name = g_string_new("");
    for (; *bytes != '\0'; bytes++) {
        g_string_append_unichar(name, (unsigned char)*bytes);
    }
    return g_string_free(name, FALSE);
}

char *name_from_path(const char *path) {
    g_autofree char *name = g_path_get_basename(path);
    char *dot = strrchr(name, '.');
    if (dot != NULL && dot != name && g_ascii_strcasecmp(dot, ".gz") == 0) {
        *dot = '\0';
        dot = strrchr(name, '.');
    }
    if (dot != NULL && dot != name) {
        *dot = '\0';
    }
    return name_from_bytes(name);
}

static char *composed(const char *name) {
    g_autofree char *text = name_from_bytes(name);
    return g_utf8_normalize(text, -1, G_NORMALIZE_NFC);
}

static guint hash_name(const void *name) {
    g_autofree char *key = g_str_is_ascii(name) ? NULL : composed(name);
    return g_str_hash(key != NULL ? key : name);
}

static gboolean same_name(const void *a, const void *b) {
    if (strcmp(a, b) == 0) {
        return TRUE;
    }
    g_autofree char *one = composed(a);
    g_autofree char *other = composed(b);
    return strcmp(one, other) == 0;
}

GHashTable *names_table_new(GDestroyNotify free_value) {
    return g_hash_table_new_full(hash_name, same_name, g_free, free_value);
}

char **names_candidates(const char *name, const char *path, bool inner) {
    GPtrArray *names = g_ptr_array_new();
    g_ptr_array_add(names, g_strdup(name));
    g_autofree char *text = name_from_bytes(path);
    g_auto(GStrv) parts = g_strsplit(text, "/", -1);
    guint last = g_strv_length(parts) - 1;
    g_autofree char *stem = name_from_path(path);
    for (guint i = inner ? last : last - 1; i > 0 && i <= last; i--) {
        const char *previous = names->pdata[names->len - 1];
        g_ptr_array_add(names, g_strconcat(i == last ? stem : parts[i], "_", previous, NULL));
    }
    /* For x.mzML beside x.mzXML, which no folder tells apart. */
    g_ptr_array_add(names,
                    inner ? g_strconcat(parts[last], "_", name, NULL) : g_strdup(parts[last]));
    g_ptr_array_add(names, NULL);
    return (char **)g_ptr_array_free(names, FALSE);
}

static char **candidates_of(const name_claim *claim) {
    return claim->fixed ? g_strdupv((char *[]){*claim->name, NULL})
                        : names_candidates(*claim->name, claim->path, claim->inner);
}

static guint uses(GHashTable *counts, const char *name) {
    return GPOINTER_TO_UINT(g_hash_table_lookup(counts, name));
}

static void count_use(GHashTable *counts, const char *name) {
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): GLib's way to store a number */
    g_hash_table_insert(counts, g_strdup(name), GUINT_TO_POINTER(uses(counts, name) + 1));
}

/* Each takes the first of its candidates that no other claim could take. */
void names_make_unique(name_claim *claims, size_t count) {
    g_autoptr(GHashTable) wanted = names_table_new(NULL);
    g_autoptr(GHashTable) plain = names_table_new(NULL);
    for (size_t i = 0; i < count; i++) {
        count_use(plain, *claims[i].name);
    }
    for (size_t i = 0; i < count; i++) {
        g_auto(GStrv) names = candidates_of(&claims[i]);
        for (size_t k = 0; names[k] != NULL && (k == 0 || uses(plain, names[0]) > 1); k++) {
            count_use(wanted, names[k]);
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (claims[i].fixed || uses(plain, *claims[i].name) == 1) {
            continue;
        }
        g_auto(GStrv) names = candidates_of(&claims[i]);
        char **name = names;
        while (*name != NULL && uses(wanted, *name) > 1) {
            name++;
        }
        char *chosen = g_strdup(*name);
        for (guint number = 1; chosen == NULL || (*name == NULL && uses(wanted, chosen) > 0);) {
            g_free(chosen);
            chosen = g_strdup_printf("%s_%u", names[0], number++);
        }
        count_use(wanted, chosen);
        g_free(*claims[i].name);
        *claims[i].name = chosen;
    }
}
