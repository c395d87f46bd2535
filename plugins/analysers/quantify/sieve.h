/* Sorts the centroids of successive scans into the chromatograms of thousands of ions. Most ions
 * are absent from most scans, so each centroid looks up its ions, and not each ion its
 * centroids. */
#ifndef QUANTIFY_SIEVE_H
#define QUANTIFY_SIEVE_H

#include <coelute/plugin.h>

typedef struct sieved_ion sieved_ion;

/* The m/z axis is cut into bins, and wrapped around a table. */
typedef struct {
    struct listing **bins;
    bool *used; /* whether a bin has a list; small enough to stay in the cache */
    uint32_t mask;
    double bins_per_dalton;
    uint32_t scans; /* so far */
    size_t ions;    /* that are open */
} mass_sieve;

/* For about so many ions in all, whose windows have this mean width in Da. Both affect only its
 * speed. */
mass_sieve sieve_make(size_t ions, double mean_width);
/* After all ions have been closed. */
void sieve_clear(mass_sieve *self);

/* From the next scan on, sums the intensity from `low` to before `high`. */
sieved_ion *sieve_open(mass_sieve *self, double low, double high);
void sieve_scan(mass_sieve *self, const coe_scan *scan);
/* Frees the ion, and returns its sum in each scan since it was opened, for g_free. */
float *sieve_close(mass_sieve *self, sieved_ion *ion);

#endif
