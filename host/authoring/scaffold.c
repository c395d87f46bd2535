#include "authoring/scaffold.h"

#include "base/call.h"
#include "base/places.h"
#include "base/words.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <string.h>

/* Made at build time: path, text, path, text, and so on up to a NULL. */
extern const char *const template_files[];

static const char *const kinds[] = {"reader", "filter", "stream-filter", "aligner", "analyser",
                                    "writer", NULL};

/* Meson keeps these for its own targets. */
static const char reserved[] =
    "^(all|benchmark|clean(-(ctlist|gcda|gcno))?|coverage(-(html|text|xml))?|"
    "dist|distcheck|install|meson-.*|phony|reconfigure|scan-build|test|uninstall)$";

/* Where a template goes, or NULL if it belongs to another kind. */
static char *destination(const char *template, const char *kind, const char *folder) {
    bool wanted = g_str_has_prefix(template, "project/") || g_str_has_prefix(template, kind);
    return wanted ? g_build_filename(folder, strchr(template, '/') + 1, NULL) : NULL;
}

static coe_status copy_templates(coe_call *call, const char *kind, const char *folder,
                                 const char *name) {
    for (const char *const *file = template_files; file[0] != NULL; file += 2) {
        g_autofree char *path = destination(file[0], kind, folder);
        g_autoptr(GString) text = g_string_new(file[1]);
        g_autoptr(GError) error = NULL;
        g_string_replace(text, "my-plugin", name, 0);
        if (path != NULL && !g_file_set_contents(path, text->str, -1, &error)) {
            return coe_fail(call, "%s", error->message);
        }
    }
    return COE_OK;
}

static void remove_copies(const char *kind, const char *folder) {
    for (const char *const *file = template_files; file[0] != NULL; file += 2) {
        g_autofree char *path = destination(file[0], kind, folder);
        if (path != NULL) {
            g_unlink(path);
        }
    }
    g_rmdir(folder);
}

/* The folder with this program's pkg-config files, in an installation or a build tree; or NULL. */
static char *find_sdk(void) {
    const char *const places[][2] = {{"../../pkgconfig", "coelute.pc"},
                                     {"../packaging", "coelute-uninstalled.pc"}};
    g_autofree char *plugins = places_plugins();
    for (size_t i = 0; i < COE_COUNT(places); i++) {
        g_autofree char *folder = g_canonicalize_filename(places[i][0], plugins);
        g_autofree char *file = g_build_filename(folder, places[i][1], NULL);
        if (g_file_test(file, G_FILE_TEST_EXISTS)) {
            return g_steal_pointer(&folder);
        }
    }
    return NULL;
}

static char *shell_word(const char *word) {
    g_autofree char *safe =
        g_strcanon(g_strdup(word), G_CSET_a_2_z G_CSET_A_2_Z "0123456789/._-", 1);
    return strcmp(safe, word) == 0 ? g_strdup(word) : g_shell_quote(word);
}

static void print_next_steps(const char *kind, const char *folder, const char *name) {
    g_autofree char *sdk = find_sdk();
    g_autofree char *folder_word = shell_word(folder);
    printf("Made the %s `%s`; its code is in plugin.c. To build and check it:\n\n", kind, name);
    printf("    cd %s\n", folder_word);
    if (sdk != NULL && !g_str_has_prefix(sdk, "/usr/lib")) { /* where pkg-config looks anyway */
        g_autofree char *sdk_word = shell_word(sdk);
        printf("    export PKG_CONFIG_PATH=%s\n", sdk_word);
    }
    printf("    meson setup build\n    meson compile -C build\n");
    printf("    coelute plugin check build/%s.so%s\n", name,
           strcmp(kind, "reader") == 0 ? " --sample example.txt" : "");
}

coe_status scaffold_plugin(coe_call *call, const char *kind, const char *folder) {
    int position = words_find(kinds, kind);
    if (position < 0) {
        return words_unknown(call, "kind of plugin", kind, kinds);
    }
    g_autofree char *name = g_path_get_basename(folder);
    if (!g_ascii_islower(name[0]) || name[strspn(name, G_CSET_a_2_z G_CSET_DIGITS "-")] != '\0') {
        return call_misuse(call,
                           "`%s` cannot be a plugin's name: begin with a letter, and use only "
                           "lower-case letters, digits and `-`",
                           name);
    }
    if (g_regex_match_simple(reserved, name, 0, 0)) {
        return call_misuse(call, "Meson reserves the name `%s`; try `my-%s`", name, name);
    }
    if (g_mkdir(folder, 0777) != 0) {
        return coe_fail(call, "cannot make the folder %s: %s", folder, g_strerror(errno));
    }
    if (copy_templates(call, kinds[position], folder, name) != COE_OK) {
        remove_copies(kinds[position], folder);
        return COE_FAILED;
    }
    print_next_steps(kinds[position], folder, name);
    return COE_OK;
}
