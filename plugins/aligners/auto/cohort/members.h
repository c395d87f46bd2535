/* The members of every group, at one moment. */
#ifndef AUTO_MEMBERS_H
#define AUTO_MEMBERS_H

#include "alignment.h"

typedef struct {
    uint32_t run, feature;
} member_id;

typedef struct {
    member_id *all; /* group by group, and in order of run */
    size_t *starts; /* one for each group, and the end */
} member_lists;

member_lists list_members(const alignment *self);
void member_lists_clear(member_lists *self);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(member_lists, member_lists_clear)

static inline feature *feature_of(const alignment *self, member_id which) {
    return &self->runs[which.run].features[which.feature];
}

static inline membership *membership_of(const alignment *self, member_id which) {
    return &self->runs[which.run].memberships[which.feature];
}

/* cohort/probability.c: sets the probability of each of a group's `members`, or NaN for those that
 * are too doubtful to be linked. */
void judge_group(const alignment *self, const member_id *members, size_t count,
                 float *probabilities);

#endif
