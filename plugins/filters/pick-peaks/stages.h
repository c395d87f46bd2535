/* The stages of peak picking, in the order in which a centroid passes them. Up to `candidate` they
 * work while the file is read; the rest sees only candidates, when it has ended. */
#ifndef PICK_PEAKS_STAGES_H
#define PICK_PEAKS_STAGES_H

#include "neighbours.h"
#include "tuning.h"

#include <coelute/internal/series.h>

#include <float.h>
#include <math.h>

typedef struct settings {
    coe_tolerance mz_tolerance;
    double peak_width, noise_level, min_snr;
    int64_t max_charge;
    bool monoisotopic;
} settings;

enum { FEWEST_POINTS = 4 }; /* of a trace, and of a peak */

typedef struct scan_series scan_series;

/* stream.c, which calls all others. */

extern const coe_stream_filter peak_stream;

/* tolerance.c: how far an ion's centroids scatter. */

/* A sample of the distances between an ion's centroids in successive scans. */
enum { STEP_CLASSES = 3 };
typedef struct mz_steps {
    GArray *samples[STEP_CLASSES]; /* of the strong centroids, and of ever weaker ones */
    uint32_t tried[STEP_CLASSES], seen[STEP_CLASSES]; /* centroids, and those that recurred */
} mz_steps;

mz_steps mz_steps_make(void);
void mz_steps_clear(mz_steps *steps);
/* `scans` are three in a row. */
void sample_mz_steps(mz_steps *steps, const coe_scan *const scans[3], double floor);
coe_tolerance estimate_tolerance(const mz_steps *steps);
/* The mean m/z of the ions that it comes from; NaN if they are too few to rely on. */
double typical_mz(const mz_steps *steps);

/* spikes.c: how often noise reaches an intensity at an m/z. Intensities are in floors. */

typedef struct spike_map {
    GPtrArray *pages; /* of bins; NULL where nothing was counted */
    double bins_per_unit;
    bool logarithmic;
    uint32_t scans;       /* that were counted */
    uint32_t weak_weight; /* what a weak spike of this scan counts for; often 0 */
} spike_map;

/* Forgets what was counted with another tolerance. */
void spike_map_start(spike_map *map, coe_tolerance tolerance);
void spike_map_clear(spike_map *map);
/* Before the spikes of each scan. */
void spike_map_turn(spike_map *map);
/* `spikes` are positions in the scan. */
void count_spikes(spike_map *map, const coe_scan *scan, const uint32_t *spikes, size_t count,
                  float floor);

enum { SPIKE_CLASSES = 16 }; /* of intensity */
typedef struct spike_counts {
    float counts[SPIKE_CLASSES];
} spike_counts;

spike_counts spikes_at(const spike_map *map, double mz);
double spikes_above(const spike_counts *spikes, double floors);

static inline bool is_spike(float before, float intensity) {
    return intensity > noise_tuning.spike * before;
}

/* traces.c: an ion's centroids through time. */

typedef struct trace_point {
    uint32_t scan;
    float intensity; /* above 0 */
    float offset;    /* from the trace's m/z */
} trace_point;

typedef struct mass_trace {
    double mz; /* it and the next two are needed for each new point, and share a cache line */
    uint32_t count, capacity;
    scan_series *series;
    float tolerance;   /* in Da */
    uint32_t from, to; /* the scans of which it tells, ends included: in the others it is absent */
    bool cut_front, cut_rear; /* nothing is known of the scans beyond that end */
    /* Of a piece of a long trace: apexes outside these scans are left to the other pieces. */
    uint32_t first_apex, last_apex;
    trace_point points[];
} mass_trace;

typedef struct tracker {
    struct open_trace *open, *next; /* this scan's list, and room for the next one's */
    mz_key *open_keys;
    size_t count, capacity;
    /* The last scan, and which of its centroids are lone: weak, and taken by no trace. Most are
     * noise, and one opens a trace only if the next scan has another at its m/z. */
    coe_scan *last;
    mz_key *last_keys;
    uint8_t *lone;
    /* Room for a scan: the traces that it opens, and for each centroid its tolerance, a position in
     * a list, and whether no trace took it. */
    struct open_trace *born;
    mz_range *ranges;
    uint32_t *places;
    uint8_t *unclaimed;
    uint8_t *marks;   /* of the centroids that a step has to look at; in the end, of the spikes */
    uint32_t *listed; /* their positions */
    size_t room;
    mass_trace **spares; /* of the first size, for new traces */
    size_t spare_count, spare_room;
    uint32_t scans;                  /* so far */
    uint32_t first_scan;             /* since the last pause */
    size_t strong_centroids, strays; /* of those, the ones in traces too short to keep */
} tracker;

