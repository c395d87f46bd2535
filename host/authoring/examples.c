#include "authoring/examples.h"

#include <coelute/kit/random.h>

enum { COMPOUNDS = 200, SCANS = 400, FLAT_ITEMS = 40 };
static const double scan_interval = 1.5; /* s */
static const double peak_sigma = 4;      /* s */

double example_time(size_t index, double rt) {
    return rt + (double)index * (4 + 0.01 * rt + 2 * sin(rt / 100));
}

/* In order of m/z. */
static void make_compounds(size_t index, coe_peak compounds[COMPOUNDS]) {
    coe_random shared = {1};
    coe_random own = {2 + index};
    for (size_t i = 0; i < COMPOUNDS; i++) {
        double rt = example_time(index, coe_random_uniform(&shared, 30, 540));
        double height = exp(coe_random_uniform(&shared, 9, 14) + 0.1 * coe_random_normal(&own));
        compounds[i] = (coe_peak){
            .mz = 200 + 2.5 * (double)i + 0.0005 * coe_random_normal(&own),
            .rt = rt + 0.3 * coe_random_normal(&own),
            .intensity = height,
            .charge = 1,
        };
    }
}

/* Adds the spectrum at `rt`, or its sum. */
static coe_status add_moment(coe_call *call, run_data *run, const coe_peak *compounds, size_t count,
                             double rt) {
    double mz[COMPOUNDS];
    float intensity[COMPOUNDS];
    coe_scan scan = {
        .rt = rt, .mz = mz, .intensity = intensity, .level = 1, .shape = COE_CENTROIDS};
    coe_point sum = {rt, 0};
    for (size_t i = 0; i < count; i++) {
        double distance = (rt - compounds[i].rt) / peak_sigma;
        if (fabs(distance) < 4) {
            mz[scan.count] = compounds[i].mz;
            intensity[scan.count] = (float)(compounds[i].intensity * exp(-distance * distance / 2));
            sum.intensity += intensity[scan.count++];
        }
    }
    return run->run.kind == COE_SPECTRA ? run_data_add_scan(call, run, &scan, NULL)
                                        : run_data_add_points(call, run, &sum, 1);
}

static coe_status add_items(coe_call *call, run_data *run, example_style style, size_t index) {
    coe_peak compounds[COMPOUNDS];
    make_compounds(index, compounds);
    bool peaks = run->run.kind == COE_PEAKS;
    if (style == EXAMPLE_ORDINARY) {
        for (size_t i = 0; i < SCANS && !peaks; i++) {
            COE_TRY(add_moment(call, run, compounds, COMPOUNDS, scan_interval * (double)i));
        }
        return peaks ? run_data_add_peaks(call, run, compounds, COMPOUNDS, false) : COE_OK;
    }
    size_t count = style == EXAMPLE_FLAT ? FLAT_ITEMS : style == EXAMPLE_LONE;
    for (size_t i = 0; i < count; i++) {
        coe_peak *peak = &compounds[i];
        peak->rt = example_time(index, 60 + scan_interval * (double)(i - i % 2));
        peak->intensity = style == EXAMPLE_FLAT ? 0 : peak->intensity;
        COE_TRY(peaks ? run_data_add_peaks(call, run, peak, 1, false)
                      : add_moment(call, run, peak, i % 3 != 1, peak->rt));
    }
    return COE_OK;
}

coe_status example_run(coe_call *call, coe_kind kind, example_style style, size_t index,
                       run_data **made) {
    static const char *const names[EXAMPLE_RUNS] = {"a", "b", "c"};
    *made = run_data_new(kind, KEEP_MS1);
    COE_TRY(add_items(call, *made, style, index));
    run_data_seal(*made);
    (*made)->run.name = names[index];
    return COE_OK;
}
