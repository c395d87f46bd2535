#include "model.h"

static const double isotope_spacing = 1.00335;
enum { WARP_KNOTS = 241, WARP_WAVES = 4 };

const sim_adduct sim_adducts[SIM_ADDUCTS] = {
    {"", 0, 0},
    {"[M+Na]+", 1, 21.981944},
    {"[M+NH4]+", 1, 17.026549},
    {"[M+K]+", 1, 37.955882},
    {"[M+H-H2O]+", 1, -18.010565},
    {"[M+Cl]-", -1, 35.976678},
    {"[M+HCOO]-", -1, 46.005479},
    {"[M-H-H2O]-", -1, -18.010565},
};

coe_random sim_stream(const sim_options *options, sim_purpose purpose, int run) {
    coe_random mixer = {(uint64_t)options->seed << 32 | (uint64_t)run << 4 | purpose};
    return (coe_random){coe_random_bits(&mixer)};
}

/* Student's t with 3 degrees of freedom, by Bailey's polar method. */
static double heavy_tailed(coe_random *random) {
    double radius = sqrt(3 * (pow(1 - coe_random_uniform(random, 0, 1), -2.0 / 3) - 1));
    return radius * cos(coe_random_uniform(random, 0, 2 * G_PI));
}

/* The exponential-Gaussian hybrid (Lan and Jorgenson 2001), which tails and has a known apex. */
double sim_elution(const sim_options *options, double offset) {
    double front = 1 / (1 + options->tailing);
    double rear = 1 - front;
    double spread = front * rear + (rear - front) * offset;
    return spread > 0 ? exp(-G_LN2 * offset * offset / spread) : 0;
}

double sim_mz_error(const sim_options *options, double mz, double height) {
    double typical = options->low_resolution ? options->mz_error : options->mz_error * 1e-6 * mz;
    if (options->time_of_flight) { /* the mean arrival time of few ions */
        return typical * (0.2 + 4 * sqrt(SIM_DETECTION_LIMIT / fmax(height, SIM_DETECTION_LIMIT)));
    }
    return typical * (0.5 + 1.5 * sqrt(SIM_DETECTION_LIMIT / fmax(height, SIM_DETECTION_LIMIT)));
}

/* Most compounds are weak, and a few are thousands of times stronger. */
static double draw_height(coe_random *random, double spread) {
    return 4 * SIM_DETECTION_LIMIT * exp(spread * fabs(coe_random_normal(random)));
}

static sim_compound draw_compound(const sim_options *options, coe_random *random, double spread) {
    sim_compound compound = {.charge = 1, .polarity = 1, .shares = {1}};
    while (compound.charge < options->max_charge && coe_random_uniform(random, 0, 1) < 0.4) {
        compound.charge++;
    }
    /* Organic masses crowd near whole multiples of 1.0005, which makes chance matches likelier. */
    double rough = coe_random_uniform(random, options->mz_min + 1, options->mz_max - 4);
    double nominal = round(rough * compound.charge / 1.0005);
    compound.mz = (nominal * 1.0005 + 0.06 * coe_random_normal(random)) / compound.charge;
    compound.rt = options->duration * coe_random_uniform(random, 0.04, 0.96);
    compound.height = draw_height(random, spread);
    compound.width = options->peak_width * exp(0.2 * coe_random_normal(random));
    if (coe_random_index(random, 2) == 0 && options->switch_polarity) {
        compound.polarity = -1;
    }
    return compound;
}

static void draw_adducts(const sim_options *options, coe_random *random, sim_compound *compound) {
    for (int i = 1; i < SIM_ADDUCTS; i++) {
        double mz = compound->mz + sim_adducts[i].shift;
        bool formed = coe_random_uniform(random, 0, 1) < options->adducts &&
                      compound->charge == 1 && compound->polarity == sim_adducts[i].polarity &&
                      mz > options->mz_min && mz < options->mz_max;
        compound->shares[i] = formed * 0.3 * exp(0.8 * coe_random_normal(random));
    }
}

sim_study sim_study_make(const sim_options *options) {
    sim_study study = {options, g_new(sim_compound, options->compounds), 0};
    coe_random random = sim_stream(options, SIM_COMPOUNDS, 0);
    coe_random ionisation = sim_stream(options, SIM_IONISATION, 0);
    for (int i = 0; i < options->compounds; i++) {
        sim_compound compound = draw_compound(options, &random, 2.2);
        double gap = options->peak_width * coe_random_uniform(&random, 1.5, 4);
        if (coe_random_uniform(&random, 0, 1) < options->isomers && i > 0) {
            double height = compound.height;
            compound = study.compounds[i - 1];
            compound.rt += gap;
            compound.height = sqrt(compound.height * height);
        }
        draw_adducts(options, &ionisation, &compound);
        study.compounds[i] = compound;
    }
    for (int step = -100 * SIM_FRONT; step <= 100 * SIM_TAIL; step++) {
        study.unit_area += sim_elution(options, step / 100.0) / 100;
    }
    return study;
}

void sim_study_clear(sim_study *study) { g_free(study->compounds); }

