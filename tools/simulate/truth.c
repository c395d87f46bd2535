#include "truth.h"

enum { MOST_LANDMARKS = 200, GROUPS_PER_COMPOUND = 8 };
static const double landmark_height = 10 * SIM_DETECTION_LIMIT;

sim_truth sim_truth_open(const sim_study *study) {
    const sim_options *options = study->options;
    sim_truth truth = {study, sim_file_open(options->folder, "truth/warps", "csv"),
                       sim_file_open(options->folder, "truth/links", "csv"),
                       sim_file_open(options->folder, "truth/landmarks", "csv"), 0};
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
        coe_print_integer(text, (int64_t)peak->compound * GROUPS_PER_COMPOUND + peak->isotope);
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
        if (peak->compound < truth->landmark_end && peak->isotope == 0 &&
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
}
