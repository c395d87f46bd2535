/* Sorts a run's MS1 scans into series as they stream by, for all who follow ions through time.
 *
 * Scans are told apart by polarity, by what the file declares, and by a cycle that only the data
 * shows. Spectra of one series and one time (mobility bins) are summed, and profiles centroided. */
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
    coe_series declared;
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

#endif