/* A drift and a few slow waves, which start from nothing at the injection. */
static GArray *draw_warp(const sim_options *options, int number, double stretch) {
    coe_random random = sim_stream(options, SIM_WARP, number);
    double shifts[WARP_KNOTS];
    double drift = coe_random_normal(&random);
    for (int k = 0; k < WARP_KNOTS; k++) {
        shifts[k] = drift;
    }
    for (int wave = 1; wave <= WARP_WAVES; wave++) {
        double amplitude = coe_random_normal(&random) / wave;
        double phase = coe_random_uniform(&random, 0, 2 * G_PI);
        for (int k = 0; k < WARP_KNOTS; k++) {
            shifts[k] += amplitude * sin(G_PI * wave * k / (WARP_KNOTS - 1) + phase);
        }
    }
    double largest = 0;
    double steepest = 0;
    for (int k = 0; k < WARP_KNOTS; k++) {
        shifts[k] *= 1 - exp(-8.0 * k / WARP_KNOTS);
        largest = fmax(largest, fabs(shifts[k]));
        steepest = k == 0 ? 0 : fmax(steepest, fabs(shifts[k] - shifts[k - 1]));
    }
    double step = options->duration / (WARP_KNOTS - 1);
    double wanted = options->shift * coe_random_uniform(&random, 0.6, 1);
    double scale = number == 0 ? 0 : fmin(wanted / largest, 0.6 * step / steepest);
    GArray *knots = coe_knots_new();
    for (int k = 0; k < WARP_KNOTS; k++) {
        coe_knots_add(knots, stretch * k * step + scale * shifts[k], k * step);
    }
    return knots;
}

/* What all peaks of a run have in common. */
typedef struct conditions {
    coe_random random;
    double stretch, gain;
    double calibration; /* m/z offset, in standard deviations of a strong signal */
} conditions;

static void add_isotopes(const sim_study *study, sim_run *run, const conditions *day,
                         coe_random *errors, sim_peak peak) {
    const sim_options *options = study->options;
    double lightest = peak.mz;
    /* Isotopes follow Poisson's law, with one heavy atom in 1,800 Da. */
    double heavy_atoms = lightest * peak.charge / 1800;
    for (; peak.isotope < options->isotopes; peak.isotope++) {
        double mz = lightest + peak.isotope * isotope_spacing / peak.charge;
        if (peak.isotope > 0 && (peak.height < SIM_DETECTION_LIMIT || mz > options->mz_max)) {
            break;
        }
        peak.mz = mz + day->calibration * sim_mz_error(options, mz, INFINITY) +
                  0.6 * coe_random_normal(errors) * sim_mz_error(options, mz, peak.height);
        peak.area = peak.height * peak.width * study->unit_area;
        g_array_append_val(run->peaks, peak);
        peak.height *= heavy_atoms / (peak.isotope + 1);
    }
}

static void add_compound(const sim_study *study, sim_run *run, conditions *day,
                         const sim_compound *compound, size_t number) {
    const sim_options *options = study->options;
    sim_peak peak = {.compound = number, .charge = compound->charge};
    peak.polarity = compound->polarity;
    peak.rt = coe_warp_inverse_at(coe_knots_warp(run->knots), compound->rt) +
              options->jitter * heavy_tailed(&day->random);
    peak.width = compound->width * sqrt(day->stretch);
    peak.height = compound->height * day->gain *
                  exp(options->intensity_noise * coe_random_normal(&day->random));
    coe_random errors = {coe_random_bits(&day->random)};
    if (peak.rt < 0 || peak.rt > run->scan_interval * (double)(run->scan_count - 1)) {
        return;
    }
    for (int adduct = 0; adduct < SIM_ADDUCTS; adduct++) {
        sim_peak ion = peak;
        ion.adduct = adduct;
        ion.mz = compound->mz + sim_adducts[adduct].shift;
        ion.height *= compound->shares[adduct];
        if (adduct == 0 || ion.height >= SIM_DETECTION_LIMIT) {
            add_isotopes(study, run, day, &errors, ion);
        }
    }
}

static int by_time(const void *a, const void *b) {
    const sim_peak *first = a;
    const sim_peak *second = b;
    return (first->rt > second->rt) - (first->rt < second->rt);
}

sim_run sim_run_make(const sim_study *study, int number) {
    const sim_options *options = study->options;
    conditions day = {.random = sim_stream(options, SIM_PEAKS, number)};
    day.stretch = pow(options->stretch, (double)number / MAX(options->runs - 1, 1));
    day.gain = exp(0.2 * coe_random_normal(&day.random));
    day.calibration = 0.5 * coe_random_normal(&day.random);
    sim_run run = {
        .options = options,
        .number = number,
        .scan_interval = options->duration / options->scans,
        .scan_count = (size_t)lround(options->scans * day.stretch),
        .knots = draw_warp(options, number, day.stretch),
        .peaks = g_array_new(FALSE, FALSE, sizeof(sim_peak)),
    };
    int digits = g_snprintf(run.name, sizeof run.name, "%d", options->runs);
    g_snprintf(run.name, sizeof run.name, "run%0*d", digits, number + 1);
    size_t shared = (size_t)options->compounds;
    for (size_t i = 0; i < shared; i++) {
        if (coe_random_uniform(&day.random, 0, 1) >= options->missing) {
            add_compound(study, &run, &day, &study->compounds[i], i);
        }
    }
    size_t own = (size_t)lround(options->spurious * options->compounds);
    for (size_t i = 0; i < own; i++) {
        sim_compound compound = draw_compound(options, &day.random, 1.2);
        add_compound(study, &run, &day, &compound, shared + (size_t)number * own + i);
    }
    g_array_sort(run.peaks, by_time);
    return run;
}

void sim_run_clear(sim_run *run) {
    g_array_unref(run->knots);
    g_array_unref(run->peaks);
}
