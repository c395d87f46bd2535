/* A run's scans, as an instrument would record them, one after the other. */
#ifndef SIMULATE_SPECTRA_H
#define SIMULATE_SPECTRA_H

#include "model.h"

typedef struct sim_signal {
    double mz, intensity;
} sim_signal;

typedef struct sim_scan {
    size_t number; /* from 1 */
    int level, polarity;
    bool profile;
    double rt, precursor_mz;
    double voltage;            /* of FAIMS; 0 without it */
    const sim_signal *signals; /* in order of m/z; valid until the next scan */
    size_t count;
} sim_scan;

typedef struct sim_scanner {
    const sim_run *run;
    size_t total, done; /* scans of all levels */
    size_t first_peak;  /* those before it have eluted */
    double widest;
    double spray; /* what all ions of this scan are multiplied by */
    coe_random random;
    GArray *ions, *centroids, *samples; /* sim_signal */
} sim_scanner;

sim_scanner sim_scanner_make(const sim_run *run);
/* False after the last scan. */
bool sim_scanner_next(sim_scanner *scanner, sim_scan *scan);
void sim_scanner_clear(sim_scanner *scanner);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(sim_scanner, sim_scanner_clear)

#endif
