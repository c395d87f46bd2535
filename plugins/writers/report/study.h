/* What the report knows of a result. plugin.c lists the stages that fill it in. */
#ifndef REPORT_STUDY_H
#define REPORT_STUDY_H

#include <coelute/plugin.h>

#include <glib.h>

typedef enum chromatogram_kind {
    CHROMATOGRAM_BASE_PEAK,
    CHROMATOGRAM_TOTAL,
    CHROMATOGRAM_NONE
} chromatogram_kind;

typedef struct report_settings {
    const char *title;
    chromatogram_kind chromatogram;
    int64_t ions;
    coe_tolerance mz_tolerance;
} report_settings;

/* Where time errors come from, the most telling first. */
typedef enum error_source {
    SOURCE_HELD_OUT,  /* matches that the method kept from its fit */
    SOURCE_LANDMARKS, /* found by the report, without regard to time */
    SOURCE_LINKS,     /* chosen for being close, so optimistic */
    SOURCE_FITTED,    /* the fit's own anchors: shown, but no measure of quality */
    SOURCE_COUNT
} error_source;

/* How far one match lies from where the other runs have it, in seconds. */
typedef struct residual {
    double aligned_rt; /* where it should be */
    double before, after;
} residual;

typedef struct time_errors {
    GArray *residuals;
    double before, after; /* the median sizes; NaN if there are too few matches */
} time_errors;

/* An ion with one outstanding peak in the model run. */
typedef struct landmark {
    double mz, rt, intensity, width;
    int charge;
    double from, to; /* the aligned times that its chromatogram covers */
} landmark;

/* A landmark's m/z in one run. */
typedef struct sighting {
    double rt;     /* of its outstanding peak; NaN if it has none */
    double mz;     /* at that peak's apex */
    double width;  /* of that peak at half height, where there are spectra */
    GArray *trace; /* coe_point, or NULL */
} sighting;

typedef struct run_view {
    const coe_result_run *run;
    double median_shift;
    double largest_shift; /* with its sign */
    GArray *chromatogram; /* coe_point, thinned; or NULL */
    GArray *peaks;        /* the strongest coe_peak; or NULL */
    sighting *sightings;  /* one for each landmark; or NULL */
    bool in_order;        /* whether those can be trusted */
    time_errors errors[SOURCE_COUNT];
    double correlation_before, correlation_after; /* with the model run's chromatogram, or NaN */
    double matched;                               /* share of its peaks with a partner, or NaN */
    GPtrArray *doubts;                            /* sentences */
} run_view;

/* The most items of each sort that the page holds of one run. */
typedef struct run_budget {
    size_t knots, anchors, residuals, chromatogram, ion_trace, peaks;
} run_budget;

typedef struct study {
    const coe_result *result;
    const report_settings *settings;
    run_view *runs;
    size_t count;
    run_budget budget;
    double span;           /* the runs' median length, s */
    int decimals;          /* with which times are printed */
    const run_view *model; /* the run that supplies the landmarks, or NULL */
    int polarity;          /* of the landmarks */
    double peak_width;     /* their median at half height in the model's spectra, or NaN */
    GArray *landmarks;     /* in order of m/z */
} study;

/* study.c */
void study_init(study *self, const coe_result *result, const report_settings *settings);
void study_clear(study *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(study, study_clear)
/* Whether the run is on the common time axis. */
bool is_placed(const run_view *view);
/* The run's figure of that name, or NaN. */
double run_figure(const coe_result_run *run, const char *name);
/* The median over the placed runs of the double at `offset` in run_view, leaving out NaN. */
double study_median(const study *self, size_t offset);
/* The same for the time errors from `source`. */
time_errors study_errors(const study *self, error_source source);

/* survey.c: one pass over the runs' data, for chromatograms, strong peaks and sightings. */
coe_status survey_runs(coe_call *call, study *self);

/* residuals.c */
void measure_residuals(study *self);

/* links.c */
void measure_links(study *self);
void print_links(GString *text, const study *self);

/* doubts.c */
void raise_doubts(study *self);
/* Whether anything but the fit itself says how well the run is aligned. */
bool is_measured(const run_view *view);
/* Whether a measure says that a typical run agrees less with the others than before. */
bool did_harm(const study *self);

/* verdict.c: as HTML. */
void print_verdict(GString *text, const study *self);

/* data.c: as JSON, for the page's scripts. */
void print_data(GString *text, const study *self, const char *version);

/* page.c */
coe_status write_page(coe_call *call, const study *self);

#endif