/* Traces that have ended, and wait to be picked. */
typedef struct trace_batch {
    GPtrArray *traces;
    size_t points;
} trace_batch;

/* Takes over `scan`, which g_free frees. */
void track_scan(scan_series *series, coe_scan *scan, trace_batch *ended);
/* Ends all traces, because scanning does. */
void end_traces(scan_series *series, trace_batch *ended);
void tracker_clear(tracker *self);

/* noise.c: the floor of the spectra, and the flicker of an ion's intensity. */

enum { FLOOR_SAMPLES = 256, FLICKER_OCTAVES = 64, FLICKER_BINS = 40 };

typedef struct floor_sample {
    double values[2 * FLOOR_SAMPLES];
    size_t count;
} floor_sample;

/* Whether the sample is then large enough. */
bool sample_floor(floor_sample *sample, const coe_scan *scan);
/* Empties the sample, which must not be empty. */
double take_floor(floor_sample *sample);

/* The relative scatter from scan to scan, for each octave of intensity. */
typedef struct flicker_table {
    uint32_t readings[FLICKER_OCTAVES][FLICKER_BINS];
    float relative[FLICKER_OCTAVES];
} flicker_table;

void sample_flicker(flicker_table *table, const mass_trace *trace);
/* Works out `relative`, which is 0 if there are too few readings. */
void settle_flicker(flicker_table *table);
/* The standard deviation of one scan's reading of `intensity`. */
double flicker_at(const flicker_table *table, double intensity);
/* The trace's flicker over the table's. */
double raggedness(const flicker_table *table, const mass_trace *trace);

/* series.c: one series of scans, whose estimates run ahead of its traces. */

struct scan_series {
    const coe_scan_series *source;
    GArray *times;  /* double, for each scan */
    GArray *floors; /* float, for each scan but the latest few */
    GQueue waiting; /* coe_scan: seen by the estimates, and not yet by the tracker */
    size_t waiting_centroids, last_count;
    floor_sample floor_sample;
    double log_floors; /* the sum over the blocks of scans so far */
    size_t floor_count;
    mz_steps steps;
    uint32_t next_estimate; /* the scan at which the tolerance is estimated again */
    coe_tolerance tolerance;
    bool fixed_tolerance;
    GArray *tolerances; /* coe_tolerance: all that were estimated and used */
    tracker tracker;
    spike_map spikes;
    flicker_table *flicker; /* NULL while the series is too small for its own */
    size_t traced_points;
    double own_level, noise_level; /* the median floor, and what stands for it; set at the end */
};

scan_series *scan_series_new(const coe_scan_series *source, coe_tolerance tolerance);
void scan_series_free(scan_series *series);
void add_scan(scan_series *series, const coe_scan *scan, trace_batch *ended);
/* After the last scan: tracks one that is waiting, or else ends the series and returns false. */
bool drain_scan(scan_series *series, trace_batch *ended);

static inline const double *scan_times(const scan_series *series) {
    return (const double *)(const void *)series->times->data;
}

static inline float floor_at(const scan_series *series, uint32_t scan) {
    return g_array_index(series->floors, float, scan);
}

/* profile.c: a trace with a value for each scan, smoothed to several degrees. */

enum { SMOOTHINGS = 8, RAW_MARGIN = 2 };

typedef struct elution_profile {
    const mass_trace *trace;
    const flicker_table *flicker;
    const double *times;
    int count, capacity;
    float *memory;              /* of all the values */
    float *raw;                 /* 0 where the ion is absent, and for RAW_MARGIN past both ends */
    float *bridged;             /* with dropouts filled in */
    int smoothings;             /* that are made; they follow `bridged` in memory */
    double damping[SMOOTHINGS]; /* of each: the share of one scan's noise that it leaves, */
    double ripples[SMOOTHINGS]; /* and the noise that its small swings show */
    double usual;               /* the median of `raw` */
    double lowest;              /* of `bridged` */
    double floor;
    double raggedness;
} elution_profile;

