/* The data that plugins exchange: runs, warps, anchors and groups of linked peaks. */
#ifndef COELUTE_DATA_H
#define COELUTE_DATA_H

#include <coelute/base.h>

/* Kinds are bits, so that a plugin can accept several. */
typedef enum coe_kind { COE_SPECTRA = 1, COE_PEAKS = 2, COE_TRACE = 4 } coe_kind;

/* Ions of opposite polarity are never compared or linked; an unknown one matches both. */
enum { COE_NEGATIVE = -1, COE_ANY_POLARITY = 0, COE_POSITIVE = 1 };

/* Whether a scan holds centroids or the sampled profile. */
enum { COE_UNKNOWN_SHAPE = 0, COE_CENTROIDS = 1, COE_PROFILE = 2 };

typedef enum coe_role {
    COE_ROLE_SAMPLE = 0,
    COE_ROLE_QC = 1,
    COE_ROLE_BLANK = 2,
    COE_ROLE_STANDARD = 3
} coe_role;

/* A mass spectrum. */
typedef struct coe_scan {
    double rt;
    double precursor_mz; /* 0 if there is none or it is not known */
    const double *mz;
    const float *intensity;
    size_t count;
    int16_t level; /* 1 for MS1; 0 if the file does not say */
    int8_t polarity;
    uint8_t shape;
    uint32_t reserved; /* the host's: 0 in a new scan, and kept in a copy of one */
} coe_scan;

/* What a file declares of the way in which a scan was taken. Scans that agree in all of it, and in
 * polarity, are a series: only within one does an ion's signal make a smooth curve. Since 1.1. */
typedef struct coe_series {
    size_t size;
    double mz_min, mz_max;       /* the scan window; this and the next three may be NaN */
    double compensation_voltage; /* of FAIMS, in volts */
    /* A transition of a targeted run. Each point of its chromatogram is an MS1 scan with one
     * centroid, at the precursor's m/z. */
    double precursor_mz, product_mz;
    int32_t function; /* the instrument's number for a part of its method; 0 if there is none */
} coe_series;

typedef enum coe_column_type {
    COE_COLUMN_NUMBER = 1,
    COE_COLUMN_TIME = 2, /* a number that, among a run's peaks, the host warps along with `rt` */
    COE_COLUMN_TEXT = 3
} coe_column_type;

/* Named values beside the records that never change; columns.h has the tables that hold them and
 * the names in use. Since 1.1. */
typedef struct coe_column {
    size_t size;
    const char *name; /* lower case, words joined by `_`, unless it is a user's */
    coe_column_type type;
    size_t count;             /* of the one array below that its type uses */
    const double *numbers;    /* NaN where unknown */
    const char *const *texts; /* NULL where unknown */
    const uint32_t *rows;     /* the row of each value, ascending; NULL if every row has one */
} coe_column;

/* A chromatographic peak of one ion. */
typedef struct coe_peak {
    double mz;
    double rt;        /* of the apex */
    double intensity; /* the area where there is one; NaN if the input has no intensities */
    float height;     /* 0 if not known */
    float width;      /* at half height, in seconds; 0 if not known */
    uint32_t index;   /* position in its input; set by the host, kept by filters of peaks */
    int16_t charge;   /* without its sign; 0 is unknown, and matches any charge */
    int8_t polarity;
    uint8_t reserved; /* 0 */
} coe_peak;

/* A point of a chromatogram. */
typedef struct coe_point {
    double rt;
    double intensity;
} coe_point;

typedef struct coe_knot {
    double rt;
    double aligned_rt;
} coe_knot;

/* A map of one run's times: linear between knots, which increase strictly in both members, and
 * with the end's shift beyond the ends. Without knots it is the identity. */
typedef struct coe_warp {
    const coe_knot *knots;
    size_t count;
} coe_warp;

/* The aligned time of `rt`. */
static inline double coe_warp_at(coe_warp warp, double rt) {
    if (warp.count == 0) {
        return rt;
    }
    const coe_knot *low = warp.knots;
    const coe_knot *high = warp.knots + warp.count - 1;
    if (!(rt > low->rt) || rt >= high->rt) {
        const coe_knot *end = rt >= high->rt ? high : low;
        return rt == end->rt ? end->aligned_rt : rt + (end->aligned_rt - end->rt);
    }
    while (high - low > 1) {
        const coe_knot *middle = low + (high - low) / 2;
        *(middle->rt <= rt ? &low : &high) = middle;
    }
    double slope = (high->aligned_rt - low->aligned_rt) / (high->rt - low->rt);
    return low->aligned_rt + slope * (rt - low->rt);
}

/* A run as filters, aligners and writers see it. Every item has a finite time, and any may be tied.
 *
 * Scans are in order of time with m/z ascending; they may be empty and of both polarities. Only
 * MS1 scans are present, unless the plugin sets COE_USES_FRAGMENTS. Points are in order of time.
 * Peaks are in the order of their input. */
typedef struct coe_run {
    size_t size;
    const char *name;
    coe_kind kind;
    coe_role role;
    size_t count; /* of the one array below that is not NULL */
    const coe_scan *scans;
    const coe_peak *peaks;
    const coe_point *points;
    double rt_min, rt_max; /* of those items; 0 if there are none */
    int8_t polarity;       /* the one that all items have, otherwise COE_ANY_POLARITY */
    /* Its times are final: a cohort aligner fits the other runs to them and gives it no warp. */
    bool fixed;
    coe_warp warp; /* what earlier steps have done: from the input's times to these */

    /* Since 1.1. */
    const coe_series *const *series; /* of spectra; see coe_series_of */
    size_t series_count;
    const coe_column *const *columns; /* of peaks, with a value for each */
    size_t column_count;
    /* Beside picked peaks: signal too weak for a table, which may yet guide a warp. */
    const coe_peak *faint_peaks;
    size_t faint_count;
} coe_run;

#if COE_USES_MINOR >= 1
/* What the file declares of one of the run's scans; NULL if nothing. */
static inline const coe_series *coe_series_of(const coe_run *run, const coe_scan *scan) {
    return scan->reserved > 0 ? run->series[scan->reserved - 1] : NULL;
}
#endif

typedef enum coe_anchor_use {
    COE_ANCHOR_FITTED = 0,   /* the warp was fitted to it */
    COE_ANCHOR_HELD_OUT = 1, /* kept from the fit, to measure it */
    COE_ANCHOR_REJECTED = 2  /* taken to be wrong */
} coe_anchor_use;

/* Evidence for a warp: something at `rt` in this run belongs at `target`. */
typedef struct coe_anchor {
    double rt;
    double target;
    double mz;         /* 0 if it has none */
    const char *label; /* or NULL */
    float weight;      /* from 0 to 1 */
    coe_anchor_use use;
} coe_anchor;

/* A peak in a group. */
typedef struct coe_member {
    uint32_t run;      /* position in the cohort's or the result's runs */
    uint32_t peak;     /* position in that run's peaks */
    float probability; /* that it belongs with the others; NaN if the method has none */
} coe_member;

/* Peaks taken to be the same ion, at most one from each run. */
typedef struct coe_group {
    const coe_member *members; /* in order of run */
    size_t count;
} coe_group;

/* A named measurement for summary.json and the report. */
typedef struct coe_figure {
    const char *name; /* lower case, words joined by `_` */
    const char *unit; /* "" for a pure number */
    double value;
} coe_figure;

#endif
