/* The paper's section 3.3: each level is searched around the path of the one below it. */
#include "mr_dtw.h"

#include <coelute/kit/warp.h>

#include <math.h>

/* Where there is only noise the path wanders up to any edge, so that widening must stop. */
enum { COARSEST_WIDENINGS = 4, FINER_WIDENINGS = 1, FEWEST_ROWS = 32 };

static coe_status search_band(coe_call *call, const coe_signal_job *job, const coe_band *band,
                              const divergence *distances, coe_path *path) {
    COE_TRY(coe_band_check(call, band, "raise levels or time-step"));
    const mr_dtw_settings *settings = call->settings;
    coe_scorer scorer = divergence_scorer(distances);
    coe_steps steps = coe_classic_steps(job->images, job->rough, band, scorer,
                                        settings->path.gap_penalty, settings->path.local);
    return coe_best_path(call, band, scorer, &steps, path);
}

/* One level, within `radius` rows of `centre` at first; it is doubled at most `widenings` times. */
static coe_status search_corridor(coe_call *call, const coe_signal_job *job, coe_warp centre,
                                  double radius, int widenings, GArray *knots) {
    const mr_dtw_settings *settings = call->settings;
    g_autoptr(divergence) distances = NULL;
    COE_TRY(divergence_new(call, job->images, settings->epsilon, &distances));
    for (int widened = 0;; widened++) {
        g_auto(coe_band) band = coe_band_around(job->images, centre, ldexp(radius, widened));
        g_auto(coe_path) path = {0};
        COE_TRY(search_band(call, job, &band, distances, &path));
        if (!settings->widen || widened == widenings || !coe_path_touches(&path, &band)) {
            coe_path_knots(&path, job->images, (size_t)settings->path.smoothing, knots);
            return COE_OK;
        }
    }
}

static coe_status search_parallelogram(coe_call *call, const coe_signal_job *job, GArray *knots) {
    const mr_dtw_settings *settings = call->settings;
    g_autoptr(divergence) distances = NULL;
    COE_TRY(divergence_new(call, job->images, settings->epsilon, &distances));
    g_auto(coe_band) band = coe_band_itakura(job->images->run.rows, job->images->reference.rows);
    g_auto(coe_path) path = {0};
    COE_TRY(search_band(call, job, &band, distances, &path));
    coe_path_knots(&path, job->images, (size_t)settings->path.smoothing, knots);
    return COE_OK;
}

/* Around the line that joins the runs' ends, and wide enough to hold no shift at all. For runs that
 * start together that is the paper's |n - m|; `corridor` comes on top. */
static coe_status search_coarsest(coe_call *call, const coe_signal_job *job, GArray *knots) {
    const mr_dtw_settings *settings = call->settings;
    if (settings->constraint == CONSTRAINT_ITAKURA) {
        return search_parallelogram(call, job, knots);
    }
    const coe_image *run = &job->images->run;
    const coe_image *reference = &job->images->reference;
    const coe_knot line[] = {{run->first_rt, reference->first_rt},
                             {run->first_rt + coe_image_duration(run),
                              reference->first_rt + coe_image_duration(reference)}};
    double apart =
        fmax(fabs(line[0].aligned_rt - line[0].rt), fabs(line[1].aligned_rt - line[1].rt));
    return search_corridor(call, job, (coe_warp){line, 2},
                           apart / reference->step + (double)settings->corridor, COARSEST_WIDENINGS,
                           knots);
}

coe_status search_levels(coe_call *call, const coe_signal_job *job, int64_t levels, GArray *knots) {
    const mr_dtw_settings *settings = call->settings;
    if (levels == 1 ||
        MIN(job->images->run.rows, job->images->reference.rows) < 2 * (size_t)FEWEST_ROWS) {
        return search_coarsest(call, job, knots);
    }
    g_autoptr(GArray) coarse = coe_knots_new();
    g_auto(coe_images) half = {0};
    COE_TRY(coe_images_halve(call, job->images, &half));
    coe_signal_job coarser = *job;
    coarser.images = &half;
    COE_TRY(search_levels(call, &coarser, levels - 1, coarse));
    coe_images_clear(&half);
    return search_corridor(call, job, coe_knots_warp(coarse), (double)settings->corridor,
                           FINER_WIDENINGS, knots);
}
