/* One run's reassignment: the groups that its peaks might belong to, while it is out of them. */
#ifndef AUTO_REASSIGN_H
#define AUTO_REASSIGN_H

#include "cohort.h"
#include "model/marginals.h"

/* How many items ahead a loop asks for the memory that it will need. */
enum { look_ahead = 8 };

typedef struct {
    comparison seen;
    float ratio; /* the likelihood of the peak in this group, over the density of the run's peaks */
    uint32_t feature;
    uint32_t group;
    uint8_t rarity, level_bin; /* of the group */
} candidate;

typedef struct {
    alignment *alignment;
    size_t number;
    run_state *run;
    size_t features;

    size_t count;
    candidate *candidates; /* in order of feature */
    pairing *pairings;     /* one for each candidate */
    size_t columns;
    double sidebands; /* see cohort/candidates.c */
    uint32_t *chosen; /* for each feature a candidate, or COE_UNASSIGNED */
} reassignment;

/* cohort/candidates.c: finds them, and their probabilities. */
COE_MUST_USE coe_status find_candidates(coe_call *call, reassignment *self, bool learn);
/* The odds that a run's feature belongs to `ion` rather than to no group. */
double odds_of_joining(const alignment *self, coe_member which, const ion_group *ion,
                       const condition_sums *sums);

/* cohort/learn.c */
void learn_presence(reassignment *self);
void learn_crowding(reassignment *self);
void record_residuals(const reassignment *self);

/* cohort/elution_order.c: lowers the ratios of likely links that would swap two isomers. Says if
 * there were any.
 */
bool discourage_crossings(reassignment *self);

/* coelution.c: adjusts the ratios of doubtful links to those of the peaks that elute with them.
 * Says if it did. */
bool consult_coeluting_peaks(reassignment *self);

/* cohort/accept_links.c: sets `chosen`. */
void accept_links(reassignment *self, double threshold);

/* cohort/refit.c: fits the run's corrections to its candidates. */
void refit_run(const reassignment *self, refit_step step);
/* Moves the run's features to where its corrections put them. */
void place_features(run_state *run);

#endif
