/* What the report draws. It measures nothing: figures and doubts are the judge's, bounds and areas
 * are quantify's. plugin.c lists the stages. */
#ifndef REPORT_H
#define REPORT_H

#include <coelute/internal/findings.h>
#include <coelute/internal/ions.h>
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
    const char *rows; /* or NULL */
    const char *file;
} report_settings;

/* An ion whose chromatogram is drawn in every raw run. */
typedef struct drawn_ion {
    size_t group; /* for a row of the table; otherwise SIZE_MAX */
    double mz;
    double mz_window; /* Da, to either side */
    bool summed;      /* as quantify does; otherwise the highest signal in the window counts */
    int8_t polarity;
    const char *series; /* "" for any */
    double product_mz;  /* of a transition, or NaN */
    double from, to;    /* aligned times */
} drawn_ion;

/* Curves are kept as the JSON that print_curve makes, which is a third of their size. */
typedef struct run_curves {
    char *chromatogram; /* or NULL */
    GPtrArray *ions;    /* one for each drawn_ion; NULL if the run's scans were not seen */
    GArray *peaks;      /* the strongest coe_peak; or NULL */
} run_curves;

/* The most items of each sort that the page holds of one run. */
typedef struct run_budget {
    size_t knots, anchors, landmarks, chromatogram, ion_points, peaks;
} run_budget;

typedef struct report {
    const coe_result *result;
    const report_settings *settings;
    run_budget budget;
    double span;  /* the runs' median length, s */
    int decimals; /* with which times are printed */
    coe_ion *groups;
    GArray *listed; /* uint32_t: the groups in the page's table; the first are drawn */
    size_t drawn_rows;
    GArray *ions; /* drawn_ion: those rows, then the samples */
    run_curves *runs;
} report;

static inline bool is_placed(const coe_result_run *run) { return run->status != COE_RUN_UNALIGNED; }

/* report.c */
report *report_new(const coe_result *result, const report_settings *settings);
void report_free(report *self);
/* The median of a figure over the runs that have it. */
double typical_figure(const report *self, const char *name);
/* A value of the judge's COE_TABLE_PANEL, or NaN. */
double panel_value(coe_call *call, const char *name);
/* The run with which similarities were measured, or NULL. */
const coe_result_run *model_run(coe_call *call, const report *self);

/* rows.c: fills in `groups`, `listed` and `drawn_rows`, and adds those rows to `ions`. */
coe_status choose_rows(coe_call *call, report *self);

/* requests.c: the parameter `rows`. */
coe_status check_requests(coe_call *call, const char *words);
/* Appends the groups that it asks for to `listed`. `ranked` has all, the strongest first. */
coe_status list_requested(coe_call *call, report *self, const uint32_t *ranked);

/* samples.c: adds to `ions` a few strong ones from all over the run. */
coe_status choose_samples(coe_call *call, report *self);

/* spectra.c: the curves of raw runs; see coe_scan_visitor. */
coe_status begin_visit(coe_call *call, size_t run, void **state);
coe_status visit_scan(coe_call *call, void *state, const coe_scan *scan, const coe_series *series);
coe_status end_visit(coe_call *call, void *state);
void discard_visit(void *state);

/* curves.c */
/* At most `limit` of the points, as JSON. Free with g_free. */
char *print_curve(const coe_point *points, size_t count, size_t limit, int decimals);
/* Those of peak lists and traces, and every run's strongest peaks. */
coe_status gather_curves(coe_call *call, report *self);

/* verdict.c and completeness.c: as HTML. */
void print_verdict(coe_call *call, GString *text, const report *self);
void print_completeness(coe_call *call, GString *text, const report *self);

/* data.c, links.c and table.c: as JSON, for the page's scripts. */
void print_data(coe_call *call, GString *text, const report *self);
void print_links(GString *text, const report *self);
void print_table(coe_call *call, GString *text, const report *self);

/* page.c */
coe_status write_page(coe_call *call, const report *self);

#endif
