/* The odds that a peak belongs to a group are
 *
 *        odds that the run has this group  x  density of the residuals
 *     ------------------------------------------------------------------
 *     share of the run's peaks that have no group  x  their density there
 */
#include "reassign.h"

enum { chunk_features = 256, max_candidates = 12, sideband_stride = 8, long_list = 8192 };

typedef struct {
    const reassignment *reassignment;
    const uint8_t *rarities; /* by size */
    GArray **found;          /* for each chunk */
    double *sidebands;       /* likewise */
    bool learn;
} search;

static double odds_of(const run_state *run, const candidate *option) {
    return option->ratio * run->odds.present[option->rarity][option->level_bin] /
           run->odds.unmatched[run->memberships[option->feature].bin[LEVEL]];
}

/* Whether a peak is so much the strongest of its transition that it is the compound, even astray.
 */
static bool dominates_transition(const run_state *run, size_t number) {
    const feature *own = &run->features[number];
    for (int step = -1; step <= 1; step += 2) {
        for (size_t i = number + step;
             i < run->input->count && run->features[i].at[MZ] == own->at[MZ]; i += step) {
            if (run->features[i].charge == own->charge &&
                !(run->features[i].at[LEVEL] < own->at[LEVEL] - log(TRANSITION_LEAD))) {
                return false;
            }
        }
    }
    return true;
}

/* All but `group` is filled in. `sums` are the group's, or NULL. */
static candidate compare(const alignment *whole, const run_state *run, size_t number,
                         const double variances[AXES], const ion_group *ion,
                         const condition_sums *sums, size_t rarity) {
    const feature *own = &run->features[number];
    comparison seen = compare_with_group(whole, own->at, variances,
                                         &whole->shifts.of_run[run - whole->runs], ion, sums);
    float chance = run->crowding * chance_density(own, ion->charge != 0, !isnan(seen.z2[LEVEL]));
    float ratio = MIN(seen.density / chance, 1e20F);
    if (own->charge < 0 && !dominates_transition(run, number)) {
        /* Every peak of a transition has its mass, so only time and level tell them apart. */
        double z2 = isnan(seen.z2[LEVEL]) ? 0 : seen.z2[LEVEL];
        ratio = MIN(ratio, seen.time_density / TRANSITION_DENSITY *
                               (float)(student_density(z2) / student_density(0)));
    }
    return (candidate){.seen = seen,
                       .ratio = ratio,
                       .feature = (uint32_t)number,
                       .rarity = (uint8_t)rarity,
                       .level_bin = ion->level_bin};
}

double odds_of_joining(const alignment *self, coe_member which, const ion_group *ion,
                       const condition_sums *sums) {
    const run_state *own = &self->runs[which.run];
    double variances[AXES];
    noise_variances(&self->noise, which.run, &own->memberships[which.peak], variances);
    candidate option = compare(self, own, which.peak, variances, ion, sums,
                               rarity_of(ion->size, own->odds.others));
    return odds_of(own, &option);
}

/* Masses crowd together in ways that the densities miss, as around whole numbers. Pairs in the
 * outer half of the time tolerance are mere chance, and show by how much: if the densities were
 * right, this would sum to 1 for each group. */
static double sideband_of(const alignment *whole, const feature *own, const ion_group *ion,
                          const candidate *option) {
    double tolerance = whole->groups.rt_tolerance;
    double gap = fabs(own->at[TIME] - ion->axes[TIME].mean);
    if (gap < tolerance / 2 || option->seen.z2[TIME] < 25 || !(option->seen.density > 0)) {
        return 0;
    }
    return MIN(option->ratio / option->seen.time_density / tolerance, MAX_SIDEBAND);
}

/* The best candidates of one feature. */
typedef struct {
    candidate options[max_candidates];
    double odds[max_candidates];
    guint count;
    double best;
} shortlist;

static void offer(shortlist *list, const candidate *option, double odds) {
    guint place = list->count;
    if (place == max_candidates) {
        place = 0;
        for (guint i = 1; i < max_candidates; i++) {
            place = list->odds[i] < list->odds[place] ? i : place;
        }
    }
    if (odds > (place == list->count ? LEAST_ODDS : list->odds[place])) {
        list->options[place] = *option;
        list->odds[place] = odds;
        list->count += place == list->count;
        list->best = MAX(list->best, odds);
    }
}

