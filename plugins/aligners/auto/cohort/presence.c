#include "presence.h"

size_t rarity_of(size_t size, size_t others) {
    double odds = (double)size * (double)others / (double)(others + 1 - MIN(size, others));
    return MIN((size_t)(1.5 * log(odds) + 0.5), RARITIES - 1);
}

uint8_t *rarities_new(size_t others) {
    uint8_t *rarities = g_new0(uint8_t, others + 1);
    for (size_t size = 1; size <= others;) {
        size_t rarity = rarity_of(size, others);
        size_t step = 1;
        while (size + 2 * step <= others && rarity_of(size + 2 * step - 1, others) == rarity) {
            step *= 2;
        }
        memset(rarities + size, (int)rarity, step);
        size += step;
    }
    return rarities;
}

presence_counts presence_census(const consensus *groups, size_t others) {
    g_autofree uint8_t *rarities = rarities_new(others);
    presence_counts counts = {0};
    for (size_t size = 1; size <= others; size++) {
        double *row = counts.groups[rarities[size]];
        for (int bin = 0; bin < BINS; bin++) {
            row[bin] += groups->census[size][bin];
        }
    }
    return counts;
}

/* Good and Turing's argument: a group one size larger is one that, had one of its runs come last,
 * would have been found in that run. Among very few runs too many links are missed for that. */
static void guess_commonness(commonness *self, const consensus *groups, size_t others) {
    double found[RARITIES] = {0};
    double tries[RARITIES] = {0};
    double guess[RARITIES] = {0};
    g_autofree uint8_t *rarities = rarities_new(others);
    for (size_t size = 1; size <= others; size++) {
        size_t rarity = rarities[size];
        guess[rarity] = ((double)size - FIRST_DISCOUNT) / ((double)others + 0.5);
        if (size < others && others > FEW_RUNS) {
            double hits = (double)(size + 1) * count_of_size(groups, size + 1) / (double)others;
            found[rarity] += hits;
            tries[rarity] +=
                hits + count_of_size(groups, size) * (double)(others - size) / (double)others;
        }
    }
    self->others = others;
    for (size_t rarity = 0; rarity < RARITIES; rarity++) {
        double share =
            (found[rarity] + GUESS_PRIOR * guess[rarity]) / (tries[rarity] + GUESS_PRIOR);
        for (int bin = 0; bin < BINS; bin++) {
            self->of[rarity][bin] = share > 0 ? log(share / (1 - share)) : 0;
        }
    }
}

static void guess_presence(presence *self, const consensus *groups, size_t others, size_t peaks) {
    double grouped = 1;
    for (size_t size = 1; size <= others; size++) {
        grouped += (double)size * count_of_size(groups, size);
    }
    for (int bin = 0; bin < BINS; bin++) {
        self->depth[bin] = log(MIN((double)peaks * (double)others / grouped, 1));
        self->unmatched[bin] = FIRST_UNMATCHED;
    }
}

static void tabulate(presence *self, const commonness *shared) {
    for (size_t rarity = 0; rarity <= rarity_of(self->others, self->others); rarity++) {
        for (int bin = 0; bin < BINS; bin++) {
            self->present[rarity][bin] =
                (float)exp(CLAMP(shared->of[rarity][bin] + self->depth[bin], -25, 10));
        }
    }
}

void presence_prepare(presence *self, commonness *shared, const consensus *groups, size_t others,
                      size_t peaks) {
    if (shared->others != others) {
        guess_commonness(shared, groups, others);
    }
    if (self->others == 0) {
        guess_presence(self, groups, others, peaks);
    }
    self->others = others;
    tabulate(self, shared);
}

/* The slope and curvature of the log likelihood in one log odds. */
typedef struct {
    double slope, curvature;
} derivatives;

static void add_cell(derivatives *sums, const presence *self, const presence_counts *counts,
                     size_t rarity, int bin) {
    double share = self->present[rarity][bin] / (1.0 + self->present[rarity][bin]);
    sums->slope += counts->found[rarity][bin] - share * counts->groups[rarity][bin];
    sums->curvature += share * (1 - share) * counts->groups[rarity][bin];
}

static double step_of(derivatives sums) {
    return CLAMP(sums.slope / (sums.curvature + PRESENCE_PRIOR), -MAX_LEARNING_STEP,
                 MAX_LEARNING_STEP);
}

static void learn_commonness(const presence *self, commonness *shared,
                             const presence_counts *counts) {
    for (size_t rarity = 0; rarity < RARITIES; rarity++) {
        derivatives row = {0};
        for (int bin = 0; bin < BINS; bin++) {
            add_cell(&row, self, counts, rarity, bin);
        }
        /* Doubtful links carry less information. Without
         * this, belief in links that are mere chance would fade too slowly. */
        derivatives observed = {
            row.slope, MAX(row.curvature - counts->doubt[rarity], row.curvature / MAX_BOOST)};
        for (int bin = 0; bin < BINS; bin++) {
            derivatives cell = {0};
            add_cell(&cell, self, counts, rarity, bin);
            cell.slope -= cell.curvature * step_of(row);
            shared->of[rarity][bin] += LEARNING_RATE * (step_of(observed) + step_of(cell));
        }
    }
}

void presence_learn(presence *self, commonness *shared, const presence_counts *counts) {
    double peaks = 1;
    double unmatched = 0.5;
    for (int bin = 0; bin < BINS; bin++) {
        derivatives column = {0};
        for (size_t rarity = 0; rarity < RARITIES; rarity++) {
            add_cell(&column, self, counts, rarity, bin);
        }
        self->depth[bin] += step_of(column);
        peaks += counts->peaks[bin];
        unmatched += MAX(counts->peaks[bin] - counts->matched[bin], 0);
    }
    for (int bin = 0; bin < BINS; bin++) {
        double own = MAX(counts->peaks[bin] - counts->matched[bin], 0);
        self->unmatched[bin] =
            (float)((own + GUESS_PRIOR * unmatched / peaks) / (counts->peaks[bin] + GUESS_PRIOR));
    }
    tabulate(self, shared);
    learn_commonness(self, shared, counts);
    tabulate(self, shared);
}
