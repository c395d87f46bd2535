/* mztab-m: docs/formats/mztab.md describes the file. */
#include "mztab.h"

#include <coelute/plugin.h>

typedef struct {
    const char *study_variable;
    int polarity;
} mztab_settings;

static const char *const polarities[] = {"negative", "auto", "positive", NULL};

static const coe_param params[] = {
    {COE_PARAM("study-variable", COE_PARAM_TEXT, mztab_settings, study_variable), .preset = "none",
     .unset = "none",
     .help = "The column of the sample sheet whose values are the study variables. Without one, "
             "they are the runs' roles."},
    {COE_PARAM("polarity", COE_PARAM_CHOICE, mztab_settings, polarity), .preset = "auto",
     .choices = polarities,
     .help = "The polarity of runs whose file states none. With auto, it is that of the other runs "
             "or of the adducts."},
};

static coe_status find_factor(coe_call *call, const char *name, const coe_column **column) {
    g_autoptr(GString) known = g_string_new("batch");
    for (size_t k = 0; (*column = coe_column_at(call, COE_TABLE_RUNS, COE_WHOLE_STUDY, k)); k++) {
        if (g_ascii_strcasecmp((*column)->name, name) == 0) {
            return COE_OK;
        }
        g_string_append_printf(known, ", %s", (*column)->name);
    }
    return g_str_equal(name, "batch")
               ? COE_OK
               : coe_fail(call,
                          "study-variable: the sample sheet has no column `%s`; choose from %s",
                          name, known->str);
}

/* A run without a value goes by its role, and samples of which nothing is said are "undefined". */
static coe_status sort_runs(coe_call *call, const char *factor, mztab_study *study) {
    static const char *const roles[] = {"undefined", "qc", "blank", "standard"};
    const coe_column *column = NULL;
    COE_TRY(factor != NULL ? find_factor(call, factor, &column) : COE_OK);
    for (size_t i = 0; i < study->result->run_count; i++) {
        const coe_result_run *run = study->result->runs[i];
        const char *value = factor != NULL && column == NULL ? run->batch : coe_text_at(column, i);
        value = value != NULL && value[0] != '\0' ? value : roles[run->role];
        guint at = 0;
        if (!g_ptr_array_find_with_equal_func(study->variables, value, g_str_equal, &at)) {
            at = study->variables->len;
            g_ptr_array_add(study->variables, (void *)value);
        }
        study->variable_of_run[i] = at;
    }
    return COE_OK;
}

static coe_status write_study(coe_call *call, const coe_result *result) {
    const mztab_settings *settings = call->settings;
    COE_TRY(coe_require_links(call, result));
    g_autofree coe_ion *ions = NULL;
    COE_TRY(coe_describe_groups(call, result, &ions));
    g_auto(coe_abundances) abundances = coe_abundances_of(call, result);
    g_autoptr(GPtrArray) variables = g_ptr_array_new();
    g_autofree size_t *variable_of_run = g_new(size_t, result->run_count);
    mztab_study study = {result, ions, abundances, variables, variable_of_run};
    COE_TRY(sort_runs(call, settings->study_variable, &study));
    coe_output *output = NULL;
    COE_TRY(coe_create_output(call, "study.mzTab", &output));
    g_autoptr(GString) text = g_string_new("");
    print_metadata(call, &study, settings->polarity + COE_NEGATIVE, text);
    COE_TRY(write_molecules(call, &study, output, text));
    COE_TRY(write_features(call, &study, output, text));
    return coe_finish_output(call, output);
}

static const coe_writer writer = {sizeof writer, write_study};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "mztab-m",
    .version = COELUTE_VERSION,
    .summary = "The table and its families as study.mzTab, in mzTab-M 2.0",
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(mztab_settings),
    .writer = &writer,
};

COE_MODULE(&plugin);
