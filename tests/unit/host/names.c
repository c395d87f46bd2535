#include "harness.h"

#include "io/names.h"

#include <coelute/kit/random.h>

#include <glib.h>

enum { COUNT = 6 };

/* Few and awkward parts, so that prefixed names collide with plain ones too. */
static char *any_path(coe_random *random) {
    const char *folders[] = {"/a", "/b", "/a/b", "/b/b", "/a_b", ""};
    const char *files[] = {"x.csv", "x.mgf", "b_x.csv", "x.csv.gz", "x_1.csv", "x.csv.csv"};
    return g_strconcat(folders[coe_random_index(random, COE_COUNT(folders))], "/",
                       files[coe_random_index(random, COE_COUNT(files))], NULL);
}

TEST(names, end_up_unique_and_change_only_if_they_collided) {
    coe_random random = {6};
    for (int trial = 0; trial < 2000; trial++) {
        g_auto(GStrv) paths = g_new0(char *, COUNT + 1);
        g_auto(GStrv) names = g_new0(char *, COUNT + 1);
        name_claim claims[COUNT];
        for (size_t i = 0; i < COUNT; i++) {
            paths[i] = any_path(&random);
            names[i] = name_from_path(paths[i]);
            claims[i] = (name_claim){.name = &names[i], .path = paths[i]};
        }
        g_auto(GStrv) plain = g_strdupv(names);
        names_make_unique(claims, COUNT);
        for (size_t i = 0; i < COUNT; i++) {
            bool collided = false;
            for (size_t k = 0; k < COUNT; k++) {
                REQUIRE(k == i || g_strcmp0(names[i], names[k]) != 0);
                collided = collided || (k != i && g_strcmp0(plain[i], plain[k]) == 0);
            }
            REQUIRE(collided || g_strcmp0(names[i], plain[i]) == 0);
        }
    }
}

TEST(names, of_files_lose_gz_and_one_extension) {
    const char *cases[][2] = {
        {"raw/a.1.mzXML.GZ", "a.1"}, {"b", "b"}, {".hidden", ".hidden"}, {"caf\xe9.csv", "café"}};
    for (size_t i = 0; i < COE_COUNT(cases); i++) {
        g_autofree char *name = name_from_path(cases[i][0]);
        CHECK_TEXT(name, cases[i][1]);
    }
}
