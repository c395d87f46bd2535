/* A group is a feature, and a family, or a group outside any, is a small molecule. */
#include "mztab.h"

#include <coelute/internal/members.h>
#include <coelute/kit/number.h>

#include <float.h>
#include <math.h>

enum { FLUSH_BYTES = 64 << 10, DIGITS = 10 };

static const coe_column *finding(coe_call *call, const char *name) {
    return coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, name);
}

/* A cell. The format has no exponents. */
static void print_decimal(GString *text, double value) {
    g_string_append_c(text, '\t');
    if (!isfinite(value)) {
        g_string_append(text, "null");
    } else if (fabs(value) >= 1e14) {
        char digits[DBL_MAX_10_EXP + 3];
        g_string_append(text, g_ascii_formatd(digits, sizeof digits, "%.0f", value));
    } else {
        int whole = value != 0 ? (int)floor(log10(fabs(value))) + 1 : 0;
        coe_print_fixed(text, value, CLAMP(DIGITS - whole, 0, 15));
    }
}

/* With the number of charges, as in the specification: "[M+H]1+". */
static void print_adduct(GString *text, const char *adduct) {
    size_t start = text->len;
    print_text(text, adduct != NULL ? adduct : "");
    if (text->len - start > 2 && text->str[text->len - 2] == ']') {
        g_string_insert_c(text, (gssize)text->len - 1, '1');
    }
}

static void print_headings(GString *text, const char *name, size_t count) {
    for (size_t i = 1; i <= count; i++) {
        g_string_append_printf(text, "\t%s[%zu]", name, i);
    }
}

static coe_status end_row(coe_call *call, coe_output *output, GString *text) {
    g_string_append_c(text, '\n');
    return text->len > FLUSH_BYTES ? coe_flush(call, output, text) : COE_OK;
}

static void print_adducts(GString *text, coe_group features, const coe_column *adducts) {
    g_autoptr(GPtrArray) seen = g_ptr_array_new();
    for (size_t i = 0; i < features.count; i++) {
        const char *adduct = coe_text_at(adducts, features.members[i].peak);
        if (adduct != NULL && !g_ptr_array_find_with_equal_func(seen, adduct, g_str_equal, NULL)) {
            print_adduct(g_string_append_c(text, seen->len == 0 ? '\t' : '|'), adduct);
            g_ptr_array_add(seen, (void *)adduct);
        }
    }
    g_string_append(text, seen->len == 0 ? "\tnull" : "");
}

/* Each assay's sum over the features, then each variable's mean and coefficient of variation. */
static void print_abundances(GString *text, const mztab_study *study, coe_group features) {
    size_t variables = study->variables->len;
    g_autofree double *counts = g_new0(double, 3 * variables);
    double *means = counts + variables;
    double *squares = means + variables;
    for (size_t run = 0; run < study->result->run_count; run++) {
        double sum = NAN;
        for (size_t i = 0; i < features.count; i++) {
            double value = coe_abundance(&study->abundances, features.members[i].peak, run);
            sum = isnan(sum) ? value : isnan(value) ? sum : sum + value;
        }
        print_decimal(text, sum);
        if (!isnan(sum)) {
            size_t k = study->variable_of_run[run];
            double step = sum - means[k];
            means[k] += step / ++counts[k];
            squares[k] += step * (sum - means[k]);
        }
    }
    for (size_t k = 0; k < variables; k++) {
        print_decimal(text, counts[k] > 0 ? means[k] : NAN);
    }
    for (size_t k = 0; k < variables; k++) {
        print_decimal(text, counts[k] > 1 ? sqrt(squares[k] / (counts[k] - 1)) / means[k] : NAN);
    }
}

/* By leading group; each member's `peak` is a group's number. */
static coe_members list_families(coe_call *call, const mztab_study *study) {
    size_t count = study->result->group_count;
    const coe_column *families = finding(call, COE_FAMILY);
    g_autofree uint32_t *leaders = g_new(uint32_t, count);
    for (uint32_t group = 0; group < count; group++) {
        double leader = coe_number_at(families, group);
        leaders[group] = !coe_has_abundances(&study->abundances, group) ? UINT32_MAX
                         : leader >= 0 && leader < (double)count        ? (uint32_t)leader
                                                                        : group;
    }
    return coe_members_by_group(&(coe_memberships){leaders, sizeof *leaders, count}, 1, count);
}

