#include "base/places.h"

#include <glib.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* `built` is relative to a build tree; `installed` to the prefix, unless it is absolute. */
static char *locate(const char *built, const char *installed) {
    g_autofree char *program = g_file_read_link("/proc/self/exe", NULL);
    g_autofree char *folder = g_path_get_dirname(program != NULL ? program : "/");
    g_autofree char *in_tree = g_build_filename(folder, "..", built, NULL);
    if (g_str_has_suffix(folder, "/host") && g_file_test(in_tree, G_FILE_TEST_IS_DIR)) {
        return g_canonicalize_filename(in_tree, "/");
    }
    if (!g_str_has_suffix(folder, "/" COELUTE_BINDIR)) { /* the program was copied on its own */
        return g_canonicalize_filename(installed, COELUTE_PREFIX);
    }
    folder[strlen(folder) - strlen(COELUTE_BINDIR)] = '\0';
    return g_canonicalize_filename(installed, folder);
}

char *places_plugins(void) { return locate("plugins", COELUTE_LIBDIR "/coelute/plugins"); }

char *places_pipelines(void) { return locate("pipelines", COELUTE_DATADIR "/coelute/pipelines"); }

char *path_absolute(const char *path) {
    const char *rest = g_strrstr(path, "../");
    g_autofree char *start = rest != NULL ? g_strndup(path, (size_t)(rest - path) + 3) : NULL;
    char *real = start != NULL && (rest == path || rest[-1] == '/') ? realpath(start, NULL) : NULL;
    char *absolute = real != NULL ? g_canonicalize_filename(rest + 3 + strspn(rest + 3, "/"), real)
                                  : g_canonicalize_filename(path, NULL);
    free(real);
    return absolute;
}

char *path_from(const char *path, const char *folder) {
    if (folder != NULL && g_str_has_prefix(path, "~/")) { /* there was no shell to do this */
        return g_build_filename(g_get_home_dir(), path + 2, NULL);
    }
    bool as_it_is = folder == NULL || strcmp(folder, ".") == 0 || g_path_is_absolute(path);
    return as_it_is ? g_strdup(path) : g_build_filename(folder, path, NULL);
}
