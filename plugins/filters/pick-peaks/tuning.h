/* Every number that shapes what is picked, with its origin:
 *   derived  follows from statistics or chemistry;
 *   bound    limits time or memory, and results hardly depend on it;
 *   chosen   by looking at the instrument sets of docs/benchmarks.md and at their shuffled scans.
 *  A "floor" is the intensity of the weakest centroids at some time; a "width" is at half height.
 */
#ifndef PICK_PEAKS_TUNING_H
#define PICK_PEAKS_TUNING_H

#include <stdint.h>

static const struct {
    uint32_t centroids, scans; /* bound: how far the estimates run ahead of the traces */
    double pause;              /* chosen: a gap in seconds that ends all traces, if it is also */
    double pause_intervals;    /* chosen: so many usual intervals long */
    uint32_t few_centroids;    /* chosen: after a scan with more, an empty one is a lost scan */
    uint32_t batch_points;     /* bound: of finished traces, whose flicker is learnt together */
} stream_tuning = {.centroids = 1 << 18,
                   .scans = 4096,
                   .pause = 30,
                   .pause_intervals = 10,
                   .few_centroids = 4,
                   .batch_points = 1 << 16};

static const struct {
    double floor_share; /* chosen: the quantile of the centroids that is the floor */
    double floor_noise; /* chosen: the noise, in floors, of a trace that is mostly absent */
    double floor_rise;  /* chosen: its most, over its mean; a full trap adds no noise */
    float spike;        /* chosen: a centroid this many times its predecessor */
    double weak_spike;  /* bound: in floors; weaker ones are counted in a sample of the scans, */
    uint32_t sampled_scans; /* bound: which thins out after each so many */
    double spike_bin;       /* derived: in tolerances; two bins cover what a trace can reach */
    double fewest_flicker;  /* derived: readings that give a quartile to within a quarter */
    uint32_t own_points;    /* chosen: in its traces, from which on a series has its own flicker */
    double prior_readings;  /* chosen: the weight of the series' flicker against a trace's own */
    double ripple_noise;    /* chosen: a standard deviation over the small swings that it makes */
    double most_ragged;     /* chosen: a trace's flicker is within this factor of its series' */
} noise_tuning = {.floor_share = 0.1,
                  .floor_noise = 0.42,
                  .floor_rise = 1.3,
                  .spike = 2,
                  .weak_spike = 2.5,
                  .sampled_scans = 160,
                  .spike_bin = 1.5,
                  .fewest_flicker = 24,
                  .own_points = 4000,
                  .prior_readings = 6,
                  .ripple_noise = 1.3,
                  .most_ragged = 4};

static const struct {
    double classes[3];          /* chosen: in floors; the noise of a TOF reaches up to the first */
    double likeness;            /* chosen: the most that an ion's intensity changes in a scan */
    double isolation;           /* chosen: how much further than its match the next centroid lies */
    uint32_t fewest;            /* derived: steps that give their upper decile to within a fifth */
    uint32_t settled;           /* bound: with so many strong ones it is looked at less often */
    double outlier;             /* chosen: in medians; longer steps are chance */
    double deciles;             /* chosen: of a step, in a tolerance; 7 sigma of a strong ion */
    double chance_share;        /* derived: above the quarter of dense noise that seems to recur */
    double provisional;         /* chosen: in ppm, while nothing recurs */
    double unit_step, unit_ppm; /* chosen: steps beyond either come from quadrupoles and traps, */
    double resolved_ppm;        /* chosen: unless they are below this, as a TOF's at high m/z, */
    double crowded_share;       /* chosen: or this share of the ions has close neighbours */
    double unit, widest;        /* derived: in Da; nominal masses stay apart */
    double narrowest;           /* chosen: in ppm; calibration drifts this much along a peak */
    double revision; /* chosen: the factor by which an estimate must change to be adopted */
} tolerance_tuning = {.classes = {12, 3, 0},
                      .likeness = 3,
                      .isolation = 3,
                      .fewest = 30,
                      .settled = 500,
                      .outlier = 10,
                      .deciles = 3,
                      .chance_share = 0.35,
                      .provisional = 30,
                      .unit_ppm = 120,
                      .resolved_ppm = 30,
                      .crowded_share = 0.15,
                      .unit_step = 0.03,
                      .unit = 0.3,
                      .widest = 0.45,
                      .narrowest = 8,
                      .revision = 1.5};

