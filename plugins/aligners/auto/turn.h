/* One run's turn: the groups that its peaks might belong to, while it is out of them. */
#ifndef AUTO_TURN_H
#define AUTO_TURN_H

#include "marginals.h"
#include "study.h"

/* How many items ahead a loop asks for the memory that it will need. */
enum { look_ahead = 8 };

typedef struct {
    comparison seen;
    float ratio; /* the likelihood of the peak in this group, over the density of the run's peaks */
    uint32_t spot;
    uint32_t group;
    uint8_t rarity, level_bin; /* of the group */
} candidate;

typedef struct {
    study *study;
    size_t number;
    study_run *run;
    size_t spots;

    size_t count;
    candidate *candidates; /* in order of spot */
    pairing *pairings;     /* one for each candidate */
    size_t columns;
    double sidebands; /* see candidates.c */
    uint32_t *chosen; /* for each spot a candidate, or COE_UNASSIGNED */
} turn;

/* candidates.c: finds them, and their probabilities. */
COE_MUST_USE coe_status find_candidates(coe_call *call, turn *self, bool learn);
/* The odds that a run's spot belongs to `ion` rather than to no group. */
double odds_of_joining(const study *self, size_t run, size_t number, const ion_group *ion);

/* learn.c */
void learn_presence(turn *self);
void learn_crowding(turn *self);
void record_residuals(const turn *self);

/* order.c: lowers the ratios of likely links that would swap two isomers. Says if there were any.
 */
bool discourage_crossings(turn *self);

/* choose.c: sets `chosen`. */
void choose_groups(turn *self, double threshold);

/* refit.c: fits the run's corrections to its candidates. */
void refit_run(const turn *self, double smoothing);
/* Moves the run's spots to where its corrections put them. */
void place_spots(study_run *run);

#endif
