#include "spectra.h"

#include <stdlib.h>

static const double low_resolution_width = 0.6; /* Da, at half height */
enum { FRAGMENTS = 30, SAMPLES_PER_WIDTH = 4, SAMPLE_REACH = 7 };

static const double first_voltage = -40;
static const double voltage_step = -15;

static double resolving_power(const sim_options *options) {
    return options->time_of_flight ? 15000 : 60000;
}

sim_scanner sim_scanner_make(const sim_run *run) {
    sim_scanner scanner = {
        .run = run,
        .total = run->scan_count * (size_t)(1 + run->options->ms2),
        .random = sim_stream(run->options, SIM_SIGNAL, run->number),
        .ions = g_array_new(FALSE, FALSE, sizeof(sim_signal)),
        .centroids = g_array_new(FALSE, FALSE, sizeof(sim_signal)),
        .samples = g_array_new(FALSE, FALSE, sizeof(sim_signal)),
    };
    for (size_t i = 0; i < run->peaks->len; i++) {
        scanner.widest = fmax(scanner.widest, g_array_index(run->peaks, sim_peak, i).width);
    }
    return scanner;
}

void sim_scanner_clear(sim_scanner *scanner) {
    g_array_unref(scanner->ions);
    g_array_unref(scanner->centroids);
    g_array_unref(scanner->samples);
}

/* Records an ion with the spray's flicker, counting noise and a mass error, if it is detected. */
static void measure(sim_scanner *scanner, double mz, double height) {
    height *= scanner->spray;
    if (height < SIM_DETECTION_LIMIT / 4) {
        return;
    }
    double one_ion = (scanner->run->options->time_of_flight ? 0.3 : 0.04) * SIM_DETECTION_LIMIT;
    double noise = sqrt(0.05 * 0.05 * height * height + one_ion * height);
    sim_signal ion = {mz, height + noise * coe_random_normal(&scanner->random)};
    ion.mz += sim_mz_error(scanner->run->options, mz, height) * coe_random_normal(&scanner->random);
    if (ion.intensity >= SIM_DETECTION_LIMIT && ion.mz > 0) {
        g_array_append_val(scanner->ions, ion);
    }
}

/* The share of a compound's ions that the scan's voltage lets through. */
static double transmission(const sim_options *options, const sim_scan *scan, size_t compound) {
    if (options->voltages == 1) {
        return 1;
    }
    double best = fmod((double)compound * 0.618034, 1) * (options->voltages - 1); /* in steps */
    double distance = (scan->voltage - first_voltage) / voltage_step - best;
    return exp(-3 * distance * distance);
}

static void measure_peaks(sim_scanner *scanner, const sim_scan *scan) {
    const sim_run *run = scanner->run;
    for (size_t i = scanner->first_peak; i < run->peaks->len; i++) {
        const sim_peak *peak = &g_array_index(run->peaks, sim_peak, i);
        double offset = (scan->rt - peak->rt) / peak->width;
        if (peak->rt > scan->rt + SIM_FRONT * scanner->widest) {
            break;
        }
        if (peak->rt < scan->rt - SIM_TAIL * scanner->widest) {
            scanner->first_peak = i + 1;
        } else if (offset > -SIM_FRONT && offset < SIM_TAIL && peak->polarity == scan->polarity) {
            measure(scanner, peak->mz,
                    peak->height * sim_elution(run->options, offset) *
                        transmission(run->options, scan, peak->compound));
        }
    }
}

/* The same ions in every run, which swell and fade with the gradient. */
static void measure_background(sim_scanner *scanner) {
    const sim_options *options = scanner->run->options;
    coe_random solvent = sim_stream(options, SIM_SOLVENT, 0);
    double progress = (double)scanner->done / (double)scanner->total;
    for (int i = 0; i < options->background; i++) {
        double mz = coe_random_uniform(&solvent, options->mz_min, options->mz_max);
        double level = SIM_DETECTION_LIMIT * exp(coe_random_uniform(&solvent, 0.5, 4));
        double phase = coe_random_uniform(&solvent, 0, 2 * G_PI);
        measure(scanner, mz, level * (1 + 0.4 * sin(4 * progress + phase)));
    }
}