static const struct {
    float remembered;        /* chosen: in floors; a lone centroid this high keeps a trace open */
    uint32_t young_patience; /* chosen: scans that a weak, short trace may miss */
    uint32_t patience;       /* chosen: scans that any other may miss */
    float saturating;        /* chosen: in floors; from here on detectors may shift an m/z, */
    double saturated_reach;  /* chosen: by up to so many tolerances */
    float distance_cost;     /* chosen: of a tolerance in m/z, where unlike intensities cost 1, */
    float absence_cost;      /* chosen: and of each missed scan */
    float memory;            /* chosen: what a scan leaves of the weight of the mean m/z */
    uint16_t scans_to_part;  /* chosen: close traces are two ions once so many scans show both */
    uint32_t piece_scans;    /* bound: a trace is picked in pieces of at least so many scans */
    double piece_seconds;    /* bound: and seconds, which overlap by a third */
    double longest_piece; /* bound: the cut waits up to so many times as long, while the signal */
    float straddle_share; /* chosen: is above this share of its recent top, */
    float straddle_rise;  /* chosen: and so many times what it began with */
} trace_tuning = {.remembered = 4,
                  .young_patience = 1,
                  .patience = 24,
                  .saturating = 30,
                  .saturated_reach = 3,
                  .distance_cost = 3,
                  .absence_cost = 0.3F,
                  .memory = 0.8F,
                  .scans_to_part = 6,
                  .piece_scans = 900,
                  .piece_seconds = 600,
                  .longest_piece = 3,
                  .straddle_share = 0.02F,
                  .straddle_rise = 10};

static const struct {
    uint32_t dropout;       /* chosen: missing scans that are bridged */
    float sure_presence;    /* chosen: in floors; between such points, */
    uint32_t long_dropout;  /* chosen: so many are */
    double valley_sigmas;   /* chosen: a valley's least depth, in the smoothed noise, */
    double least_valley;    /* chosen: and as a share of the lower peak */
    double sure_valley;     /* chosen: a depth that parts peaks however noisy they are */
    double plain_stretch;   /* chosen: in kernels; where the signal stays high for longer, */
    double most_caution;    /* chosen: a valley needs up to so many times the depth */
    double ragged_foot;     /* chosen: the most by which a hill is wider at a quarter height */
    double widths_to_blur;  /* derived: in kernels; smoothing then widens a peak by under 8% */
    double shoulder_sigmas; /* chosen: as for valleys, with more places to try */
    double shoulder_pause;  /* chosen: the loss of slope, as a share of the flank's steepest */
    double least_shoulder;  /* chosen: its height, as a share of its neighbour's */
} hill_tuning = {.dropout = 2,
                 .sure_presence = 4,
                 .long_dropout = 4,
                 .valley_sigmas = 4.5,
                 .least_valley = 0.06,
                 .sure_valley = 0.58,
                 .plain_stretch = 24,
                 .most_caution = 2,
                 .ragged_foot = 4,
                 .widths_to_blur = 2.5,
                 .shoulder_sigmas = 5,
                 .shoulder_pause = 0.2,
                 .least_shoulder = 0.1};

static const struct {
    double baseline_reach;  /* chosen: in widths; where the baseline is looked for */
    double lowest_sigmas;   /* derived: how far noise takes the lowest point there below it */
    double most_taken;      /* chosen: but no further than this share of that point */
    double noise_reach;     /* chosen: in widths; where its wander is measured */
    double least_wander;    /* chosen: of a chemical background, as a share of it */
    double most_wander;     /* chosen: likewise; more than this is other peaks */
    double most_scatter;    /* chosen: as a share of the median signal; likewise */
    uint32_t rival_reach;   /* chosen: in scans; where other excursions count against a peak */
    double lasting_rival;   /* chosen: what one counts that lasts for three scans, as a peak does */
    double levels[4];       /* chosen: shares of its height, at which excursions are counted */
    double level_cost;      /* chosen: taken off each scan's evidence, for the choice of levels */
    double dropout_cost;    /* chosen: taken off for a scan below all of them */
    double foot;            /* chosen: the share of its height at which a peak ends, */
    double foot_noise;      /* chosen: or this share of the baseline's scatter, */
    double front, rear;     /* chosen: or else so many widths from its apex */
    double top;             /* chosen: the share of its height whose centre is the apex */
    double least_fall;      /* chosen: the share by which it falls before scanning stops */
    double swell_seconds;   /* chosen: a hill that is wider than this, */
    double swell_share;     /* chosen: and than this share of its trace, */
    double swell_height;    /* chosen: and lower than so many baselines, is a background ion */
    double mz_sigmas;       /* derived: of its centroids, that its own tolerance covers */
    double least_tolerance; /* chosen: its own tolerance, as a share of its series' */
} peak_tuning = {.baseline_reach = 4,
                 .lowest_sigmas = 1.7,
                 .most_taken = 0.18,
                 .noise_reach = 8,
                 .least_wander = 0.05,
                 .most_wander = 0.3,
                 .most_scatter = 0.6,
                 .rival_reach = 64,
                 .levels = {0.55, 0.25, 0.1, 0.03},
                 .lasting_rival = 0.3,
                 .level_cost = 0.7,
                 .dropout_cost = 1.2,
                 .foot = 0.005,
                 .foot_noise = 0.3,
                 .front = 3,
                 .rear = 5,
                 .top = 0.25,
                 .least_fall = 0.15,
                 .swell_seconds = 60,
                 .swell_share = 0.15,
                 .swell_height = 3,
                 .mz_sigmas = 4,
                 .least_tolerance = 0.75};

