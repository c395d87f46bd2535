#include "data/thin.h"

#include <coelute/internal/strongest.h>

coe_status thin_spectra(coe_call *call, const run_data *self, size_t points, run_data **thinned) {
    g_autoptr(run_data) copy = run_data_new(COE_SPECTRA, KEEP_MS1);
    size_t quota = self->tally.ms1_points <= points ? points : 16 + points / self->run.count;
    for (size_t s = 0; s < self->run.count; s++) {
        coe_scan scan = self->run.scans[s];
        size_t count = scan.count;
        g_autofree double *mz = count > quota ? g_new(double, count) : NULL;
        g_autofree float *intensity = count > quota ? g_new(float, count) : NULL;
        if (count > quota) {
            for (size_t i = 0; i < count; i++) {
                mz[i] = scan.intensity[i];
            }
            g_autofree uint32_t *chosen = g_new(uint32_t, quota);
            coe_strongest(mz, sizeof *mz, count, quota, chosen);
            scan.count = 0;
            for (size_t i = 0; i < quota; i++) {
                mz[scan.count] = scan.mz[chosen[i]];
                intensity[scan.count] = scan.intensity[chosen[i]];
                scan.count += scan.intensity[chosen[i]] > 0;
            }
            scan.mz = mz;
            scan.intensity = intensity;
        }
        COE_TRY(run_data_add_scan(call, copy, &scan, coe_series_of(&self->run, &scan)));
    }
    run_data_seal(copy);
    *thinned = g_steal_pointer(&copy);
    return COE_OK;
}
