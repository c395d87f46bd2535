#include "openms.h"

#include <coelute/kit/print.h>

#include <string.h>

/* OpenMS continues a transformation along its two outermost pairs at each end. One more pair at
 * this distance, in seconds, with the end's shift, makes it continue as a warp does. */
static const double guard_distance = 1000;

enum { MAX_STEM = 200 }; /* bytes; file systems allow names of 255 */

static void print_pair(GString *text, coe_knot knot, double shift) {
    g_string_append(text, "\t\t\t<Pair from=\"");
    coe_print_fixed(text, knot.rt + shift, 6);
    g_string_append(text, "\" to=\"");
    coe_print_fixed(text, knot.aligned_rt + shift, 6);
    g_string_append(text, "\"/>\n");
}

static void print_trafo(GString *text, coe_warp warp) {
    g_string_printf(
        text,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
        "<TrafoXML version=\"1.1\">\n"
        "\t<Transformation name=\"interpolated\">\n"
        "\t\t<Param type=\"string\" name=\"interpolation_type\" value=\"linear\"/>\n"
        "\t\t<Param type=\"string\" name=\"extrapolation_type\" value=\"four-point-linear\"/>\n"
        "\t\t<Pairs count=\"%zu\">\n",
        warp.count + 2);
    print_pair(text, warp.knots[0], -guard_distance);
    for (size_t i = 0; i < warp.count; i++) {
        print_pair(text, warp.knots[i], 0);
    }
    print_pair(text, warp.knots[warp.count - 1], guard_distance);
    g_string_append(text, "\t\t</Pairs>\n\t</Transformation>\n</TrafoXML>\n");
}

/* A run may be named by a column's heading or a sample sheet, and so with any text. What cannot
 * stand in a file's name becomes `_`. */
static char *stem_for(const char *run) {
    char *stem = g_strndup(run, MAX_STEM);
    const char *end = NULL;
    g_utf8_validate(stem, -1, &end);
    stem[end - stem] = '\0';
    for (char *at = stem; *at != '\0'; at++) {
        if (*at == '/' || *at == '\\' || g_ascii_iscntrl(*at) || (*at == '.' && at == stem)) {
            *at = '_';
        }
    }
    return stem;
}

/* Runs whose names needed no change keep them; another gets a number if its name is taken. */
static char *unique_stem(GHashTable *taken, const char *run) {
    g_autofree char *stem = stem_for(run);
    char *unique = g_strdup(stem);
    for (size_t number = 2; strcmp(stem, run) != 0 && g_hash_table_contains(taken, unique);
         number++) {
        g_free(unique);
        unique = g_strdup_printf("%s_%zu", stem, number);
    }
    g_hash_table_add(taken, g_strdup(unique));
    return unique;
}

coe_status openms_write_trafos(coe_call *call, const coe_result *result) {
    g_autoptr(GHashTable) taken = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GString) text = g_string_new(NULL);
    for (size_t i = 0; i < result->run_count; i++) {
        g_hash_table_add(taken, g_strdup(result->runs[i]->name));
    }
    for (size_t i = 0; i < result->run_count; i++) {
        g_autofree char *stem = unique_stem(taken, result->runs[i]->name);
        g_autofree char *name = g_strdup_printf("openms/%s.trafoXML", stem);
        print_trafo(text, result->runs[i]->warp);
        COE_TRY(coe_write_file(call, name, text));
    }
    return COE_OK;
}