static const struct {
    /* Evidence is minus the logarithm of the chance that noise lines up as a hill does. */
    double noise_evidence;    /* chosen: hills from here to the next are counted as noise */
    double least_evidence;    /* chosen: that a run with little noise asks of a peak, */
    double most_evidence;     /* chosen: and a run with little else */
    double noise_decay;       /* chosen: the rate at which shuffled scans' hills thin out with it */
    double false_share;       /* chosen: of the peaks, that may be expected to be noise */
    double faint_snr;         /* chosen: the least signal-to-noise ratio of a faint peak */
    uint32_t faint_slices;    /* bound: parts of the run, each of which is filled up */
    uint32_t faint_quota;     /* bound: to so many peaks with faint ones */
    double clear_snr;         /* chosen: the loss of peaks this clear is worth a warning */
    double narrow, wide;      /* chosen: in typical widths; beyond, a peak must be clearer */
    double narrowest, widest; /* chosen: beyond these it is none */
    double same_apex;         /* chosen: in widths; closer peaks of one m/z are the same ion */
    double same_mz; /* derived: in standard deviations; the same for m/z, within a series */
} choice_tuning = {.noise_evidence = 3,
                   .least_evidence = 6,
                   .most_evidence = 15,
                   .noise_decay = 0.62,
                   .false_share = 0.035,
                   .faint_snr = 3,
                   .faint_slices = 32,
                   .faint_quota = 60,
                   .clear_snr = 15,
                   .narrow = 0.5,
                   .wide = 2.5,
                   .narrowest = 0.05,
                   .widest = 30,
                   .same_apex = 0.5,
                   .same_mz = 2};

static const struct {
    double carbon_step;         /* derived: in Da */
    double step_shortfall;      /* derived: in Da; what heavy N, S and O take off a step */
    double mass_per_heavy_atom; /* derived: in Da, of an organic ion */
    double widest_tolerance;    /* derived: in Da; beyond, multiple charges are not resolved */
    double reach;               /* chosen: in tolerances; a peak's m/z is a mean of many scans */
    double least, most;         /* chosen: an isotope's height over what Poisson's law expects */
    double same_apex;           /* chosen: in widths */
    double width_ratio;         /* chosen: the most between isotopes */
    double sighted;             /* bound: in floors; weaker signal is forgotten */
    double hidden;              /* chosen: signal between isotopes that casts doubt, as a share */
} isotope_tuning = {.carbon_step = 1.003355,
                    .step_shortfall = 0.005,
                    .mass_per_heavy_atom = 1700,
                    .widest_tolerance = 0.1,
                    .reach = 0.8,
                    .least = 0.3,
                    .most = 2.5,
                    .same_apex = 0.3,
                    .width_ratio = 2.5,
                    .sighted = 3,
                    .hidden = 0.5};

static const struct {
    double too_tight, too_wide; /* chosen: a set tolerance over the estimated one */
    double lost_share;          /* chosen: of the strong signal; more gets a warning */
    uint32_t fewest_lost;       /* chosen: fewer peaks or centroids get none */
} check_tuning = {.too_tight = 0.3, .too_wide = 20, .lost_share = 0.3, .fewest_lost = 5};

#endif
