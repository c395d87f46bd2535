/* What the command line asks for; options.c explains each member. */
#ifndef SIMULATE_OPTIONS_H
#define SIMULATE_OPTIONS_H

#include <glib.h>
#include <stdbool.h>

typedef enum sim_format { SIM_MZXML, SIM_MZML, SIM_CSV, SIM_FEATUREXML, SIM_TRACES } sim_format;

typedef struct sim_options {
    char *folder; /* the caller's to free */
    sim_format format;
    bool low_resolution, time_of_flight;
    gboolean profile, no_zlib, switch_polarity, no_charges;
    int seed, runs, compounds, truth_compounds, isotopes, max_charge;
    int scans, ms2, noise_points, background, precision, voltages, windows;
    double duration, mz_min, mz_max, peak_width, tailing;
    double shift, stretch, jitter, mz_error, intensity_noise;
    double missing, spurious, isomers, adducts, offset, spray;
} sim_options;

bool sim_parse_options(int argc, char **argv, sim_options *options, GError **error);

#endif
