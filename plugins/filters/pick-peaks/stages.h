/* The stages of peak picking, in the order in which they run. */
#ifndef PICK_PEAKS_STAGES_H
#define PICK_PEAKS_STAGES_H

#include <coelute/plugin.h>

#include <glib.h>

/* centroids.c */

/* The scans of one polarity, centroided. Empty scans say nothing about any ion, so they are left
 * out and count as gaps. */
typedef struct scan_series {
    coe_scan *scans;
    void **buffers; /* for each scan, the memory of its centroids; NULL if it uses the run's */
    size_t count;
    size_t centroid_count;
    double spacing;     /* the median time between scans that are not tied; 0 if all are */
    double longest_gap; /* that a trace may cross */
    int8_t polarity;
} scan_series;

COE_MUST_USE coe_status collect_centroids(coe_call *call, const coe_run *run, int8_t polarity,
                                          scan_series *series);
void scan_series_clear(scan_series *series);

/* accuracy.c */

/* How far a weak centroid may lie from its ion's m/z. */
coe_tolerance estimate_tolerance(const scan_series *series);
/* The position of the centroid nearest to `mz` in a scan that is not empty. */
size_t nearest_centroid(const coe_scan *scan, double mz);

/* traces.c */

typedef struct trace_point {
    double mz;
    float intensity; /* above 0 */
    uint32_t scan;
} trace_point;

/* One ion's centroids in successive scans, of which a few may be missing. */
typedef struct mass_trace {
    const trace_point *points;
    size_t count;
} mass_trace;

enum { FEWEST_POINTS = 4 }; /* of a trace, and of a peak */

typedef struct trace_set {
    const scan_series *series;
    mass_trace *traces;
    size_t count;
    trace_point *points; /* of all traces */
} trace_set;

COE_MUST_USE coe_status follow_traces(coe_call *call, const scan_series *series,
                                      coe_tolerance tolerance, trace_set *set);
void trace_set_clear(trace_set *set);

/* noise.c */

/* The intensity below which the instrument records little. */
double estimate_noise_level(const scan_series *series);

/* The noise of a trace that has no baseline. */
double floor_noise(const scan_series *series, coe_tolerance tolerance, double noise_level);

/* The relative scatter of an ion's intensity from scan to scan, for each octave of intensity. */
enum { FLICKER_OCTAVES = 16 };
typedef struct flicker_table {
    double lowest; /* where the first octave starts */
    double relative[FLICKER_OCTAVES];
} flicker_table;

flicker_table measure_flicker(const trace_set *set, double noise_level);
/* The standard deviation of one scan's reading of `intensity`. */
double flicker_at(const flicker_table *table, double intensity);

/* width.c */

/* The typical width at half height, in seconds. */
double estimate_peak_width(const trace_set *set);

/* profile.c */

/* What profiles are made and judged with. */
typedef struct picking {
    const trace_set *set;
    double peak_width, noise_level, min_snr;
    double floor_noise;
    flicker_table flicker;
} picking;

enum { PROFILE_MARGIN = 6 }; /* steps */

/* A trace on an even grid of times, which extends by PROFILE_MARGIN past its ends. */
typedef struct elution_profile {
    double start, step;
    double blur;    /* the width at half height of the smoothing, in steps */
    double damping; /* the share of one scan's noise that smoothing leaves */
    size_t count, capacity;
    double *raw, *smooth;
} elution_profile;

/* Overwrites `profile`, which starts as all zeros, and reuses its memory. */
void make_profile(const picking *job, mass_trace trace, elution_profile *profile);
void elution_profile_clear(elution_profile *profile);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(elution_profile, elution_profile_clear)

/* measure.c */

/* Positions in a profile: a maximum, and the valleys on its sides. */
typedef struct hill {
    size_t first, top, last;
} hill;

/* Whether no point of the trace is high enough for a peak. */
bool is_faint(const picking *job, mass_trace trace);
/* False if the hill is no peak. */
bool measure_peak(const picking *job, mass_trace trace, const elution_profile *profile, hill h,
                  coe_peak *peak);

/* peaks.c */

/* Fills the empty array `peaks` with coe_peak, in order of m/z. */
COE_MUST_USE coe_status find_peaks(coe_call *call, const picking *job, GArray *peaks);

/* isotopes.c */

/* Sets the charges of `peaks`, which are in order of m/z, where their isotopes leave no doubt.
 * With `drop_heavier`, only the lightest peak of each such series stays. */
void assign_charges(const scan_series *series, coe_tolerance tolerance, int max_charge,
                    bool drop_heavier, GArray *peaks);

#endif
