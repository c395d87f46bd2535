/* The compounds of a study, and the peaks that they give in each run. */
#ifndef SIMULATE_MODEL_H
#define SIMULATE_MODEL_H

#include "options.h"

#include <coelute/kit/random.h>
#include <coelute/kit/warp.h>

/* Spectra hold no signal below this height. */
#define SIM_DETECTION_LIMIT 1000.0

/* An ion that a compound gives beside its protonated or deprotonated one. */
typedef struct sim_adduct {
    const char *name;
    int polarity;
    double shift; /* from the m/z of that one */
} sim_adduct;

enum { SIM_ADDUCTS = 8 };
/* The first stands for the protonated or deprotonated ion itself. */
extern const sim_adduct sim_adducts[SIM_ADDUCTS];

typedef struct sim_compound {
    double mz; /* monoisotopic */
    double rt, height, width;
    int charge, polarity;
    double shares[SIM_ADDUCTS]; /* each adduct's height over `height`; 0 if there is none */
} sim_compound;

/* One isotope of a compound, as one run shows it. */
typedef struct sim_peak {
    double mz, rt, height, width, area;
    size_t compound; /* from options.compounds on: spurious, and unique to the run */
    int isotope, adduct, charge, polarity;
} sim_peak;

typedef struct sim_study {
    const sim_options *options;
    sim_compound *compounds;
    double unit_area; /* of a peak with height and width 1 */
} sim_study;

typedef struct sim_run {
    const sim_options *options;
    int number; /* from 0 */
    char name[16];
    double scan_interval;
    size_t scan_count; /* MS1 */
    GArray *knots;     /* the true warp */
    GArray *peaks;     /* sim_peak, in order of time */
} sim_run;

/* What a stream of random numbers is for. Separate streams keep one option from changing all. */
typedef enum sim_purpose {
    SIM_COMPOUNDS,
    SIM_WARP,
    SIM_PEAKS,
    SIM_SIGNAL,
    SIM_SOLVENT,
    SIM_IONISATION
} sim_purpose;
coe_random sim_stream(const sim_options *options, sim_purpose purpose, int run);

sim_study sim_study_make(const sim_options *options);
void sim_study_clear(sim_study *study);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(sim_study, sim_study_clear)

sim_run sim_run_make(const sim_study *study, int number);
void sim_run_clear(sim_run *run);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(sim_run, sim_run_clear)

/* A peak's share of its height at `offset` widths from its apex. It is taken as 0 outside
 * SIM_FRONT widths before and SIM_TAIL widths after. */
enum { SIM_FRONT = 2, SIM_TAIL = 7 };
double sim_elution(const sim_options *options, double offset);

/* The standard deviation, in Da, of the m/z of a signal. */
double sim_mz_error(const sim_options *options, double mz, double height);

#endif
