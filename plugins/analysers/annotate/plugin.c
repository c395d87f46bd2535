/* annotate: what each row of the table is. docs/methods/annotate.md describes the method. */
#include "controls.h"
#include "families.h"
#include "fragments.h"

typedef struct {
    coe_tolerance mz_tolerance;
    double rt_tolerance;
    int polarity;
    bool families;
} annotate_settings;

static const char *const polarities[] = {"negative", "auto", "positive", NULL};

static const coe_param params[] = {
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, annotate_settings, mz_tolerance),
     .preset = "auto", .unset = "auto", .min = 0, .max = 1000, .above_min = true,
     .help = "The largest error in the mass distance between two ions of one compound."},
    {COE_PARAM("rt-tolerance", COE_PARAM_NUMBER, annotate_settings, rt_tolerance), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .max = 1e6, .above_min = true,
     .help = "The largest distance between their apexes within a run. It grows for wide peaks."},
    {COE_PARAM("polarity", COE_PARAM_CHOICE, annotate_settings, polarity), .preset = "auto",
     .choices = polarities,
     .help = "The polarity of ions whose file states none. With auto, the adducts that are found "
             "decide, and stay unnamed if they leave it in doubt."},
    {COE_PARAM("families", COE_PARAM_FLAG, annotate_settings, families), .preset = "true",
     .help = "Look for isotopes and adducts. The other columns are filled in either case."},
};

static coe_status find_families(coe_call *call, const annotation *self) {
    const annotate_settings *settings = call->settings;
    g_auto(ion_table) table = {0};
    COE_TRY(ion_table_fill(call, self->result, self->ions, &table));
    table.mz_tolerance = settings->mz_tolerance;
    table.rt_tolerance = settings->rt_tolerance;
    bool related = false;
    COE_TRY(estimate_tolerances(call, &table, &related));
    if (related) {
        COE_TRY(find_isotopes(call, &table));
        COE_TRY(find_adducts(call, &table, settings->polarity + COE_NEGATIVE));
    }
    return publish_families(call, &table);
}

static coe_status analyse(coe_call *call, const coe_result *result) {
    const annotate_settings *settings = call->settings;
    if (result->group_count == 0) {
        return COE_OK;
    }
    COE_TRY(settings->families ? find_families(call, call->state) : COE_OK);
    COE_TRY(compare_with_controls(call, result));
    return sum_fragment_scans(call, result);
}

static const void *extension(const char *id) {
    static const coe_analyser analyser = {sizeof analyser, analyse};
    return g_str_equal(id, COE_ANALYSER)      ? (const void *)&analyser
           : g_str_equal(id, COE_VISIT_SCANS) ? (const void *)&fragment_counter
                                              : NULL;
}

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "annotate",
    .version = COELUTE_VERSION,
    .summary =
        "Marks isotopes and adducts, compares with blanks and QCs, and counts fragment scans",
    .flags = COE_USES_FRAGMENTS,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(annotate_settings),
    .extension = extension,
};

COE_MODULE(&plugin);
