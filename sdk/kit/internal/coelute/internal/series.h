/* Sorts a run's MS1 scans into series as they stream by, for all who follow ions through time.
 *
 * Scans are told apart by polarity, by what the file declares, and by a cycle that only the data
 * shows. Spectra of one series and one time (mobility bins) are summed, and profiles centroided.
 * The scans of a lock mass are left out. */
#ifndef COELUTE_INTERNAL_SERIES_H
#define COELUTE_INTERNAL_SERIES_H

#include <coelute/plugin.h>

#include <glib.h>

typedef struct coe_scan_series {
    size_t number; /* from 0, in order of first appearance in this run */
    /* The same in every run of one method, such as "FAIMS -40 V" or "760.6>184.1". It leaves out
     * the polarity, and is "" where nothing else sets the series apart. */
    const char *name;
    int8_t polarity;
    coe_series declared;             /* its window holds those of all the scans so far */
    double scan_mz_min, scan_mz_max; /* the window of the scan at hand; NaN if not declared */
} coe_scan_series;

/* Gets centroids of positive intensity, or none. Each series' scans come in strictly ascending
 * time, but perhaps later than they were added. `series` lasts as long as the splitter. */
typedef coe_status (*coe_series_receiver)(coe_call *call, void *context, const coe_scan *scan,
                                          const coe_scan_series *series);

typedef struct coe_splitter coe_splitter;
coe_splitter *coe_splitter_new(coe_series_receiver receiver, void *context);
void coe_splitter_free(coe_splitter *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(coe_splitter, coe_splitter_free)

/* Takes scans as a coe_stream_filter gets them, and passes over all but MS1. */
COE_MUST_USE coe_status coe_splitter_add(coe_call *call, coe_splitter *self, const coe_scan *scan,
                                         const coe_series *declared);
/* After the last scan: hands on what it has held back. */
COE_MUST_USE coe_status coe_splitter_finish(coe_call *call, coe_splitter *self);

/* Sums, in place, the points that the mobility bins of one time have for one mass, given in any
 * order. Returns how many are left, in order of m/z. */
size_t coe_sum_mobility_bins(double *mz, float *intensity, size_t count, bool profile);

/* `declared` may be NULL. */
static inline bool coe_is_transition(const coe_series *declared) {
    return declared != NULL && declared->product_mz > 0;
}

/* Methods round one transition's masses differently (184, 184.07, 184.1), and a quadrupole does not
 * part masses this close. Da. */
#define COE_TRANSITION_TOLERANCE 0.25

/* Whether two precursors, or two products, are the same. NaN is the same only as NaN. */
static inline bool coe_same_transition_mz(double a, double b) {
    return __builtin_isnan(a) ? __builtin_isnan(b)
                              : __builtin_fabs(a - b) <= COE_TRANSITION_TOLERANCE;
}

/* The rule by which transitions of agreeing polarity are matched between runs, whose names may
 * differ by rounding. Of several that match, take the nearest that was recorded at the time. */
static inline bool coe_same_transition(double precursor, double product, double other_precursor,
                                       double other_product) {
    return coe_same_transition_mz(precursor, other_precursor) &&
           coe_same_transition_mz(product, other_product);
}

#endif
