/* The probability that a peak is the same ion as at least half of its group-mates.
 *
 * A reassignment gives the probability that a peak belongs to its group if all the others do. That
 * is good enough in a large group. But a few peaks that met by chance would vouch for each other,
 * so for a small group every way of dividing it into ions is weighed. Sets of members are bit
 * masks. */
#include "reassign.h"

enum { small_group = 6, subsets = 1 << small_group, chunk_groups = 1024 };

/* The odds rest on densities that are counted from few neighbours, so they come out too extreme. */
static float tempered(double probability) {
    float power = probability > 0.5 ? TEMPERING : LOW_TEMPERING;
    float odds_for = powf((float)probability, power);
    return odds_for / (odds_for + powf((float)(1 - probability), power));
}

static unsigned size_of(unsigned set) { return (unsigned)__builtin_popcount(set); }

/* The odds that each set is one ion, against each of its peaks being on its own or elsewhere. */
static void weigh_sets(const alignment *self, const coe_member *members, size_t count,
                       double *odds) {
    ion_group sets[subsets];
    condition_sums sums[subsets];
    bool responsive =
        condition_sums_of(&self->groups, membership_of(self, members[0])->group) != NULL;
    unsigned all = (1U << count) - 1;
    sets[0] = (ion_group){0};
    sums[0] = (condition_sums){0};
    for (unsigned set = 1; set < all; set++) {
        coe_member first = members[__builtin_ctz(set)];
        const feature *own = feature_of(self, first);
        const membership *place = membership_of(self, first);
        sets[set] = sets[set & (set - 1)];
        group_change(&sets[set], &self->groups.bins, own, place, 1);
        if (responsive) {
            sums[set] = sums[set & (set - 1)];
            condition_sums_add(&sums[set], &self->shifts.of_run[first.run], own->at[TIME],
                               place->weight[TIME]);
        }
    }
    /* What the turn took off a peak's odds is the pull of other groups and rival peaks. */
    double elsewhere[small_group];
    for (size_t i = 0; i < count; i++) {
        unsigned mates = all ^ 1U << i;
        double alone =
            odds_of_joining(self, members[i], &sets[mates], responsive ? &sums[mates] : NULL);
        double probability = membership_of(self, members[i])->probability;
        elsewhere[i] = probability > 0 ? MAX(alone * (1 - probability) / probability,
                                             CLAMP(alone * 1e-4, 1e-9, 1))
                                       : 1;
    }
    odds[0] = 1;
    for (unsigned set = 1; set <= all; set++) {
        /* Any member could join last, and each knows the crowding from its own run. The two of a
         * pair are both asked, as they have nothing else to go by. */
        int asked = size_of(set) == 1 ? 0 : size_of(set) == 2 && count <= 3 ? 2 : 1;
        double product = 1;
        for (unsigned left = set; size_of(set ^ left) < (unsigned)asked; left &= left - 1) {
            int last = __builtin_ctz(left);
            unsigned rest = set ^ 1U << last;
            product *=
                odds[rest] / elsewhere[last] *
                odds_of_joining(self, members[last], &sets[rest], responsive ? &sums[rest] : NULL);
        }
        odds[set] = asked == 2 ? sqrt(product) : product;
    }
}

/* The probability of each set being exactly one ion's share of the group. */
static void find_shares(const double *odds, unsigned all, double *probabilities) {
    double divisions[subsets] = {1}; /* the summed odds of all ways to divide a set */
    for (unsigned set = 1; set <= all; set++) {
        unsigned rest = set & (set - 1);
        divisions[set] = odds[set];
        for (unsigned apart = rest; apart != 0; apart = (apart - 1) & rest) {
            divisions[set] += odds[set ^ apart] * divisions[apart];
        }
    }
    for (unsigned set = 1; set <= all; set++) {
        probabilities[set] = odds[set] * divisions[all ^ set] / divisions[all];
    }
}

static double with_half_of_mates(const double *shares, unsigned all, unsigned kept, size_t which) {
    unsigned mates = kept & ~(1U << which);
    double sum = 0;
    for (unsigned set = 1; set <= all; set++) {
        unsigned twice = 2 * size_of(set & mates);
        if ((set >> which & 1) != 0 && twice > 0 && twice >= size_of(mates)) {
            sum += shares[set];
        }
    }
    return MIN(sum, 1);
}

static peak_link *link_of(const alignment *self, coe_member which) {
    return &self->runs[which.run].links[feature_of(self, which)->source];
}

static bool is_too_doubtful(const alignment *self, coe_member which, double least) {
    return link_of(self, which)->probability < least && !is_pinned(&self->runs[which.run]);
}

static void cut(peak_link *link) { *link = (peak_link){NO_GROUP, 0, NAN}; }

/* The most doubtful peak goes first, since that may clear the others. */
static void settle_small_group(const alignment *self, const coe_member *members, size_t count) {
    unsigned all = (1U << count) - 1;
    double odds[subsets];
    double shares[subsets];
    weigh_sets(self, members, count, odds);
    find_shares(odds, all, shares);
    for (unsigned kept = all;;) {
        double least = self->settings.min_probability;
        size_t doubtful = count;
        for (size_t i = 0; i < count; i++) {
            peak_link *link = link_of(self, members[i]);
            if ((kept >> i & 1) != 0) {
                link->probability = tempered(with_half_of_mates(shares, all, kept, i));
                if (is_too_doubtful(self, members[i], least)) {
                    least = link->probability;
                    doubtful = i;
                }
            }
        }
        if (doubtful == count) {
            return;
        }
        kept ^= 1U << doubtful;
        cut(link_of(self, members[doubtful]));
    }
}

typedef struct {
    const alignment *alignment;
    coe_members members;
} settling;

static coe_status settle_small_groups(coe_call *call, void *context, size_t chunk) {
    (void)call;
    const settling *job = context;
    const consensus *groups = &job->alignment->groups;
    for (size_t i = chunk * chunk_groups; i < MIN(groups->count, (chunk + 1) * chunk_groups); i++) {
        size_t size = groups->all[i].size;
        if (size > 1 && size <= small_group) {
            settle_small_group(job->alignment, job->members.all + job->members.start[i], size);
        }
    }
    return COE_OK;
}

static coe_status settle_large_groups(coe_call *call, void *context, size_t number) {
    (void)call;
    const alignment *self = context;
    const run_state *run = &self->runs[number];
    for (size_t i = 0; run->grouped && i < run->input->count; i++) {
        coe_member which = {.run = (uint32_t)number, .peak = (uint32_t)i};
        if (self->groups.all[run->memberships[i].group].size > small_group) {
            peak_link *link = link_of(self, which);
            link->probability = tempered(link->probability);
            if (is_too_doubtful(self, which, self->settings.min_probability)) {
                cut(link);
            }
        }
    }
    return COE_OK;
}

coe_status settle_links(coe_call *call, alignment *self) {
    self->group_count = self->groups.count;
    COE_TRY(coe_parallel_for(call, self->count, settle_large_groups, self));
    g_auto(coe_members) members = list_members(self);
    size_t chunks = (self->groups.count + chunk_groups - 1) / chunk_groups;
    return coe_parallel_for(call, chunks, settle_small_groups, &(settling){self, members});
}
