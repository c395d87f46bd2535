/* The probability that a peak is the same ion as at least half of its group-mates.
 *
 * A reassignment gives the probability that a peak belongs to its group if all the others do. That
 * is good enough in a large group. But a few peaks that met by chance would vouch for each other,
 * so for a small group every way of dividing it into ions is weighed. Sets of members are bit
 * masks. */
#include "members.h"
#include "reassign.h"

enum { small_group = 6, subsets = 1 << small_group };

/* The odds rest on densities that are counted from few neighbours, so they come out too extreme.
 * These two numbers undo that on simulated cohorts; `./run bench calibration` shows how well. */
static float tempered(double probability) {
    double odds_for = 1.1 * powf((float)probability, 0.8F);
    return (float)(odds_for / (odds_for + powf((float)(1 - probability), 0.8F)));
}

static unsigned size_of(unsigned set) { return (unsigned)__builtin_popcount(set); }

/* The odds that each set is one ion, against each of its peaks being on its own or elsewhere. */
static void weigh_sets(const alignment *self, const member_id *members, size_t count,
                       double *odds) {
    ion_group sets[subsets];
    unsigned all = (1U << count) - 1;
    sets[0] = (ion_group){0};
    for (unsigned set = 1; set < all; set++) {
        member_id first = members[__builtin_ctz(set)];
        sets[set] = sets[set & (set - 1)];
        group_change(&sets[set], &self->groups.bins, feature_of(self, first),
                     membership_of(self, first), 1);
    }
    /* What the turn took off a peak's odds is the pull of other groups and rival peaks. */
    double elsewhere[small_group];
    for (size_t i = 0; i < count; i++) {
        double alone =
            odds_of_joining(self, members[i].run, members[i].feature, &sets[all ^ 1U << i]);
        double probability = membership_of(self, members[i])->probability;
        elsewhere[i] = probability > 0 ? MAX(alone * (1 - probability) / probability, 1) : 1;
    }
    for (unsigned set = 1; set <= all; set++) {
        int first = __builtin_ctz(set);
        unsigned rest = set & (set - 1);
        odds[set] = rest == 0 ? 1
                              : odds[rest] / elsewhere[first] *
                                    odds_of_joining(self, members[first].run,
                                                    members[first].feature, &sets[rest]);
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

/* The most doubtful peak goes first, since that may clear the others. */
static void judge_small_group(const alignment *self, const member_id *members, size_t count,
                              float *probabilities) {
    unsigned all = (1U << count) - 1;
    double odds[subsets];
    double shares[subsets];
    weigh_sets(self, members, count, odds);
    find_shares(odds, all, shares);
    for (unsigned kept = all, doubtful = 1; doubtful != 0; kept ^= doubtful) {
        double least = self->settings.min_probability;
        doubtful = 0;
        for (size_t i = 0; i < count; i++) {
            probabilities[i] =
                (kept >> i & 1) != 0 ? tempered(with_half_of_mates(shares, all, kept, i)) : NAN;
            if (probabilities[i] < least && !self->runs[members[i].run].pinned) {
                least = probabilities[i];
                doubtful = 1U << i;
            }
        }
    }
}

void judge_group(const alignment *self, const member_id *members, size_t count,
                 float *probabilities) {
    if (count > 1 && count <= small_group) {
        judge_small_group(self, members, count, probabilities);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        float probability = tempered(membership_of(self, members[i])->probability);
        probabilities[i] = probability < self->settings.min_probability ? NAN : probability;
    }
}
