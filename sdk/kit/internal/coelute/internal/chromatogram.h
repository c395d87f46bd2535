/* Sums of a run's MS1 scans. Series that take turns (series.h) would make a saw of the scans' own
 * sums, so each turn gives one point, to which every series adds. */
#ifndef COELUTE_INTERNAL_CHROMATOGRAM_H
#define COELUTE_INTERNAL_CHROMATOGRAM_H

#include <coelute/internal/series.h>

#include <glib.h>

typedef enum coe_measure { COE_TOTAL_IONS, COE_BASE_PEAK } coe_measure;

/* Keeps a few numbers for each scan. */
typedef struct coe_scan_sums coe_scan_sums;
coe_scan_sums *coe_scan_sums_new(void);
/* For those who need the scans too, and would else split them again: `receiver` gets them as from a
 * splitter, whose series last until the sums are finished. */
coe_scan_sums *coe_scan_sums_new_with(coe_series_receiver receiver, void *context);
void coe_scan_sums_free(coe_scan_sums *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(coe_scan_sums, coe_scan_sums_free)

/* Takes scans as a coe_stream_filter gets them; or else all those of a run in memory. */
COE_MUST_USE coe_status coe_scan_sums_add(coe_call *call, coe_scan_sums *self, const coe_scan *scan,
                                          const coe_series *declared);
COE_MUST_USE coe_status coe_scan_sums_add_run(coe_call *call, coe_scan_sums *self,
                                              const coe_run *run);
/* After the last scan, and before any of the following. */
COE_MUST_USE coe_status coe_scan_sums_finish(coe_call *call, coe_scan_sums *self);

/* The polarity that stands for the run: of one that switches, the positive. */
int coe_main_polarity(const coe_scan_sums *self);
/* The coe_points of the scans that agree with `polarity`, in order of time. */
GArray *coe_chromatogram(const coe_scan_sums *self, int polarity, coe_measure measure);

/* For those who compare whole spectra: one for each turn of the series of each polarity, as
 * coe_scans in order of time that the array owns. NULL if the run's own scans are that already. */
COE_MUST_USE coe_status coe_merge_series(coe_call *call, const coe_run *run, GArray **scans);

#endif
