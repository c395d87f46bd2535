#include "mztab.h"

static const char vocabularies_and_units[] =
    "MTD\tcv[1]-label\tMS\n"
    "MTD\tcv[1]-full_name\tPSI-MS controlled vocabulary\n"
    "MTD\tcv[1]-version\t4.1.28\n"
    "MTD\tcv[1]-uri\thttps://raw.githubusercontent.com/HUPO-PSI/psi-ms-CV/master/psi-ms.obo\n"
    "MTD\tcv[2]-label\tPRIDE\n"
    "MTD\tcv[2]-full_name\tPRIDE controlled vocabulary\n"
    "MTD\tcv[2]-version\tUnknown\n"
    "MTD\tcv[2]-uri\thttps://www.ebi.ac.uk/ols/ontologies/pride\n"
    "MTD\tdatabase[1]\t[,, \"no database\", null]\n"
    "MTD\tdatabase[1]-prefix\tnull\n"
    "MTD\tdatabase[1]-version\tUnknown\n"
    "MTD\tdatabase[1]-uri\tnull\n"
    "MTD\tsmall_molecule-quantification_unit\t"
    "[PRIDE, PRIDE:0000330, Arbitrary quantification unit, ]\n"
    "MTD\tsmall_molecule_feature-quantification_unit\t"
    "[PRIDE, PRIDE:0000330, Arbitrary quantification unit, ]\n"
    "COM\tNothing was identified. The format asks for a measure all the same.\n"
    "MTD\tid_confidence_measure[1]\t[MS, MS:1002890, fragmentation score, ]\n";

void print_text(GString *text, const char *string) {
    g_autofree char *flat = g_strstrip(g_strdelimit(g_utf8_make_valid(string, -1), "\t\r\n", ' '));
    g_string_append(text, flat[0] != '\0' ? flat : "null");
}

static void print_software(const coe_result *result, GString *text) {
    g_string_append(text, "MTD\tsoftware[1]\t[MS, MS:1000799, custom unreleased software tool, "
                          "coelute " COELUTE_VERSION "]\n");
    for (size_t i = 0; i < result->step_count; i++) {
        g_string_append_printf(text, "MTD\tsoftware[1]-setting[%zu]\tstep = %s\n", i + 1,
                               result->steps[i]->plugin);
    }
}

typedef struct {
    bool positive, negative;
} polarities;

static polarities with_polarity(polarities seen, int polarity) {
    return (polarities){seen.positive || polarity > 0, seen.negative || polarity < 0};
}

static bool any(polarities seen) { return seen.positive || seen.negative; }

/* Those of the other runs, or else those that the adducts were named by. */
static polarities study_polarities(coe_call *call, const mztab_study *study) {
    const coe_column *adducts =
        coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, COE_ADDUCT);
    polarities stated = {0};
    polarities named = {0};
    for (size_t group = 0; group < study->result->group_count; group++) {
        const char *adduct = coe_text_at(adducts, group);
        stated = with_polarity(stated, study->ions[group].polarity);
        if (adduct != NULL) {
            named = with_polarity(named, g_str_has_suffix(adduct, "-") ? -1 : 1);
        }
    }
    return any(stated) ? stated : named;
}

static void print_location(GString *text, const char *path) {
    g_autofree char *whole = path != NULL ? g_canonicalize_filename(path, NULL) : NULL;
    g_autofree char *escaped = whole != NULL ? g_uri_escape_string(whole, "/", FALSE) : NULL;
    g_string_append(g_string_append(text, path != NULL ? "file://" : ""),
                    path != NULL ? escaped : "null");
}

static void print_runs(coe_call *call, const mztab_study *study, int polarity, GString *text) {
    polarities usual = polarity != COE_ANY_POLARITY ? with_polarity((polarities){0}, polarity)
                                                    : study_polarities(call, study);
    if (!any(usual)) {
        coe_warn(call, "mzTab-M needs each run's polarity, which the inputs do not state, so "
                       "study.mzTab lists both; set mztab-m.polarity");
        g_string_append(text, "COM\tThe polarity is not known, so both are listed.\n");
        usual = (polarities){true, true};
    }
    for (size_t i = 0; i < study->result->run_count; i++) {
        const coe_result_run *run = study->result->runs[i];
        polarities seen = {0};
        for (size_t peak = 0; peak < run->peak_count; peak++) {
            seen = with_polarity(seen, run->peaks[peak].polarity);
        }
        seen = any(seen) ? seen : usual;
        g_string_append_printf(text, "MTD\tms_run[%zu]-location\t", i + 1);
        print_location(text, run->path);
        for (int k = !seen.positive; k <= seen.negative; k++) {
            g_string_append_printf(text, "\nMTD\tms_run[%zu]-scan_polarity[%d]\t[MS, %s scan, ]",
                                   i + 1, k + seen.positive,
                                   k == 0 ? "MS:1000130, positive" : "MS:1000129, negative");
        }
        g_string_append_c(text, '\n');
    }
}

static void print_design(const mztab_study *study, GString *text) {
    size_t runs = study->result->run_count;
    for (size_t i = 0; i < runs; i++) {
        g_string_append_printf(text, "MTD\tassay[%zu]\t", i + 1);
        print_text(text, study->result->runs[i]->name);
        g_string_append_printf(text, "\nMTD\tassay[%zu]-ms_run_ref\tms_run[%zu]\n", i + 1, i + 1);
    }
    for (size_t k = 0; k < study->variables->len; k++) {
        g_string_append_printf(text, "MTD\tstudy_variable[%zu]\t", k + 1);
        print_text(text, study->variables->pdata[k]);
        g_string_append_printf(text, "\nMTD\tstudy_variable[%zu]-assay_refs", k + 1);
        char separator = '\t';
        for (size_t i = 0; i < runs; i++) {
            if (study->variable_of_run[i] == k) {
                g_string_append_printf(text, "%cassay[%zu]", separator, i + 1);
                separator = '|';
            }
        }
        g_string_append_printf(text, "\nMTD\tstudy_variable[%zu]-description\t", k + 1);
        print_text(text, study->variables->pdata[k]);
        g_string_append_c(text, '\n');
    }
}

void print_metadata(coe_call *call, const mztab_study *study, int polarity, GString *text) {
    bool targeted = false;
    for (size_t run = 0; run < study->result->run_count; run++) {
        targeted |= coe_find_column(call, COE_TABLE_PEAKS, run, COE_PRODUCT_MZ) != NULL;
    }
    g_string_append(text, "MTD\tmzTab-version\t2.0.0-M\nMTD\tmzTab-ID\tstudy\n");
    print_software(study->result, text);
    g_string_append_printf(text, "MTD\tquantification_method\t[MS, %s quantitation analysis, ]\n",
                           targeted ? "MS:1001838, SRM" : "MS:1001834, LC-MS label-free");
    print_runs(call, study, polarity, text);
    print_design(study, text);
    g_string_append(text, vocabularies_and_units);
}