static void add_offset(sim_scanner *scanner) {
    const sim_options *options = scanner->run->options;
    for (int mass = (int)options->mz_min + 1; options->offset > 0 && mass < options->mz_max;
         mass++) {
        double scatter = 0.1 * SIM_DETECTION_LIMIT * coe_random_normal(&scanner->random);
        sim_signal reading = {mass * 1.0005, fmax(options->offset + scatter, 1)};
        g_array_append_val(scanner->ions, reading);
    }
}

static double exponential(coe_random *random) { return -log(1 - coe_random_uniform(random, 0, 1)); }

static int by_mz(const void *a, const void *b) {
    const sim_signal *first = a;
    const sim_signal *second = b;
    return (first->mz > second->mz) - (first->mz < second->mz);
}

/* Makes the centroids from the ions and about `count` random signals. Those are a Poisson
 * process, which comes in order of m/z. */
static void add_noise(sim_scanner *scanner, int count) {
    const sim_options *options = scanner->run->options;
    g_array_sort(scanner->ions, by_mz);
    g_array_set_size(scanner->centroids, 0);
    size_t taken = 0;
    for (double mz = options->mz_min; mz < INFINITY;) {
        mz += exponential(&scanner->random) * (options->mz_max - options->mz_min) / MAX(count, 1);
        mz = count > 0 && mz < options->mz_max ? mz : INFINITY;
        for (; taken < scanner->ions->len; taken++) {
            const sim_signal *ion = &g_array_index(scanner->ions, sim_signal, taken);
            if (ion->mz > mz) {
                break;
            }
            g_array_append_vals(scanner->centroids, ion, 1);
        }
        if (mz < INFINITY) {
            sim_signal noise = {mz,
                                SIM_DETECTION_LIMIT * (1 + 0.5 * exponential(&scanner->random))};
            g_array_append_val(scanner->centroids, noise);
        }
    }
}

static void keep_window(const sim_options *options, size_t window, GArray *centroids) {
    double width = (options->mz_max - options->mz_min) / options->windows;
    sim_signal *signals = (sim_signal *)(void *)centroids->data;
    guint kept = 0;
    for (guint i = 0; i < centroids->len; i++) {
        double place = (signals[i].mz - options->mz_min) / width;
        if ((size_t)CLAMP(place, 0, options->windows - 1) == window) {
            signals[kept++] = signals[i];
        }
    }
    g_array_set_size(centroids, kept);
}

/* A scale of m/z on which every mass peak has a width of 1, and its inverse. */
static double to_widths(const sim_options *options, double mz) {
    return options->low_resolution ? mz / low_resolution_width : log(mz) * resolving_power(options);
}

static double from_widths(const sim_options *options, double widths) {
    return options->low_resolution ? widths * low_resolution_width
                                   : exp(widths / resolving_power(options));
}

static void merge_unresolved(const sim_options *options, GArray *centroids) {
    sim_signal *signals = (sim_signal *)(void *)centroids->data;
    guint kept = 0;
    for (guint i = 0; i < centroids->len; i++) {
        sim_signal next = signals[i];
        double width =
            options->low_resolution ? low_resolution_width : next.mz / resolving_power(options);
        if (kept > 0 && next.mz - signals[kept - 1].mz < width) {
            sim_signal *last = &signals[kept - 1];
            last->intensity += next.intensity;
            last->mz += (next.mz - last->mz) * next.intensity / last->intensity;
        } else {
            signals[kept++] = next;
        }
    }
    g_array_set_size(centroids, kept);
}

