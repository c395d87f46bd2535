/* The formats without spectra: peak lists and traces. */
#include "output.h"

static int listed_charge(const sim_run *run, const sim_peak *peak) {
    return run->options->no_charges ? 0 : peak->charge;
}

void sim_write_csv(const sim_run *run) {
    g_auto(sim_file) file = sim_file_open(run->options->folder, run->name, "csv");
    g_string_append(file.text, "mz,rt,charge,intensity\n");
    for (size_t i = 0; i < run->peaks->len; i++, sim_file_drain(&file)) {
        const sim_peak *peak = &g_array_index(run->peaks, sim_peak, i);
        coe_print_fixed(file.text, peak->mz, 5);
        coe_print_fixed(g_string_append_c(file.text, ','), peak->rt, 3);
        coe_print_integer(g_string_append_c(file.text, ','), listed_charge(run, peak));
        coe_print_fixed(g_string_append_c(file.text, ','), peak->area, 0);
        g_string_append_c(file.text, '\n');
    }
}

void sim_write_featurexml(const sim_run *run) {
    g_auto(sim_file) file = sim_file_open(run->options->folder, run->name, "featureXML");
    g_string_append_printf(file.text,
                           "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                           "<featureMap version=\"1.9\" id=\"fm_%d\">\n"
                           "  <featureList count=\"%u\">\n",
                           run->number + 1, run->peaks->len);
    for (size_t i = 0; i < run->peaks->len; i++, sim_file_drain(&file)) {
        const sim_peak *peak = &g_array_index(run->peaks, sim_peak, i);
        g_string_append_printf(file.text,
                               "    <feature id=\"f_%zu\">\n"
                               "      <position dim=\"0\">%.3f</position>\n"
                               "      <position dim=\"1\">%.5f</position>\n"
                               "      <intensity>%.0f</intensity>\n"
                               "      <charge>%d</charge>\n"
                               "    </feature>\n",
                               i + 1, peak->rt, peak->mz, peak->area, listed_charge(run, peak));
    }
    g_string_append(file.text, "  </featureList>\n</featureMap>\n");
}

void sim_add_trace(const sim_run *run, GPtrArray *traces) {
    GArray *trace = g_array_new(FALSE, FALSE, sizeof(double));
    g_ptr_array_add(traces, trace);
    coe_random random = sim_stream(run->options, SIM_SIGNAL, run->number);
    for (size_t i = 0; i < run->scan_count; i++) {
        double baseline = SIM_DETECTION_LIMIT * (5 + 0.5 * coe_random_normal(&random));
        g_array_append_val(trace, baseline);
    }
    for (size_t i = 0; i < run->peaks->len; i++) {
        const sim_peak *peak = &g_array_index(run->peaks, sim_peak, i);
        size_t at = (size_t)ceil(fmax(peak->rt - SIM_FRONT * peak->width, 0) / run->scan_interval);
        for (; at < run->scan_count; at++) {
            double offset = ((double)at * run->scan_interval - peak->rt) / peak->width;
            if (offset > SIM_TAIL) {
                break;
            }
            g_array_index(trace, double, at) += peak->height * sim_elution(run->options, offset);
        }
    }
}

void sim_write_traces(const sim_options *options, const char *heading, const GPtrArray *traces) {
    g_auto(sim_file) file = sim_file_open(options->folder, "traces", "csv");
    g_string_append_printf(file.text, "time%s\n", heading);
    const GArray *longest = traces->pdata[traces->len - 1];
    for (size_t at = 0; at < longest->len; at++, sim_file_drain(&file)) {
        coe_print_fixed(file.text, (double)at * options->duration / options->scans, 4);
        for (size_t run = 0; run < traces->len; run++) {
            const GArray *trace = traces->pdata[run];
            double intensity = at < trace->len ? g_array_index(trace, double, at) : NAN;
            coe_print_fixed(g_string_append_c(file.text, ','), intensity, 1);
        }
        g_string_append_c(file.text, '\n');
    }
}