coe_status write_molecules(coe_call *call, const mztab_study *study, coe_output *output,
                           GString *text) {
    g_string_append(text,
                    "\nSMH\tSML_ID\tSMF_ID_REFS\tdatabase_identifier\tchemical_formula\tsmiles"
                    "\tinchi\tchemical_name\turi\ttheoretical_neutral_mass\tadduct_ions"
                    "\treliability\tbest_id_confidence_measure\tbest_id_confidence_value");
    print_headings(text, "abundance_assay", study->result->run_count);
    print_headings(text, "abundance_study_variable", study->variables->len);
    print_headings(text, "abundance_variation_study_variable", study->variables->len);
    g_string_append(text, "\topt_global_neutral_mass\n");
    const coe_column *adducts = finding(call, COE_ADDUCT);
    const coe_column *masses = finding(call, COE_NEUTRAL_MASS);
    g_auto(coe_members) families = list_families(call, study);
    for (size_t leader = 0; leader < study->result->group_count; leader++) {
        size_t first = families.start[leader];
        if (families.start[leader + 1] == first) {
            continue;
        }
        coe_group features = {families.all + first, families.start[leader + 1] - first};
        coe_print_integer(g_string_append(text, "SML\t"), (int64_t)leader + 1);
        for (size_t i = 0; i < features.count; i++) {
            coe_print_integer(g_string_append_c(text, i == 0 ? '\t' : '|'),
                              (int64_t)features.members[i].peak + 1);
        }
        g_string_append(text, "\tnull\tnull\tnull\tnull\tnull\tnull\tnull");
        print_adducts(text, features, adducts);
        g_string_append(text, "\t4\tnull\tnull"); /* the reliability of an unknown compound */
        print_abundances(text, study, features);
        print_decimal(text, coe_number_at(masses, leader));
        COE_TRY(end_row(call, output, text));
    }
    return coe_flush(call, output, text);
}

static void print_ion(GString *text, const coe_ion *ion, double isotope) {
    if (isotope > 0) {
        g_string_append_printf(text, "\t[MS, MS:1002957, isotopomer MS peak, +%.0f]", isotope);
    } else {
        g_string_append(text, "\tnull");
    }
    coe_print_fixed(g_string_append_c(text, '\t'), ion->mz, 6);
    /* The format has no unknown charge; an optional column tells where 1 stands for that. */
    coe_print_integer(g_string_append_c(text, '\t'), MAX(ion->charge, 1));
    coe_print_fixed(g_string_append_c(text, '\t'), ion->rt, 6);
}

coe_status write_features(coe_call *call, const mztab_study *study, coe_output *output,
                          GString *text) {
    g_string_append(text, "\nSFH\tSMF_ID\tSME_ID_REFS\tSME_ID_REF_ambiguity_code\tadduct_ion"
                          "\tisotopomer\texp_mass_to_charge\tcharge\tretention_time_in_seconds"
                          "\tretention_time_in_seconds_start\tretention_time_in_seconds_end");
    print_headings(text, "abundance_assay", study->result->run_count);
    g_string_append(text, "\topt_global_group\topt_global_charge_assumed\topt_global_polarity"
                          "\topt_global_series\n");
    const coe_column *adducts = finding(call, COE_ADDUCT);
    const coe_column *isotopes = finding(call, COE_ISOTOPE);
    const coe_column *starts = finding(call, COE_RT_START);
    const coe_column *ends = finding(call, COE_RT_END);
    for (size_t group = 0; group < study->result->group_count; group++) {
        if (!coe_has_abundances(&study->abundances, group)) {
            continue;
        }
        const coe_ion *ion = &study->ions[group];
        coe_print_integer(g_string_append(text, "SMF\t"), (int64_t)group + 1);
        print_adduct(g_string_append(text, "\tnull\tnull\t"), coe_text_at(adducts, group));
        print_ion(text, ion, coe_number_at(isotopes, group));
        print_decimal(text, coe_number_at(starts, group));
        print_decimal(text, coe_number_at(ends, group));
        for (size_t run = 0; run < study->result->run_count; run++) {
            print_decimal(text, coe_abundance(&study->abundances, group, run));
        }
        g_string_append_printf(text, "\t%zu\t%s\t%s\t", group, ion->charge > 0 ? "false" : "true",
                               ion->polarity > 0   ? "positive"
                               : ion->polarity < 0 ? "negative"
                                                   : "null");
        print_text(text, ion->series);
        COE_TRY(end_row(call, output, text));
    }
    return coe_flush(call, output, text);
}
