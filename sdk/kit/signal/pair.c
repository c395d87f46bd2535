/* Chooses the scans of two runs that can be compared, and one grid for both. */
#include "resample.h"

#include <coelute/internal/chromatogram.h>
#include <coelute/kit/number.h>
#include <coelute/kit/stats.h>

#include <math.h>

enum { RUN, REFERENCE, FEWEST_ROWS = 8 };

static const double most_bins = 5e8;
static const double most_rows = 5e6;
/* Gradients differ severalfold; minutes and seconds differ sixtyfold. */
static const double most_length_ratio = 30;

typedef struct {
    size_t polarities;
    coe_signal_source series[2][2]; /* of the run and the reference, by polarity */
} selection;

static void series_clear(coe_signal_source *series) {
    g_free(series->rt);
    g_free((void *)series->scans);
    g_free(series->intensity);
    *series = (coe_signal_source){0};
}

static void selection_clear(selection *chosen) {
    for (size_t i = 0; i < 4; i++) {
        series_clear(&chosen->series[i / 2][i % 2]);
    }
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(selection, selection_clear)

static bool has_signal(const coe_scan *scan) {
    for (size_t i = 0; i < scan->count; i++) {
        if (scan->intensity[i] > 0) {
            return true;
        }
    }
    return false;
}

static bool is_tied(const coe_signal_source *series, double rt) {
    return series->count > 0 && rt - series->rt[series->count - 1] < 1e-6;
}

/* Of scans with one time, the fullest stands for all. Sets `*stated` if one has the polarity. */
static coe_signal_source scans_of(const coe_run *run, int polarity, bool *stated) {
    coe_signal_source series = {.rt = g_new(double, run->count),
                                .scans = g_new(const coe_scan *, run->count)};
    for (const coe_scan *scan = run->scans; scan < run->scans + run->count; scan++) {
        if (scan->polarity == -polarity || !has_signal(scan)) {
            continue;
        }
        *stated |= scan->polarity == polarity;
        if (!is_tied(&series, scan->rt)) {
            series.rt[series.count] = scan->rt;
            series.scans[series.count++] = scan;
        } else if (scan->count > series.scans[series.count - 1]->count) {
            series.scans[series.count - 1] = scan;
        }
    }
    return series;
}

static coe_signal_source points_of(const coe_run *run) {
    coe_signal_source series = {.rt = g_new(double, run->count),
                                .intensity = g_new(double, run->count)};
    double ties = 0;
    for (const coe_point *point = run->points; point < run->points + run->count; point++) {
        if (!isfinite(point->intensity)) {
            continue;
        }
        if (is_tied(&series, point->rt)) {
            double *mean = &series.intensity[series.count - 1];
            *mean += (point->intensity - *mean) / ++ties;
        } else {
            series.rt[series.count] = point->rt;
            series.intensity[series.count++] = point->intensity;
            ties = 1;
        }
    }
    return series;
}

static void keep_if(selection *chosen, bool wanted, coe_signal_source run,
                    coe_signal_source reference) {
    if (wanted && MIN(run.count, reference.count) >= FEWEST_ROWS) {
        chosen->series[RUN][chosen->polarities] = run;
        chosen->series[REFERENCE][chosen->polarities++] = reference;
    } else {
        series_clear(&run);
        series_clear(&reference);
    }
}

/* Scans of unknown polarity go with each one that is stated, or else with each other. */
static char *choose(const coe_run *reference, const coe_run *run, selection *chosen) {
    if (run->kind == COE_TRACE) {
        keep_if(chosen, true, points_of(run), points_of(reference));
    }
    for (int polarity = COE_POSITIVE; run->kind == COE_SPECTRA && polarity >= COE_NEGATIVE;
         polarity -= 2) {
        bool stated = false;
        coe_signal_source ours = scans_of(run, polarity, &stated);
        coe_signal_source theirs = scans_of(reference, polarity, &stated);
        keep_if(chosen, stated || (polarity == COE_NEGATIVE && chosen->polarities == 0), ours,
                theirs);
    }
    if (chosen->polarities > 0) {
        return NULL;
    }
    if (run->polarity * reference->polarity < 0) {
        return g_strdup("its polarity is the opposite of the reference's");
    }
    return g_strdup_printf(
        "it or the reference has fewer than %d %s at different times", FEWEST_ROWS,
        run->kind == COE_TRACE ? "points" : "scans with ions of a common polarity");
}

typedef struct {
    double low, high;
} range;

static range time_range(const selection *chosen, int side) {
    range times = {INFINITY, -INFINITY};
    for (size_t p = 0; p < chosen->polarities; p++) {
        const coe_signal_source *series = &chosen->series[side][p];
        times = (range){fmin(times.low, series->rt[0]),
                        fmax(times.high, series->rt[series->count - 1])};
    }
    return times;
}

static range mz_range(const selection *chosen, int side) {
    range masses = {INFINITY, -INFINITY};
    for (size_t p = 0; p < chosen->polarities; p++) {
        const coe_signal_source *series = &chosen->series[side][p];
        for (size_t s = 0; s < series->count; s++) {
            const coe_scan *scan = series->scans[s];
            masses = (range){fmin(masses.low, scan->mz[0]),
                             fmax(masses.high, scan->mz[scan->count - 1])};
        }
    }
    return masses;
}

/* The median, but no less than a quarter of the mean, lest bursts of scans blow up the grid. */
static double spacing(const coe_signal_source *series) {
    size_t count = series->count - 1;
    g_autofree double *gaps = g_new(double, count);
    for (size_t i = 0; i < count; i++) {
        gaps[i] = series->rt[i + 1] - series->rt[i];
    }
    return fmax(coe_median(gaps, count), (series->rt[count] - series->rt[0]) / (double)count / 4);
}

static double estimate_step(const selection *chosen, coe_grid grid, double duration) {
    double step = grid.most_rows > 0 ? duration / (double)grid.most_rows : 0;
    for (int side = RUN; side <= REFERENCE; side++) {
        double finest = INFINITY;
        for (size_t p = 0; p < chosen->polarities; p++) {
            finest = fmin(finest, spacing(&chosen->series[side][p]));
        }
        step = fmax(step, finest);
    }
    return coe_round_significant(step, 6);
}

/* Each image's step is adjusted so that its rows begin and end with its scans. */
static coe_status lay_out_rows(coe_call *call, const selection *chosen, coe_grid grid,
                               coe_images *images, char **obstacle) {
    const range times[] = {time_range(chosen, RUN), time_range(chosen, REFERENCE)};
    const double lengths[] = {times[0].high - times[0].low, times[1].high - times[1].low};
    double longer = fmax(lengths[0], lengths[1]);
    double shorter = fmin(lengths[0], lengths[1]);
    if (!isfinite(longer) || longer > most_length_ratio * shorter) {
        *obstacle = g_strdup_printf("it lasts %.4g s and the reference %.4g s; is one of them in "
                                    "another unit of time (rt-unit)?",
                                    lengths[RUN], lengths[REFERENCE]);
        return COE_OK;
    }
    double step = grid.time_step;
    if (isnan(step)) {
        step = estimate_step(chosen, grid, longer);
        coe_estimated(call, "time-step", step);
    }
    if (longer / step > most_rows) {
        return coe_fail(call,
                        "a time-step of %g s gives %.3g rows, and the limit is %.0f; raise it",
                        step, longer / step, most_rows);
    }
    if (round(shorter / step) + 1 < FEWEST_ROWS) {
        *obstacle = g_strdup_printf("a time-step of %g s leaves it or the reference fewer than %d "
                                    "points",
                                    step, FEWEST_ROWS);
        return COE_OK;
    }
    for (int side = RUN; side <= REFERENCE; side++) {
        double steps = round(lengths[side] / step);
        *(side == RUN ? &images->run : &images->reference) = (coe_image){
            .rows = (size_t)steps + 1, .first_rt = times[side].low, .step = lengths[side] / steps};
    }
    return COE_OK;
}

static void label_columns(const coe_binning *binning, size_t polarities, coe_images *images) {
    images->bin_count = polarities * binning->count;
    images->bins = g_new(uint32_t, (polarities * binning->columns));
    images->mz = g_new(double, (polarities * binning->columns));
    size_t stride = (binning->count / 1024 + 1) * 1024;
    for (size_t p = 0, column = 0; p < polarities; p++) {
        for (size_t bin = 0; bin < binning->count; bin++) {
            uint64_t bits = binning->used != NULL ? binning->used[bin / 64] >> (bin % 64) : 1;
            if (bits == 0) {
                bin |= 63;
            } else if (bits & 1) {
                images->bins[column] = (uint32_t)(p * stride + bin);
                images->mz[column++] = (binning->first + (double)bin) * binning->width;
            }
        }
    }
}

static coe_status bin_spectra(coe_call *call, const selection *chosen, double width,
                              coe_images *images, char **obstacle) {
    range ours = mz_range(chosen, RUN);
    range theirs = mz_range(chosen, REFERENCE);
    range common = {fmax(ours.low, theirs.low), fmin(ours.high, theirs.high)};
    double first = floor(common.low / width + 0.5);
    double count = floor(common.high / width + 0.5) - first + 1;
    if (count < 1) {
        *obstacle = g_strdup_printf("its m/z range, %g to %g, is outside the reference's", ours.low,
                                    ours.high);
        return COE_OK;
    }
    if (!(count <= most_bins)) {
        return coe_fail(call,
                        "a bin-width of %g Da gives %.3g bins from m/z %g to %g, and the limit is "
                        "%.0f; raise it",
                        width, count, common.low, common.high, most_bins);
    }
    g_auto(coe_binning) binning = {.width = width, .first = first, .count = (size_t)count};
    const coe_signal_source all[] = {chosen->series[0][0], chosen->series[0][1],
                                     chosen->series[1][0], chosen->series[1][1]};
    COE_TRY(coe_binning_index(call, &binning, all, COE_COUNT(all)));
    if (binning.columns == 0) {
        *obstacle = g_strdup("it has no ions in the reference's m/z range");
        return COE_OK;
    }
    COE_TRY(coe_check_memory(call, 64.0 * (double)(chosen->polarities * binning.columns),
                             "raise bin-width"));
    label_columns(&binning, chosen->polarities, images);
    COE_TRY(
        coe_resample_scans(call, chosen->series[RUN], chosen->polarities, &binning, &images->run));
    return coe_resample_scans(call, chosen->series[REFERENCE], chosen->polarities, &binning,
                              &images->reference);
}

/* `*merged` is `run` with one scan for each turn of its series; `*scans` owns them, if they are
 * new. */
static coe_status merge_series(coe_call *call, const coe_run *run, coe_run *merged,
                               GArray **scans) {
    *merged = (coe_run){.kind = run->kind,
                        .count = run->count,
                        .scans = run->scans,
                        .points = run->points,
                        .polarity = run->polarity};
    if (run->kind == COE_SPECTRA) {
        COE_TRY(coe_merge_series(call, run, scans));
    }
    if (*scans != NULL) {
        merged->scans = (const coe_scan *)(*scans)->data;
        merged->count = (*scans)->len;
    }
    return COE_OK;
}

coe_status coe_images_make(coe_call *call, const coe_run *reference, const coe_run *run,
                           coe_grid grid, coe_images *images, char **obstacle) {
    g_auto(selection) chosen = {0};
    g_autoptr(GArray) our_scans = NULL;
    g_autoptr(GArray) their_scans = NULL;
    coe_run ours;
    coe_run theirs;
    *obstacle = NULL;
    COE_TRY(merge_series(call, run, &ours, &our_scans));
    COE_TRY(merge_series(call, reference, &theirs, &their_scans));
    *obstacle = choose(&theirs, &ours, &chosen);
    if (*obstacle == NULL) {
        COE_TRY(lay_out_rows(call, &chosen, grid, images, obstacle));
    }
    if (*obstacle != NULL) {
        return COE_OK;
    }
    if (run->kind == COE_SPECTRA) {
        return bin_spectra(call, &chosen, grid.bin_width, images, obstacle);
    }
    label_columns(&(coe_binning){.count = 1, .columns = 1}, 1, images);
    COE_TRY(coe_resample_trace(call, &chosen.series[RUN][0], &images->run));
    return coe_resample_trace(call, &chosen.series[REFERENCE][0], &images->reference);
}
