#include "io/manifest.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static const char manifest_name[] = ".coelute-files";

bool manifest_allows(const char *name) {
    g_autofree char *framed = g_strconcat("/", name, "/", NULL);
    return strstr(framed, "//") == NULL && strstr(framed, "/./") == NULL &&
           strstr(framed, "/../") == NULL && !g_str_has_prefix(name, ".coelute-");
}

void manifest_read(const char *folder, GHashTable *names) {
    g_autofree char *path = g_build_filename(folder, manifest_name, NULL);
    g_autofree char *text = NULL;
    if (!g_file_get_contents(path, &text, NULL, NULL)) {
        return;
    }
    g_auto(GStrv) lines = g_strsplit_set(text, "\r\n", -1);
    for (char **line = lines; *line != NULL; line++) {
        g_autofree char *name = g_strcompress(*line);
        if (manifest_allows(name)) {
            g_hash_table_add(names, g_steal_pointer(&name));
        }
    }
}

bool manifest_write(const char *folder, const char *staging, GHashTable *names) {
    g_autofree char *draft = g_build_filename(staging, manifest_name, NULL);
    g_autofree char *path = g_build_filename(folder, manifest_name, NULL);
    FILE *stream = fopen(draft, "we");
    if (stream == NULL) {
        return false;
    }
    g_autoptr(GList) sorted = g_list_sort(g_hash_table_get_keys(names), (GCompareFunc)strcmp);
    for (const GList *item = sorted; item != NULL; item = item->next) {
        g_autofree char *line = g_strescape(item->data, NULL);
        fprintf(stream, "%s\n", line);
    }
    bool written = fflush(stream) == 0 && ferror(stream) == 0 &&
                   (fsync(fileno(stream)) == 0 || errno == EINVAL || errno == ENOTSUP);
    return fclose(stream) == 0 && written && rename(draft, path) == 0;
}