/* Puts those first that are near in time, or may be once their own shift is known, or are in most
 * runs. Returns their number. */
static size_t put_near_first(const alignment *whole, double rt, double variance, uint32_t *numbers,
                             size_t count) {
    const consensus *groups = &whole->groups;
    size_t near = 0;
    for (size_t k = 0; k < count; k++) {
        uint32_t number = numbers[k];
        const moments *times = &groups->all[number].axes[TIME];
        double gap = times->mean - rt;
        double spread = spread_of(times->squares, groups->all[number].size);
        if (gap * gap * times->weight < FAR_Z2 * spread * (variance * times->weight + 1) ||
            condition_sums_of(groups, number) != NULL ||
            2 * groups->all[number].size > whole->grouped_runs) {
            numbers[k] = numbers[near];
            numbers[near++] = number;
        }
    }
    return near;
}

/* Returns the feature's share of the sidebands, if it is `sampled` for them. */
static double search_tier(const search *job, size_t number, tier which, bool sampled,
                          shortlist *list) {
    const alignment *whole = job->reassignment->alignment;
    const run_state *run = job->reassignment->run;
    const feature *own = &run->features[number];
    uint32_t found[NEAR_CAPACITY];
    size_t count = consensus_near(&whole->groups, which, own, found);
    if (count == 0) {
        return 0;
    }
    double variances[AXES];
    noise_variances(&whole->noise, job->reassignment->number, &run->memberships[number], variances);
    size_t near =
        sampled ? count : put_near_first(whole, own->at[TIME], variances[TIME], found, count);
    double sidebands = 0;
    for (size_t k = 0; k < count && (k < near || list->best < FAIR_ODDS); k++) {
        const ion_group *ion = &whole->groups.all[found[k]];
        candidate option =
            compare(whole, run, number, variances, ion, condition_sums_of(&whole->groups, found[k]),
                    job->rarities[ion->size]);
        option.group = found[k];
        offer(list, &option, odds_of(run, &option));
        if (sampled) {
            sidebands += sideband_of(whole, own, ion, &option);
        }
    }
    return sidebands;
}

/* Whether another peak of the run is near enough to take this one's place in a group. */
static bool has_rival(const reassignment *self, size_t number) {
    const consensus *groups = &self->alignment->groups;
    const feature *features = self->run->features;
    double reach = coe_tolerance_at(groups->mz_tolerance, features[number].at[MZ]) / 2;
    for (int step = -1; step <= 1; step += 2) {
        for (size_t i = number + step;
             i < self->features && fabs(features[i].at[MZ] - features[number].at[MZ]) < reach;
             i += step) {
            if (fabs(features[i].at[TIME] - features[number].at[TIME]) < groups->rt_tolerance / 4) {
                return true;
            }
        }
    }
    return false;
}

/* Whether the feature was sure of a common group in its last reassignment and still is; then that
 * is listed.
 */
static bool stays(const search *job, size_t number, shortlist *list) {
    const alignment *whole = job->reassignment->alignment;
    const run_state *run = job->reassignment->run;
    const membership *place = &run->memberships[number];
    if (place->group >= whole->groups.common_count || place->probability < 1 - 1 / PLAIN_ODDS ||
        !consensus_accepts(&whole->groups, place->group, &run->features[number])) {
        return false;
    }
    const ion_group *ion = &whole->groups.all[place->group];
    double variances[AXES];
    noise_variances(&whole->noise, job->reassignment->number, place, variances);
    candidate option =
        compare(whole, run, number, variances, ion, condition_sums_of(&whole->groups, place->group),
                job->rarities[ion->size]);
    option.group = place->group;
    double odds = odds_of(run, &option);
    if (odds >= PLAIN_ODDS) {
        offer(list, &option, odds);
    }
    return list->count > 0;
}

