#include "engine/links.h"

#include <coelute/internal/series.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define NO_GROUP UINT32_MAX

/* Where a peak has been put. */
typedef struct {
    uint32_t group; /* earlier groups come first */
    float probability;
} placement;

struct coe_links {
    study *owner;
    size_t run_count;       /* of the cohort */
    uint32_t *study_index;  /* of each of the cohort's runs */
    placement **placements; /* by the study's runs, then by peak */
    uint32_t group_count;
    uint32_t *last_call; /* by the study's runs: the last call that named it */
    uint32_t calls;
    GArray *offered;         /* coe_group: the earlier groups that have a run in the cohort */
    GArray *offered_numbers; /* uint32_t */
    coe_member *offered_members;
    GHashTable *joined; /* an earlier group's number and a new run that has joined it */
};

static size_t peak_count(const study_run *run) {
    return run->kept[COE_PEAKS] != NULL ? run->kept[COE_PEAKS]->run.count : 0;
}

static void offer_earlier(coe_links *self) {
    const study *owner = self->owner;
    g_autofree uint32_t *cohort_index = g_new(uint32_t, owner->runs->len);
    memset(cohort_index, 0xFF, owner->runs->len * sizeof *cohort_index);
    for (size_t i = 0; i < self->run_count; i++) {
        cohort_index[self->study_index[i]] = (uint32_t)i;
    }
    coe_member *next = self->offered_members = g_new(coe_member, owner->earlier_members->len);
    for (uint32_t number = 0; number < owner->earlier_ends->len; number++) {
        coe_group stored = group_at(owner->earlier_members, owner->earlier_ends, number);
        coe_group offer = {next, 0};
        for (size_t i = 0; i < stored.count; i++) {
            coe_member member = stored.members[i];
            self->placements[member.run][member.peak] = (placement){number, member.probability};
            member.run = cohort_index[member.run];
            if (member.run != UINT32_MAX) {
                *next++ = member;
                offer.count++;
            }
        }
        if (offer.count > 0) {
            g_array_append_val(self->offered, offer);
            g_array_append_val(self->offered_numbers, number);
        }
    }
}

coe_links *links_new(study *owner, const GPtrArray *runs) {
    coe_links *self = g_new(coe_links, 1);
    *self = (coe_links){.owner = owner,
                        .run_count = runs->len,
                        .study_index = g_new0(uint32_t, runs->len),
                        .placements = g_new0(placement *, owner->runs->len),
                        .group_count = owner->earlier_ends->len,
                        .last_call = g_new0(uint32_t, owner->runs->len),
                        .offered = g_array_new(FALSE, FALSE, sizeof(coe_group)),
                        .offered_numbers = g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                        .joined = g_hash_table_new(NULL, NULL)};
    for (guint i = 0, k = 0; i < owner->runs->len; i++) {
        if (k < runs->len && runs->pdata[k] == study_run_at(owner, i)) {
            self->study_index[k++] = i;
        }
        size_t count = peak_count(study_run_at(owner, i));
        self->placements[i] = g_new(placement, count);
        for (size_t peak = 0; peak < count; peak++) {
            self->placements[i][peak] = (placement){NO_GROUP, NAN};
        }
    }
    offer_earlier(self);
    return self;
}

void links_free(coe_links *self) {
    for (guint i = 0; i < self->owner->runs->len; i++) {
        g_free(self->placements[i]);
    }
    g_free(self->placements);
    g_free(self->study_index);
    g_free(self->last_call);
    g_array_unref(self->offered);
    g_array_unref(self->offered_numbers);
    g_free(self->offered_members);
    g_hash_table_unref(self->joined);
    g_free(self);
}

const coe_group *links_earlier(const coe_links *self, size_t *count) {
    *count = self->offered->len;
    return (const coe_group *)(void *)self->offered->data;
}

static bool join_once(coe_links *self, uint32_t number, uint32_t run) {
    size_t key = (size_t)number * self->owner->runs->len + run;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): GLib's way to store a number */
    return g_hash_table_add(self->joined, GSIZE_TO_POINTER(key + 1));
}

/* NaN unless the peak is a transition's. `run` is a position in the cohort. */
static double product_of(const coe_links *self, coe_member member) {
    const run_data *peaks =
        study_run_at(self->owner, self->study_index[member.run])->kept[COE_PEAKS];
    return coe_number_at(coe_peak_column(&peaks->run, COE_PRODUCT_MZ), member.peak);
}

static placement *place_of(const coe_links *self, coe_member member) {
    return &self->placements[self->study_index[member.run]][member.peak];
}

/* An aligner of ABI 1.0 sees only the precursor of a transition, which several may share. Those
 * members whose product is not the group's get groups of their own. */
