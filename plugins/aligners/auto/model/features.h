/* How crowded a list is around each of its peaks: the yardstick for a chance match. */
#ifndef AUTO_FEATURES_H
#define AUTO_FEATURES_H

#include "axes.h"

/* A peak, as the stages compare it. */
typedef struct {
    double at[AXES];
    float density;       /* peaks per second and unit of m/z around it */
    float level_density; /* the share of its list's peaks per unit of level around it */
    uint32_t source;     /* position in the list from which it came */
    int16_t charge;
    int8_t polarity;
    uint8_t alike; /* the share of the peaks around it with its charge and polarity, in 255ths */
} feature;

/* The density of the peaks that could take the place of `own`, as a partner of something of which
 * the charge, and the level, are known or not. */
static inline float chance_density(const feature *own, bool with_charge, bool with_level) {
    return own->density * (with_charge ? (float)own->alike / 255 : 1) *
           (with_level ? own->level_density : 1);
}

/* Features in order of m/z, and their `source` positions in `peaks`. Free with g_free. */
feature *features_new(const coe_peak *peaks, size_t count);

/* The times of a list, but for stray rows that lie far from all the others. */
typedef struct {
    double from, to;
} time_span;
time_span span_of_peaks(const coe_peak *peaks, size_t count);

/* For each feature, the number of ions that its compound seems to have in the list: itself, and as
 * many as elute with it beyond what chance brings together. They share their error in time, so
 * together they are one witness. `ranks`, unless NULL, gets each one's place in time. Free with
 * g_free. */
uint8_t *count_company(const feature *features, size_t count, time_span span, uint32_t *ranks);

/* Sets both densities. `features` are in order of m/z; if that is the same for all, as for the
 * peaks of a trace, the density is per second. */
void measure_density(feature *features, size_t count);

/* Raises the density where one m/z recurs, within `width`, more often than by chance: isomers and
 * background ions, between which a close m/z decides nothing. */
void allow_for_recurrence(feature *features, size_t count, coe_tolerance width);

#endif
