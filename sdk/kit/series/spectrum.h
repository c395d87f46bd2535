/* The scans that a splitter holds back, and the stages through which they pass. */
#ifndef COELUTE_KIT_SERIES_SPECTRUM_H
#define COELUTE_KIT_SERIES_SPECTRUM_H

#include <coelute/internal/series.h>

typedef struct {
    double min, max; /* m/z; NaN if not declared */
} scan_window;

typedef struct {
    coe_scan scan; /* of the arrays below */
    double *mz;
    float *intensity;
    size_t capacity;
    scan_window window;
    size_t parts; /* how many of the file's spectra it holds */
} spectrum;

void coe_spectrum_append(spectrum *self, const coe_scan *scan);
/* Leaves centroids of positive intensity. */
void coe_spectrum_centroid(spectrum *self, bool profile);
void coe_spectrum_free(spectrum *self);

/* Whether the scan's highest point has the close, evenly spaced flanks of a sampled peak. */
bool coe_has_flanks(const coe_scan *scan);

/* Whether they differ by no more than jitter. */
bool coe_same_window(scan_window a, scan_window b);
/* Whether the first of the queued spectra has a window that takes turns with others. */
bool coe_window_alternates(const GQueue *spectra);

/* `function` and `window` are named if they set the series apart, and so is `part` unless NULL. */
char *coe_name_series(const coe_series *declared, bool function, bool window, const char *part);

#endif
