/* Counts of the peaks that have a partner in another run, for a grid of nested windows. */
#ifndef COELUTE_KIT_TALLY_H
#define COELUTE_KIT_TALLY_H

#include <coelute/kit/tolerances.h>

#include <glib.h>

/* Each level narrows a window by a factor of the square root of 2. */
enum { COE_TALLY_LEVELS = 30 };

typedef struct {
    double mz, rt;
    float product; /* of a transition; NaN if it has none */
    int16_t charge;
    int8_t polarity;
} coe_skim_peak;

/* A run's strongest peaks, in order of m/z. Free with g_free. */
typedef struct {
    size_t count;
    coe_skim_peak peaks[];
} coe_skim;

/* Indexed by the level in m/z, then that in time. Start with zeros and `widest`. */
typedef struct {
    coe_window widest;
    double shift;  /* in time, of the windows' centres */
    double probes; /* peaks that looked for a partner */
    double crowd;  /* partners in the widest window, if masses were spread evenly, at any time */
    double found[COE_TALLY_LEVELS][COE_TALLY_LEVELS];
    double wrong_mass[COE_TALLY_LEVELS][COE_TALLY_LEVELS]; /* means over the decoys */
    double wrong_time[COE_TALLY_LEVELS][COE_TALLY_LEVELS];
} coe_tally;

/* About `limit` peaks at most. */
coe_skim *coe_skim_run(const coe_run *run, size_t limit);

/* The peaks of the shorter list look for partners in the other. */
void coe_tally_add(coe_tally *tally, const coe_skim *a, const coe_skim *b);

/* Whether some window holds more partners than the decoys explain. */
bool coe_tally_is_significant(const coe_tally *tally, bool test_times);

#endif