static void part_transitions(coe_links *self, coe_group group, coe_member leader) {
    double product = product_of(self, leader);
    for (size_t i = 0; !isnan(product) && i < group.count; i++) {
        double own = product_of(self, group.members[i]);
        if (isnan(own) || coe_same_transition_mz(own, product)) {
            continue;
        }
        size_t like = 0;
        while (!coe_same_transition_mz(own, product_of(self, group.members[like]))) {
            like++;
        }
        place_of(self, group.members[i])->group =
            like < i ? place_of(self, group.members[like])->group : self->group_count++;
    }
}

coe_status links_add_group(coe_call *call, coe_links *self, size_t earlier, coe_group group) {
    if (self == NULL || (earlier != COE_NEW_GROUP && earlier >= self->offered->len)) {
        return coe_fail(call, "it added to a group that does not exist, or does not yield links");
    }
    uint32_t number = earlier == COE_NEW_GROUP
                          ? self->group_count++
                          : g_array_index(self->offered_numbers, uint32_t, earlier);
    self->calls++;
    for (size_t i = 0; i < group.count; i++) {
        coe_member member = group.members[i];
        uint32_t index = member.run < self->run_count ? self->study_index[member.run] : 0;
        const study_run *run = study_run_at(self->owner, index);
        if (member.run >= self->run_count || member.peak >= peak_count(run) ||
            member.probability < 0 || member.probability > 1) {
            return coe_fail(call, "it linked a peak that does not exist, or gave a probability "
                                  "outside 0 to 1");
        }
        placement *place = &self->placements[index][member.peak];
        if (place->group != NO_GROUP) {
            return coe_fail(call, "it linked peak %u of %s twice", member.peak, run->name);
        }
        if (self->last_call[index] == self->calls ||
            (earlier != COE_NEW_GROUP && !join_once(self, number, index))) {
            return coe_fail(call, "it put two peaks of %s in one group", run->name);
        }
        self->last_call[index] = self->calls;
        *place = (placement){number, member.probability};
    }
    if (group.count > 0) {
        const coe_group *whole =
            earlier == COE_NEW_GROUP ? &group : &g_array_index(self->offered, coe_group, earlier);
        part_transitions(self, group, whole->members[0]);
    }
    return COE_OK;
}

typedef struct {
    double mz; /* the sum, then the mean */
    uint32_t count;
    uint32_t number; /* as in the placements */
    size_t first;    /* its first peak, counted through all runs */
} group_key;

static int compare_keys(const void *left, const void *right) {
    const group_key *a = left;
    const group_key *b = right;
    return a->mz != b->mz ? (a->mz < b->mz ? -1 : 1)
                          : (a->first > b->first) - (a->first < b->first);
}

/* Puts every peak in a group, and describes the groups. */
static GArray *complete_groups(coe_links *self) {
    GArray *keys = g_array_new(FALSE, TRUE, sizeof(group_key));
    g_array_set_size(keys, self->group_count);
    size_t position = 0;
    for (guint r = 0; r < self->owner->runs->len; r++) {
        const study_run *run = study_run_at(self->owner, r);
        bool apart = !run_may_link(run) && run->origin == RUN_NEW;
        for (size_t peak = 0; peak < peak_count(run); peak++, position++) {
            placement *place = &self->placements[r][peak];
            if (place->group == NO_GROUP || apart) {
                *place = (placement){keys->len, NAN};
                g_array_set_size(keys, keys->len + 1);
            }
            group_key *key = &g_array_index(keys, group_key, place->group);
            key->first = key->count++ == 0 ? position : key->first;
            key->mz += run->kept[COE_PEAKS]->run.peaks[peak].mz;
        }
    }
    for (guint i = 0; i < keys->len; i++) {
        group_key *key = &g_array_index(keys, group_key, i);
        key->mz /= MAX(key->count, 1);
        key->number = i;
    }
    return keys;
}

void links_commit(coe_links *self) {
    study *owner = self->owner;
    g_autoptr(GArray) keys = complete_groups(self);
    guint earlier = owner->earlier_ends->len;
    if (keys->len > earlier) {
        qsort(&g_array_index(keys, group_key, earlier), keys->len - earlier, sizeof(group_key),
              compare_keys);
    }
    g_autofree size_t *next = g_new0(size_t, keys->len + 1);
    size_t end = 0;
    g_array_set_size(owner->group_ends, 0);
    for (guint i = 0; i < keys->len; i++) {
        const group_key *key = &g_array_index(keys, group_key, i);
        next[key->number] = end;
        end += key->count;
        if (key->count > 0) {
            g_array_append_val(owner->group_ends, end);
        }
    }
    g_array_set_size(owner->members, (guint)end);
    for (guint r = 0; r < owner->runs->len; r++) {
        for (size_t peak = 0; peak < peak_count(study_run_at(owner, r)); peak++) {
            placement place = self->placements[r][peak];
            g_array_index(owner->members, coe_member, next[place.group]++) =
                (coe_member){r, (uint32_t)peak, place.probability};
        }
    }
    owner->linked = true;
    owner->filtered_after_links = NULL;
}