/* Gaussians on a fixed grid, with the empty stretches left out but for a zero at each end. */
static void sample_profile(sim_scanner *scanner) {
    const sim_options *options = scanner->run->options;
    GArray *samples = g_array_set_size(scanner->samples, 0);
    long last = G_MINLONG; /* grid position of the last sample */
    for (size_t i = 0; i < scanner->centroids->len; i++) {
        sim_signal centroid = g_array_index(scanner->centroids, sim_signal, i);
        double centre = to_widths(options, centroid.mz) * SAMPLES_PER_WIDTH;
        long nearest = lround(centre);
        for (long at = nearest - SAMPLE_REACH; at <= nearest + SAMPLE_REACH; at++) {
            if (at > last) {
                sim_signal zero = {from_widths(options, (double)at / SAMPLES_PER_WIDTH), 0};
                g_array_append_val(samples, zero);
                last = at;
            }
            double offset = ((double)at - centre) / SAMPLES_PER_WIDTH;
            if (labs(at - nearest) < SAMPLE_REACH) {
                g_array_index(samples, sim_signal, samples->len - 1 - (last - at)).intensity +=
                    centroid.intensity * exp(-4 * G_LN2 * offset * offset);
            }
        }
    }
}

static double pick_precursor(sim_scanner *scanner) {
    const GArray *ions = scanner->ions;
    if (ions->len == 0) {
        return scanner->run->options->mz_min;
    }
    return g_array_index(ions, sim_signal, coe_random_index(&scanner->random, ions->len)).mz;
}

static void fragment(sim_scanner *scanner, double precursor_mz) {
    g_array_set_size(scanner->samples, FRAGMENTS);
    for (int i = 0; i < FRAGMENTS; i++) {
        sim_signal *signal = &g_array_index(scanner->samples, sim_signal, i);
        double place = (i + coe_random_uniform(&scanner->random, 0, 1)) / FRAGMENTS;
        signal->mz = precursor_mz * (0.2 + 0.8 * place);
        signal->intensity = SIM_DETECTION_LIMIT * (1 + 20 * exponential(&scanner->random));
    }
}

bool sim_scanner_next(sim_scanner *scanner, sim_scan *scan) {
    const sim_options *options = scanner->run->options;
    if (scanner->done == scanner->total) {
        return false;
    }
    size_t cycle_length = 1 + (size_t)options->ms2;
    *scan = (sim_scan){
        .number = scanner->done + 1,
        .level = scanner->done % cycle_length == 0 ? 1 : 2,
        .polarity = options->switch_polarity && scanner->done / cycle_length % 2 == 1 ? -1 : 1,
        .rt = scanner->run->scan_interval * (double)scanner->done / (double)cycle_length,
    };
    const GArray *signals = scanner->samples;
    if (scan->level == 2) {
        scan->precursor_mz = pick_precursor(scanner);
        fragment(scanner, scan->precursor_mz);
    } else {
        size_t turn = scanner->done / cycle_length / (options->switch_polarity ? 2 : 1);
        if (options->voltages > 1) {
            scan->voltage =
                first_voltage + voltage_step * (double)(turn % (size_t)options->voltages);
        }
        scanner->spray =
            options->spray > 0 ? exp(options->spray * coe_random_normal(&scanner->random)) : 1;
        g_array_set_size(scanner->ions, 0);
        measure_peaks(scanner, scan);
        measure_background(scanner);
        add_offset(scanner);
        add_noise(scanner, options->noise_points);
        keep_window(options, turn / (size_t)options->voltages % (size_t)options->windows,
                    scanner->centroids);
        scan->profile = options->profile;
        if (scan->profile) {
            sample_profile(scanner);
        } else {
            merge_unresolved(options, scanner->centroids);
            signals = scanner->centroids;
        }
    }
    scan->signals = (const sim_signal *)(const void *)signals->data;
    scan->count = signals->len;
    scanner->done++;
    return true;
}
