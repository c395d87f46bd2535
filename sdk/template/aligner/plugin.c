/* Moves each run by the one shift at which its intensity over time best overlaps that of the
 * reference. The host chooses the reference, converts spectra, and runs the pairs in parallel. */
#include <coelute/plugin.h>

#include <math.h>

enum { BINS = 2000 };

typedef struct settings {
    double max_shift;
} settings;

static const coe_param params[] = {
    {COE_PARAM("max-shift", COE_PARAM_NUMBER, settings, max_shift), .preset = "2min", .unit = "s",
     .min = 0, .max = 1e6, .help = "The largest shift to try."},
};

/* Sums the run's intensity in bins of `step` seconds, from `start` on. */
static void fill_bins(const coe_run *run, double start, double step, double bins[BINS]) {
    for (size_t i = 0; i < run->count; i++) {
        coe_point point = run->kind == COE_TRACE
                              ? run->points[i]
                              : (coe_point){run->peaks[i].rt, run->peaks[i].intensity};
        size_t bin = (size_t)fmin(round((point.rt - start) / step), BINS - 1);
        bins[bin] += isnan(point.intensity) ? 1 : point.intensity;
    }
}

static double overlap(const double reference[BINS], const double run[BINS], int shift) {
    double sum = 0;
    for (int i = 0; i < BINS; i++) {
        if (i + shift >= 0 && i + shift < BINS) {
            sum += run[i] * reference[i + shift];
        }
    }
    return sum;
}

static coe_status align_pair(coe_call *call, const coe_run *reference, const coe_run *run,
                             coe_fit *fit) {
    const settings *chosen = call->settings;
    if (run->rt_max == run->rt_min) {
        coe_set_unaligned(call, fit, "it has only one time");
        return COE_OK;
    }
    double start = fmin(reference->rt_min, run->rt_min);
    double step = (fmax(reference->rt_max, run->rt_max) - start) / (BINS - 1);
    double reference_bins[BINS] = {0};
    double run_bins[BINS] = {0};
    fill_bins(reference, start, step, reference_bins);
    fill_bins(run, start, step, run_bins);

    int reach = (int)fmin(chosen->max_shift / step, BINS);
    double best_overlap = 0;
    double best_shift = 0;
    for (int shift = -reach; shift <= reach; shift++) {
        double score = overlap(reference_bins, run_bins, shift);
        if (score > best_overlap) {
            best_overlap = score;
            best_shift = shift * step;
        }
    }
    if (best_overlap == 0) {
        coe_set_unaligned(call, fit, "it does not overlap the reference within max-shift");
        return COE_OK;
    }
    coe_knot knots[] = {{run->rt_min, run->rt_min + best_shift},
                        {run->rt_max, run->rt_max + best_shift}};
    return coe_set_warp(call, fit, (coe_warp){knots, COE_COUNT(knots)});
}

static const coe_aligner aligner = {
    .size = sizeof aligner,
    .yields = COE_YIELDS_WARPS,
    .align_pair = align_pair,
};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "my-plugin",
    .version = "0.1.0",
    .summary = "Moves each run by a constant shift",
    .accepts = COE_PEAKS | COE_TRACE,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(settings),
    .aligner = &aligner,
};

COE_MODULE(&plugin);
