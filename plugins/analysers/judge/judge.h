/* The check of a result that is the same for every method. It reduces each run to its peaks, and
 * compares them with those of a panel of runs, by mass and strength. It takes nothing from the
 * aligners but their warps. plugin.c lists the stages, and docs/judge.md states the rules. */
#ifndef JUDGE_H
#define JUDGE_H

#include <coelute/plugin.h>

#include <glib.h>

/* A median over eight other runs is nearly as steady as one over all, at a cost that does not grow
 * with the study. */
enum { PANEL_SIZE = 9 };
enum { LANDMARK_CANDIDATES = 1000 /* of each run, the strongest peaks */, ENOUGH_LANDMARKS = 20 };

typedef struct placed_peak {
    coe_peak peak; /* its intensity is 1 where the input has none */
    double aligned_rt;
    float product_mz; /* of a transition; otherwise 0 */
    uint32_t series;  /* stands for the name of its scan series; 0 matches any */
} placed_peak;

/* One run's peaks, in order of m/z. A trace's all have an m/z of 0. */
typedef struct run_peaks {
    size_t run;
    size_t count;
    placed_peak *all;
    double *masses;
    /* The range of m/z is cut into `count` equal parts; where each begins, and the last ends. */
    uint32_t *parts;
    double parts_per_mz;
    double strong; /* the intensity of a typical strong peak */
    double width;  /* of those at half height, s; NaN if the input has none */
    GArray *curve; /* coe_point, in its own time: what its similarity is measured on */
} run_peaks;

/* The runs with which every run is compared. Traces have one, and runs with masses another. */
typedef struct panel {
    run_peaks *members[PANEL_SIZE]; /* the first is the model, for similarities */
    size_t count;
    bool of_traces;
    coe_tolerance mz; /* holds nearly all peaks of one ion */
    double span;      /* the runs' median length, s */
    double width;     /* their peaks' median width; NaN if none has any */
    double reach;     /* how far in time a landmark stands out, and is sought; may be infinite */
    bool believed;    /* whether most of what is found that way is true */
    double error;     /* the median distance of two runs' landmarks */
    double near;      /* how far apart two narrow peaks may be and still be partners */
    double far;       /* from where on a landmark is astray */
} panel;

/* A peak that stands out at its mass, against its like in the panel. Errors are in seconds. */
typedef struct landmark {
    double mz, rt;
    double before, after; /* from the median time of those */
    double nearest;       /* from the nearest of them, after; 0 if they disagree themselves */
    size_t seen;          /* how many there are */
} landmark;

/* What is not measured is NaN. */
typedef struct judged_run {
    const coe_result_run *run;
    const panel *panel; /* NULL if it was not compared with any other run */
    bool empty;         /* it would have been, but has no peaks */
    GArray *picked;     /* placed_peak, from spectra.c; NULL if the result has the run's peaks */
    GArray *landmarks;  /* a sample of them, in order of m/z; or NULL */
    double residual_before, residual;
    size_t landmark_count, astray_count;
    double astray, astray_by; /* the share of its landmarks, and their median distance */
    bool in_step;             /* whether many, from all over the run, are off by that distance */
    double astray_from, astray_to; /* a stretch of its own time in which nearly all are */
    double peak_count;
    size_t tried, partnered, by_chance; /* peaks: how many have a partner, and do at a wrong mass */
    double matched;
    double linked; /* the share of its peaks that the method linked */
    double similarity_before, similarity;
} judged_run;

/* A strong ion that the warps leave at different times. */
typedef struct stray_ion {
    placed_peak strongest;
    size_t run;         /* whose peak that is */
    double first, last; /* aligned times */
} stray_ion;

/* What some of the panel's runs find in others. */
typedef struct trial {
    double reach;
    size_t found, by_chance;
    size_t close, outer; /* within a tenth of the reach, and beyond half of it */
    double typical_error;
} trial;

/* Two runs that are far apart, though each is close to some other. Distances are in seconds. */
typedef struct block_pair {
    size_t runs[2];
    double between;
    double within; /* NaN if there are no such runs */
} block_pair;

typedef struct judgement {
    const coe_result *result;
    judged_run *runs;
    panel ions, traces;
    GArray *strays; /* stray_ion, the strongest first */
    block_pair blocks;
} judgement;

static inline bool is_placed(const coe_result_run *run) { return run->status != COE_RUN_UNALIGNED; }

/* spectra.c: the strong peaks of raw runs that no step has picked; see coe_scan_visitor. */
coe_status begin_visit(coe_call *call, size_t run, void **state);
coe_status visit_scan(coe_call *call, void *state, const coe_scan *scan, const coe_series *series);
coe_status end_visit(coe_call *call, void *state);
void discard_visit(void *state);

/* peaks.c. `*peaks` is NULL if the run has none, or its data cannot be had. */
coe_status gather_peaks(coe_call *call, const judgement *self, size_t run, run_peaks **peaks);
void run_peaks_free(run_peaks *peaks);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(run_peaks, run_peaks_free)
/* `series` may be NULL, and `product_mz` NaN. The aligned time is left for later. */
placed_peak place_peak(coe_peak peak, const char *series, double product_mz);
/* The positions of the `limit` most intense, ascending, in a GArray of uint32_t. */
GArray *strongest_of(const run_peaks *peaks, size_t limit);
/* The next peak after `previous`, or the first after NULL, that can be the same ion as `probe`. */
const placed_peak *next_of_mass(coe_tolerance mz, const run_peaks *peaks, const placed_peak *probe,
                                const placed_peak *previous);

/* panel.c */
coe_status choose_panel(coe_call *call, const judgement *self, bool of_traces, panel *chosen);
void panel_clear(panel *self);

/* landmarks.c */
/* Whether nothing of its mass rivals one of a run's own peaks. */
bool stands_out(const panel *others, double reach, const run_peaks *own, const placed_peak *probe);
/* The peak that stands out likewise in another run, if it is about as strong; or NULL. */
const placed_peak *find_like(const panel *others, double reach, const run_peaks *own,
                             const placed_peak *probe, const run_peaks *other);
/* Keeps a sample of at most `most_kept`. */
void measure_landmarks(judged_run *judged, const run_peaks *own, size_t most_kept);

/* astray.c */
void measure_astray(judged_run *judged, const GArray *landmarks);

/* windows.c: sets the panel's members from `reach` on. */
void choose_windows(panel *self);
/* What the peaks of `own` at the positions `tried` find in `other`, within the chosen reach. */
trial try_pair(const panel *self, const run_peaks *own, const GArray *tried,
               const run_peaks *other);

/* partners.c */
void measure_partners(judged_run *judged, const run_peaks *own);
void measure_links(judgement *self);

/* similarity.c */
GArray *curve_of_trace(const coe_run *trace, const run_peaks *peaks);
GArray *curve_of_peaks(const coe_result_run *run, const run_peaks *peaks);
void measure_similarity(const judgement *self, judged_run *judged, const run_peaks *own);

/* strays.c */
GArray *find_strays(const panel *ions);

/* blocks.c */
block_pair find_blocks(const panel *ions);

/* doubts.c */
void raise_doubts(coe_call *call, const judgement *self);

/* findings.c: hands figures and columns to the host. */
coe_status publish_findings(coe_call *call, const judgement *self);

#endif
