#include "obiwarp.h"

#include <coelute/kit/signal.h>
#include <coelute/plugin.h>

#include <math.h>
#include <string.h>

typedef enum { SEARCH_CORRIDOR, SEARCH_FULL } search_kind;

typedef struct {
    coe_signal_settings signal;
    score_kind score;
    double gap_init, gap_extend;
    double diagonal_weight, gap_weight;
    double response;
    search_kind search;
    double max_shift;
    bool local;
    bool chain;
} obiwarp_settings;

static const char *const scores[] = {"corr", "cov", "prod", "euc", NULL};
static const char *const searches[] = {"corridor", "full", NULL};

/* The optima that the paper found for each score: initiation and elongation. */
static const double default_gaps[][2] = {{0.3, 2.4}, {0, 11.7}, {0, 7.8}, {0.9, 1.8}};

static const coe_param params[] = {
    {COE_PARAM("score", COE_PARAM_CHOICE, obiwarp_settings, score), .preset = "corr",
     .choices = scores,
     .help = "How two spectra are compared: by correlation, covariance, dot product or Euclidean "
             "distance."},
    {COE_PARAM("gap-init", COE_PARAM_NUMBER, obiwarp_settings, gap_init), .preset = "auto",
     .unset = "auto", .min = 0, .max = 1e6,
     .help = "What the first step of a gap costs, in standard deviations of the score; auto takes "
             "the paper's value for the score."},
    {COE_PARAM("gap-extend", COE_PARAM_NUMBER, obiwarp_settings, gap_extend), .preset = "auto",
     .unset = "auto", .min = 0, .max = 1e6, .help = "What each later step of a gap costs."},
    {COE_PARAM("diagonal-weight", COE_PARAM_NUMBER, obiwarp_settings, diagonal_weight),
     .preset = "2", .min = 0, .max = 1e4, .above_min = true,
     .help = "The weight of the score after a step in both runs."},
    {COE_PARAM("gap-weight", COE_PARAM_NUMBER, obiwarp_settings, gap_weight), .preset = "1",
     .min = 0, .max = 1e4, .help = "The weight of the score after a step in one run alone."},
    {COE_PARAM("local", COE_PARAM_FLAG, obiwarp_settings, local), .preset = "false",
     .help =
         "Let the path start and end anywhere on the edges, instead of joining the runs' ends."},
    {COE_PARAM("response", COE_PARAM_NUMBER, obiwarp_settings, response), .preset = "100",
     .unit = "%", .min = 0, .max = 100,
     .help = "The part of the anchors that the warp goes through. Fewer make it smoother, and 0 "
             "makes it linear."},
    {COE_PARAM("search", COE_PARAM_CHOICE, obiwarp_settings, search), .preset = "corridor",
     .choices = searches,
     .help = "Which pairs of scans are compared: those near the path of a coarse alignment, or all "
             "as in the paper, which takes far longer on long runs."},
    {COE_PARAM("max-shift", COE_PARAM_NUMBER, obiwarp_settings, max_shift), .preset = "none",
     .unset = "none", .unit = "s", .min = 0, .max = 1e9, .above_min = true,
     .help = "Search only shifts up to this."},
    {COE_PARAM("chain", COE_PARAM_FLAG, obiwarp_settings, chain), .preset = "false",
     .help = "Align each run with its neighbour toward the reference, in order of injection or "
             "else of name, instead of with the reference itself."},
    COE_SIGNAL_PARAMS(obiwarp_settings),
};

static double gap_penalty(coe_call *call, const char *name, double given, double preset) {
    if (isnan(given)) {
        coe_estimated(call, name, preset);
    }
    return isnan(given) ? preset : given;
}

/* The best path through the job's images, which are the finest or a coarser level. */
static coe_status find_path(coe_call *call, const coe_signal_job *job, coe_scorer scorer,
                            coe_steps steps, size_t finest_rows, coe_path *path) {
    const obiwarp_settings *settings = call->settings;
    g_auto(coe_band) limits =
        coe_signal_band(job, isnan(settings->max_shift) ? INFINITY : settings->max_shift);
    g_auto(coe_path) guide = {0};
    if (settings->search == SEARCH_CORRIDOR && corridor_is_smaller(&limits, finest_rows)) {
        g_auto(coe_images) coarse = {0};
        g_autoptr(similarity) matrix = NULL;
        COE_TRY(coarsen(call, job->images, &coarse));
        COE_TRY(similarity_new(call, &coarse, settings->score, &matrix));
        coe_signal_job coarser = *job;
        coarser.images = &coarse;
        COE_TRY(find_path(call, &coarser, similarity_scorer(matrix), steps, finest_rows, &guide));
    } else {
        COE_TRY(coe_band_check(call, &limits, TOO_LARGE_ADVICE));
    }
    coe_steps_allow_overhang(&steps, job->images, job->rough, &limits, scorer,
                             settings->local ? 1 : 0);
    return guide.count > 0 ? search_corridor(call, &guide, &limits, scorer, &steps, path)
                           : coe_best_path(call, &limits, scorer, &steps, path);
}

static coe_status fit_warp(coe_call *call, const coe_signal_job *job, GArray *knots) {
    const obiwarp_settings *settings = call->settings;
    const double *gaps = default_gaps[settings->score];
    const coe_steps steps = {
        .diagonal_weight = settings->diagonal_weight,
        .gap_weight = settings->gap_weight,
        .gap_open = gap_penalty(call, "gap-init", settings->gap_init, gaps[0]),
        .gap_extend = gap_penalty(call, "gap-extend", settings->gap_extend, gaps[1]),
    };
    g_autoptr(similarity) matrix = NULL;
    COE_TRY(similarity_new(call, job->images, settings->score, &matrix));
    coe_scorer scorer = similarity_scorer(matrix);
    g_auto(coe_path) path = {0};
    COE_TRY(find_path(call, job, scorer, steps, job->images->run.rows, &path));
    coe_add_figure(call, job->fit, "path_score", path.score / path.weight, "");

    g_autoptr(GArray) anchors = bijective_anchors(&path, scorer);
    thin_anchors(anchors, settings->response);
    if (anchors->len >= 2) {
        interpolate_anchors(anchors, job->images, knots);
    }
    return COE_OK;
}

static coe_status align_pair(coe_call *call, const coe_run *reference, const coe_run *run,
                             coe_fit *fit) {
    const obiwarp_settings *settings = call->settings;
    return coe_align_signals(call, reference, run, fit, &settings->signal, 0, fit_warp);
}

static bool chained(const void *settings) { return ((const obiwarp_settings *)settings)->chain; }

static const void *extension(const char *id) {
    static const coe_chainer chainer = {sizeof chainer, chained};
    return strcmp(id, COE_CHAIN) == 0 ? &chainer : NULL;
}

static const coe_aligner aligner = {
    .size = sizeof aligner, .yields = COE_YIELDS_WARPS, .align_pair = align_pair};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "obiwarp",
    .version = COELUTE_VERSION,
    .summary = "Dynamic time warping of whole spectra, with gap penalties (OBI-Warp)",
    .citation = "Prince and Marcotte, Anal. Chem. 78:6140 (2006)",
    .accepts = COE_SPECTRA,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(obiwarp_settings),
    .extension = extension,
    .aligner = &aligner,
};

COE_MODULE(&plugin);