/* Overwrites `profile`, which starts as all zeros, and reuses its memory. */
void make_profile(const mass_trace *trace, const flicker_table *flicker, elution_profile *profile);
void elution_profile_clear(elution_profile *profile);
const float *smoothed(elution_profile *profile, int degree);
/* The width of that smoothing's kernel, in scans. */
static inline int kernel_width(int degree) { return 2 << degree; }
/* The time to which a smoothed value belongs, since scans may be unevenly spaced. */
double smoothed_time(const elution_profile *profile, int degree, int at);
/* The standard deviation of one scan's reading of `intensity`, and of a smoothed one. */
double scan_noise(const elution_profile *profile, double intensity);
double smoothed_noise(const elution_profile *profile, int degree, double intensity);
/* The distance from `top` towards `end` at which `y` falls below `level`, or else that of `end`. */
double flank_length(const float *y, int top, int end, double level);

/* hills.c: the parts of a profile that may each be a peak. */

typedef struct hill {
    int first, top, last; /* positions in the profile: a maximum, and the valleys on its sides */
    int degree;           /* of the smoothing that suits it */
    bool shoulder;        /* then `top` is where a neighbour's flank levels off */
} hill;

/* Replaces the content of `hills`. */
void find_hills(elution_profile *profile, GArray *hills);

/* measure.c */

typedef struct candidate {
    coe_peak peak;
    const scan_series *series;
    double start, end;
    float mz_tolerance;       /* in Da */
    float mz_scatter;         /* the standard deviation of its centroids, in Da */
    float clearance;          /* its height above the higher of the baselines on its sides */
    float scatter;            /* of the baseline */
    float floor;              /* at its time */
    float absence;            /* the share of the scans around it that lack the ion */
    float summit;             /* its highest centroid */
    float evidence;           /* minus the logarithm of the chance that noise lines up so */
    bool cut_front, cut_rear; /* scanning starts or stops before it has fallen */
    bool brief;               /* it has too few centroids */
} candidate;

/* False if the hill is less than `least_snr` times its noise, or has too little evidence. Its
 * `evidence` is then still set: 0 if it did not come to that, and otherwise along with what
 * signal_to_noise needs. */
bool measure_hill(elution_profile *profile, hill h, double least_snr, candidate *found);
/* With the floor and the scatter multiplied by these factors. */
double signal_to_noise(const candidate *c, double of_floor, double of_scatter);

/* Signal that may be no peak, but shows that an ion is there. */
typedef struct sighting {
    double mz;
    float start, end, height;
    int8_t polarity;
} sighting;

/* False if the hill is too weak to matter. */
bool sight_hill(elution_profile *profile, hill h, sighting *seen);

/* choose.c: which candidates are peaks. */

typedef struct choice {
    GArray *peaks;                /* candidate, in order of polarity and m/z */
    GArray *faint;                /* coe_peak */
    double own_width, peak_width; /* the typical one, and what stands for it; NaN without peaks */
    /* Clear candidates: all, and those that were refused for their width, for the noise level, and
     * for having too few scans. */
    size_t clear, odd_width, too_low, too_brief;
} choice;

/* `noise_hills` were as high as peaks, and fell short in evidence. */
choice choose_peaks(const settings *chosen, GArray *candidates, size_t noise_hills);
void choice_clear(choice *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(choice, choice_clear)

/* merge.c: one peak for an ion that several series, or pieces of a trace, have seen. */

/* Sorts by polarity and m/z, and joins the halves of peaks during which the series changed. */
void join_halves(GArray *candidates);
/* Keeps the highest of each ion's peaks, which are sorted so. */
void drop_repeats(GArray *peaks);

/* isotopes.c */

/* Sets the charges of `peaks` where their isotopes leave no doubt. With `monoisotopic`, only the
 * lightest peak of each such pattern stays. */
void assign_charges(const settings *chosen, GArray *sightings, GArray *peaks);

/* check.c: the estimates, and warnings of what was left unexplained. */

void settle_noise_level(const settings *chosen, scan_series *series);
void report_estimates(coe_call *call, const settings *chosen, GPtrArray *all_series,
                      const choice *made);
void warn_of_losses(coe_call *call, const settings *chosen, GPtrArray *all_series,
                    const choice *made);

/* output.c */

COE_MUST_USE coe_status add_peaks(coe_call *call, coe_sink *sink, GPtrArray *all_series,
                                  const choice *made);

#endif