/* Looks no further than it must. Returns the feature's share of the sidebands. */
static double search_feature(const search *job, size_t number, shortlist *list) {
    list->count = 0;
    list->best = 0;
    if (job->reassignment->alignment->groups.common_count == 0) {
        size_t stride = job->reassignment->features > long_list ? sideband_stride : 1;
        return (double)stride *
               search_tier(job, number, RARE, job->learn && number % stride == 0, list);
    }
    bool sampled = job->learn && number % sideband_stride == 0;
    bool alone = !has_rival(job->reassignment, number);
    if (alone && !sampled && stays(job, number, list)) {
        return 0;
    }
    double sidebands = search_tier(job, number, COMMON, sampled, list);
    if (!alone || list->best < PLAIN_ODDS) {
        search_tier(job, number, RARE, false, list);
    }
    return sideband_stride * sidebands;
}

static coe_status search_chunk(coe_call *call, void *context, size_t chunk) {
    (void)call;
    const search *job = context;
    GArray *found = g_array_sized_new(FALSE, FALSE, sizeof(candidate), 2 * chunk_features);
    double sidebands = 0;
    for (size_t i = chunk * chunk_features;
         i < MIN(job->reassignment->features, (chunk + 1) * chunk_features); i++) {
        shortlist list;
        sidebands += search_feature(job, i, &list);
        g_array_append_vals(found, list.options, list.count);
    }
    job->found[chunk] = found;
    job->sidebands[chunk] = sidebands;
    return COE_OK;
}

static coe_status gather(coe_call *call, reassignment *self, size_t others, bool learn) {
    g_autofree uint8_t *rarities = rarities_new(others);
    size_t chunks = (self->features + chunk_features - 1) / chunk_features;
    g_autofree GArray **found = g_new0(GArray *, chunks);
    g_autofree double *sidebands = g_new0(double, chunks);

    search job = {self, rarities, found, sidebands, learn};
    coe_status status = coe_parallel_for(call, chunks, search_chunk, &job);
    size_t total = 0;
    for (size_t i = 0; i < chunks; i++) {
        self->sidebands += sidebands[i];
        total += found[i] != NULL ? found[i]->len : 0;
    }
    self->candidates = g_new(candidate, total + 1);
    self->candidates[total] = (candidate){0};
    for (size_t i = 0; i < chunks && found[i] != NULL; i++) {
        memcpy(self->candidates + self->count, found[i]->data, found[i]->len * sizeof(candidate));
        self->count += found[i]->len;
        g_array_unref(found[i]);
    }
    return status;
}

/* Numbers the groups that are in question from 0. */
static void make_pairings(reassignment *self) {
    ion_group *groups = self->alignment->groups.all;
    self->pairings = g_new(pairing, self->count + 1);
    for (size_t i = 0; i < self->count; i++) {
        ion_group *ion = &groups[self->candidates[i].group];
        if (ion->column == NO_GROUP) {
            ion->column = (uint32_t)self->columns++;
        }
        self->pairings[i] = (pairing){.row = self->candidates[i].feature, .column = ion->column};
    }
    for (size_t i = 0; i < self->count; i++) {
        groups[self->candidates[i].group].column = NO_GROUP;
    }
}

static void weigh(reassignment *self) {
    for (size_t i = 0; i < self->count; i++) {
        self->pairings[i].odds = odds_of(self->run, &self->candidates[i]);
    }
    find_marginals(self->pairings, self->count, self->columns);
}

coe_status find_candidates(coe_call *call, reassignment *self, bool learn) {
    size_t others = self->alignment->grouped_runs;
    bool guessed = self->run->odds.others == 0;
    if (others > 0) {
        presence_prepare(&self->run->odds, &self->alignment->shared_odds, &self->alignment->groups,
                         others, self->features);
    }
    COE_TRY(gather(call, self, others, learn));
    make_pairings(self);
    weigh(self);
    if (discourage_crossings(self)) {
        weigh(self);
    }
    if (!learn && consult_coeluting_peaks(self)) {
        weigh(self);
    }
    if (learn) {
        learn_presence(self);
        learn_crowding(self);
    }
    if (learn && guessed) {
        weigh(self);
        learn_presence(self);
    }
    return COE_OK;
}
