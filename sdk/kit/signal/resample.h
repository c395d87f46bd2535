/* From chosen scans to an image; private to this part of the kit. */
#ifndef COELUTE_SIGNAL_RESAMPLE_H
#define COELUTE_SIGNAL_RESAMPLE_H

#include <coelute/kit/image.h>

/* A run's scans of one polarity, or a trace's points. Times increase strictly. */
typedef struct {
    size_t count;
    double *rt;
    const coe_scan **scans; /* NULL for a trace */
    double *intensity;      /* NULL for spectra */
} coe_signal_source;

/* Bin `b` is centred on (first + b) * width. */
typedef struct {
    double width;
    double first;
    size_t count;
    size_t columns;
    /* A bit for each bin that has a column, and how many such come before each word of bits. Both
     * are NULL if every bin has one. */
    uint64_t *used;
    uint32_t *before;
} coe_binning;

/* Chooses the bins that get columns, given all the series that will be binned. */
COE_MUST_USE coe_status coe_binning_index(coe_call *call, coe_binning *binning,
                                          const coe_signal_source *series, size_t count);
void coe_binning_clear(coe_binning *binning);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_binning, coe_binning_clear)

/* Both fill an image whose rows and times are set. */
COE_MUST_USE coe_status coe_resample_scans(coe_call *call, const coe_signal_source *polarities,
                                           size_t count, const coe_binning *binning,
                                           coe_image *image);
COE_MUST_USE coe_status coe_resample_trace(coe_call *call, const coe_signal_source *series,
                                           coe_image *image);

#endif
