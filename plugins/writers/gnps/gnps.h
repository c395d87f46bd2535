/* The files for feature-based molecular networking, in the layout of MZmine's export. */
#ifndef GNPS_H
#define GNPS_H

#include <coelute/internal/ions.h>
#include <coelute/plugin.h>

#include <glib.h>

enum { FLUSH_BYTES = 64 << 10, MZ_DECIMALS = 6 };

/* GNPS drops a spectrum with the number 0. */
static inline int64_t row_id(size_t group) { return (int64_t)group + 1; }

typedef struct fragment_spectrum fragment_spectrum;

typedef struct {
    const coe_result *result;
    coe_ion *ions;
    fragment_spectrum **best; /* by group; NULL where there is none */
    GMutex lock;              /* of `best` */
} gnps_export;

/* Prepares a gnps_export, and keeps each group's best spectrum in it. */
extern const coe_scan_visitor spectrum_collector;

COE_MUST_USE coe_status write_spectra(coe_call *call, const gnps_export *self);
COE_MUST_USE coe_status write_tables(coe_call *call, const gnps_export *self);

#endif
