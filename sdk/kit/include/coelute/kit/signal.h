/* What the pairwise aligners of spectra and traces have in common. They supply a method that fits a
 * warp to two images; coe_align_signals does what comes before and after it. */
#ifndef COELUTE_KIT_SIGNAL_H
#define COELUTE_KIT_SIGNAL_H

#include <coelute/aligner.h>
#include <coelute/kit/dtw.h>
#include <coelute/kit/traces.h>

typedef struct coe_signal_settings {
    double bin_width;
    double time_step;
    double bridge;
} coe_signal_settings;

/* Their declarations, for a settings struct that holds them in a member named `signal`. */
/* clang-format off */
#define COE_SIGNAL_PARAMS(settings_)                                                               \
    {COE_PARAM("bin-width", COE_PARAM_NUMBER, settings_, signal.bin_width), .preset = "1",         \
     .unit = "Da", .min = 0, .above_min = true, .max = 1e6,                                        \
     .help = "The width of the m/z bins into which spectra are summed."},                          \
    {COE_PARAM("time-step", COE_PARAM_NUMBER, settings_, signal.time_step), .preset = "auto",      \
     .unset = "auto", .unit = "s", .min = 0, .above_min = true, .max = 1e6,                        \
     .help = "The spacing at which both runs are resampled; auto takes the median spacing of "     \
             "the slower one."},                                                                   \
    {COE_PARAM("bridge", COE_PARAM_NUMBER, settings_, signal.bridge), .preset = "10",              \
     .unset = "none", .unit = "%", .min = 0, .max = 100,                                           \
     .help = "Where the runs share no peak for more than this part of the run, the warp goes "     \
             "straight instead of following noise."}
/* clang-format on */

/* For the methods that follow single traces, in a member named `coda`. */
typedef struct coe_coda_settings {
    int64_t traces;
    int64_t window;
    double max_shift;
} coe_coda_settings;

/* clang-format off */
#define COE_CODA_PARAMS(settings_, traces_)                                                        \
    {COE_PARAM("max-shift", COE_PARAM_NUMBER, settings_, coda.max_shift), .preset = "auto",        \
     .unset = "auto", .unit = "s", .min = 0, .above_min = true, .max = 1e9,                        \
     .help = "The largest shift to search; auto takes a tenth of the run more than the runs' "     \
             "ends and peaks suggest."},                                                           \
    {COE_PARAM("traces", COE_PARAM_INTEGER, settings_, coda.traces), .preset = (traces_),          \
     .min = 1, .max = 1e4,                                                                         \
     .help = "For spectra, the number of mass traces to use, from the best by CODA down."},        \
    {COE_PARAM("coda-window", COE_PARAM_INTEGER, settings_, coda.window), .preset = "5",           \
     .min = 3, .max = 1001,                                                                        \
     .help = "The number of scans in CODA's moving average; an even one is raised by 1."}
/* clang-format on */

/* For classic dynamic time warping, in a member named `path`; see coe_classic_steps and
 * coe_path_knots. */
typedef struct coe_path_settings {
    double gap_penalty;
    bool local;
    int64_t smoothing;
} coe_path_settings;

/* clang-format off */
#define COE_PATH_PARAMS(settings_)                                                                 \
    {COE_PARAM("gap-penalty", COE_PARAM_NUMBER, settings_, path.gap_penalty), .preset = "1",       \
     .min = 0, .max = 1e6,                                                                         \
     .help = "The cost of matching one scan with a third and each further one, where 1 is a "      \
             "typical mismatch. 0 is plain dynamic time warping."},                                \
    {COE_PARAM("local", COE_PARAM_FLAG, settings_, path.local), .preset = "true",                  \
     .help = "Let the run's ends move as well; false joins them to the reference's."},             \
    {COE_PARAM("smoothing", COE_PARAM_INTEGER, settings_, path.smoothing), .preset = "4",          \
     .min = 0, .max = 1e4,                                                                         \
     .help = "The number of scans on each side over which the path's steps are averaged."}
/* clang-format on */

typedef struct coe_signal_job {
    const coe_images *images;
    double peak_width; /* the median at half height, s */
    /* A straight line through the peaks that the runs share, with knots at the run's ends. It tells
     * where to search, and no more. */
    coe_warp rough;
    coe_fit *fit;   /* takes the method's own figures */
    coe_warp guide; /* the centre of coe_signal_band; the identity */
} coe_signal_job;

/* Appends knots in order of time; none if it finds no warp. */
typedef coe_status (*coe_signal_method)(coe_call *call, const coe_signal_job *job, GArray *knots);

/* The whole of an `align_pair` callback. `most_rows` is as in coe_grid. */
COE_MUST_USE coe_status coe_align_signals(coe_call *call, const coe_run *reference,
                                          const coe_run *run, coe_fit *fit,
                                          const coe_signal_settings *settings, size_t most_rows,
                                          coe_signal_method method);

/* `max_shift`, or if that is NaN an estimate, which is reported as `max-shift`: enough to join the
 * runs' ends and to hold the rough warp, and a tenth of the longer run more. */
double coe_signal_max_shift(coe_call *call, const coe_signal_job *job, double max_shift);

/* The traces that `settings` asks for; see coe_traces_by_coda. */
COE_MUST_USE static inline coe_status coe_signal_traces(coe_call *call, const coe_signal_job *job,
                                                        const coe_coda_settings *settings,
                                                        coe_traces *traces) {
    return coe_traces_by_coda(call, job->images, job->rough, (size_t)settings->traces,
                              (size_t)settings->window | 1, traces);
}

/* How far to search around a warp that is nearly right, in rows: several peak widths. */
double coe_signal_guide_radius(const coe_signal_job *job);

/* Where to search: within `max_shift` seconds of the guide. */
coe_band coe_signal_band(const coe_signal_job *job, double max_shift);

#endif
