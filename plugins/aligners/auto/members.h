/* The members of every group, at one moment. */
#ifndef AUTO_MEMBERS_H
#define AUTO_MEMBERS_H

#include "study.h"

typedef struct {
    uint32_t run, spot;
} member_id;

typedef struct {
    member_id *all; /* group by group, and in order of run */
    size_t *starts; /* one for each group, and the end */
} roster;

roster roster_of(const study *self);
void roster_clear(roster *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(roster, roster_clear)

static inline spot *spot_of(const study *self, member_id which) {
    return &self->runs[which.run].spots[which.spot];
}

static inline seat *seat_of(const study *self, member_id which) {
    return &self->runs[which.run].seats[which.spot];
}

/* probability.c: sets the probability of each of a group's `members`, or NaN for those that are
 * too doubtful to be linked. */
void judge_group(const study *self, const member_id *members, size_t count, float *probabilities);

#endif
