#include "io/warps.h"

#include "io/names.h"

#include <coelute/kit/table.h>
#include <coelute/kit/warp.h>

#include <math.h>

static coe_status take_time(coe_table *table, size_t column, double *seconds) {
    double unit = coe_table_time_unit(table, column);
    COE_TRY(coe_table_number(table, column, seconds));
    *seconds *= unit != 0 ? unit : 1;
    return fabs(*seconds) <= 1e9 ? COE_OK : coe_table_fail(table, column, "this is not a time");
}

coe_status warps_read(coe_call *call, const char *path, GHashTable **warps) {
    *warps = names_table_new((GDestroyNotify)g_array_unref);
    const coe_table_spec spec = {.required = {"run", "rt", "aligned_rt"},
                                 .header_advice = "warps have the columns run, rt and aligned_rt",
                                 .hash_is_text = true};
    g_autoptr(coe_table) table = NULL;
    COE_TRY(coe_table_open(call, path, &spec, &table));
    size_t run = coe_table_column(table, "run");
    size_t rt = coe_table_column(table, "rt");
    size_t aligned_rt = coe_table_column(table, "aligned_rt");
    while (coe_table_next(table)) {
        coe_knot knot = {0, 0};
        COE_TRY(take_time(table, rt, &knot.rt));
        COE_TRY(take_time(table, aligned_rt, &knot.aligned_rt));
        const char *name = coe_table_text(table, run);
        GArray *knots = g_hash_table_lookup(*warps, name);
        if (knots == NULL) {
            knots = coe_knots_new();
            g_hash_table_insert(*warps, g_strdup(name), knots);
        }
        g_array_append_val(knots, knot);
        coe_warp warp = coe_knots_warp(knots);
        if (warp.count > 1 && !coe_warp_is_valid((coe_warp){warp.knots + warp.count - 2, 2})) {
            return coe_table_fail(table, COE_NO_COLUMN,
                                  "rt and aligned_rt of `%s` must both be "
                                  "strictly increasing from row to row",
                                  name);
        }
    }
    COE_TRY(coe_table_finish(table));
    return g_hash_table_size(*warps) > 0 ? COE_OK : coe_fail(call, "%s: it holds no warps", path);
}
