#include "truth.h"

enum { MOST_LANDMARKS = 200, GROUPS_PER_COMPOUND = 8 };
static const double landmark_height = 10 * SIM_DETECTION_LIMIT;

/* Adducts' groups are numbered from far above all others. */
static int64_t group_of(size_t compound, int adduct, int isotope) {
    return adduct * INT64_C(100000000) + (int64_t)compound * GROUPS_PER_COMPOUND + isotope;
}

static void list_ions(sim_file *file, const sim_study *study) {
    const double proton = 1.007276;
    const sim_options *options = study->options;
    g_string_append(file->text, "group,compound,isotope,adduct,neutral_mass\n");
    for (int i = 0; i < MIN(options->compounds, options->truth_compounds); i++) {
        const sim_compound *compound = &study->compounds[i];
        char sign = compound->polarity > 0 ? '+' : '-';
        char count[2] = {(char)(compound->charge > 1 ? '0' + compound->charge : 0), 0};
        g_autofree char *plain = g_strdup_printf("[M%c%sH]%s%c", sign, count, count, sign);
        for (int k = 0; k < SIM_ADDUCTS * options->isotopes; k++, sim_file_drain(file)) {
            int adduct = k / options->isotopes;
            int isotope = k % options->isotopes;
            if (compound->shares[adduct] > 0) {
                g_string_append_printf(file->text, "%" G_GINT64_FORMAT ",%d,%d,%s,%.5f\n",
                                       group_of((size_t)i, adduct, isotope), i, isotope,
                                       adduct > 0 ? sim_adducts[adduct].name : plain,
                                       (compound->mz - compound->polarity * proton) *
                                           compound->charge);
            }
        }
    }
}

sim_truth sim_truth_open(const sim_study *study) {
    const sim_options *options = study->options;
    sim_truth truth = {study,
                       sim_file_open(options->folder, "truth/warps", "csv"),
                       sim_file_open(options->folder, "truth/links", "csv"),
                       sim_file_open(options->folder, "truth/landmarks", "csv"),
                       sim_file_open(options->folder, "truth/ions", "csv"),
                       0};
    list_ions(&truth.ions, study);
    g_string_append(truth.warps.text, "run,rt,aligned_rt\n");
    g_string_append(truth.links.text,
                    "group,run,index,mz,rt,aligned_rt,charge,intensity,probability\n");
    g_string_append(truth.landmarks.text, "landmark,run,mz,rt\n");
    for (int found = 0;
         found < MOST_LANDMARKS && truth.landmark_end < (size_t)options->compounds;) {
        found += study->compounds[truth.landmark_end++].height >= landmark_height;
    }
    return truth;
}

static void add_links(sim_file *file, const sim_run *run) {
    GString *text = file->text;
    size_t listed = (size_t)run->options->truth_compounds;
    if (listed != G_MAXINT) {
        listed = MIN(listed, (size_t)run->options->compounds);
    }
    for (size_t i = 0; i < run->peaks->len; i++, sim_file_drain(file)) {
        const sim_peak *peak = &g_array_index(run->peaks, sim_peak, i);
        if (peak->compound >= listed) {
            continue;
        }
        coe_print_integer(text, group_of(peak->compound, peak->adduct, peak->isotope));
        g_string_append(g_string_append_c(text, ','), run->name);
        coe_print_integer(g_string_append_c(text, ','), (int64_t)i);
        coe_print_fixed(g_string_append_c(text, ','), peak->mz, 5);
        coe_print_fixed(g_string_append_c(text, ','), peak->rt, 3);
        coe_print_fixed(g_string_append_c(text, ','),
                        coe_warp_at(coe_knots_warp(run->knots), peak->rt), 3);
        coe_print_integer(g_string_append_c(text, ','), peak->charge);
        coe_print_fixed(g_string_append_c(text, ','), peak->area, 0);
        g_string_append(text, ",1\n");
    }
}

static void add_landmarks(sim_truth *truth, const sim_run *run) {
    for (size_t i = 0; i < run->peaks->len; i++, sim_file_drain(&truth->landmarks)) {
        const sim_peak *peak = &g_array_index(run->peaks, sim_peak, i);
        if (peak->compound < truth->landmark_end && peak->isotope == 0 && peak->adduct == 0 &&
            truth->study->compounds[peak->compound].height >= landmark_height) {
            g_string_append_printf(truth->landmarks.text, "%zu,%s,%.5f,%.3f\n", peak->compound,
                                   run->name, peak->mz, peak->rt);
        }
    }
}

void sim_truth_add(sim_truth *truth, const sim_run *run) {
    for (size_t k = 0; k < run->knots->len; k++) {
        coe_knot knot = g_array_index(run->knots, coe_knot, k);
        g_string_append_printf(truth->warps.text, "%s,%.6f,%.6f\n", run->name, knot.rt,
                               knot.aligned_rt);
    }
    sim_file_drain(&truth->warps);
    add_links(&truth->links, run);
    add_landmarks(truth, run);
}

void sim_truth_close(sim_truth *truth) {
    sim_file_close(&truth->warps);
    sim_file_close(&truth->links);
    sim_file_close(&truth->landmarks);
    sim_file_close(&truth->ions);
}
