/* The isotopes, adducts, fragments and transitions of one compound elute together, and are early or
 * late together. So a peak's residual in time is likely to be that of a peak beside it:
 *
 *     density = (1 - share) x the noise model's + share x a kernel around its mates' residuals
 *
 * The share and the kernel's width are learned from the run's sure links, and where neighbours are
 * mostly unrelated, nothing changes. An isomer has the same isotopes and adducts, so mates are one
 * witness: they make a link as sure as theirs, and no surer. */
#include "reassign.h"

/* The likeliest link of a feature. */
typedef struct {
    float rt, time_gap, time_density, probability;
} best_link;

typedef struct {
    best_link *links;       /* in order of time */
    const uint32_t *places; /* of each feature there */
    size_t count;
    float reach; /* in time, of a peak's mates */
    float width, share;
} support;

static void support_clear(support *self) { g_free(self->links); }
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(support, support_clear)

static support support_of(const reassignment *turn) {
    const run_state *run = turn->run;
    support self = {.links = g_new0(best_link, turn->features),
                    .places = run->time_ranks,
                    .count = turn->features,
                    .reach = (float)(COELUTION * (run->input->rt_max - run->input->rt_min))};
    for (size_t i = 0; i < self.count; i++) {
        self.links[self.places[i]].rt = (float)run->input->peaks[run->features[i].source].rt;
    }
    for (size_t i = 0; i < turn->count; i++) {
        const comparison *seen = &turn->candidates[i].seen;
        best_link *link = &self.links[self.places[turn->candidates[i].feature]];
        if (turn->pairings[i].probability > link->probability) {
            *link = (best_link){link->rt, seen->time_gap, seen->time_density,
                                (float)turn->pairings[i].probability};
        }
    }
    return self;
}

/* What the mates of a peak say of one residual. */
typedef struct {
    float density;
    float surest;  /* the probability of the surest mate */
    float backing; /* that of the mate that adds most to the density */
} opinion;

static opinion ask_mates(const support *self, size_t place, float time_gap) {
    opinion said = {0};
    float total = 0;
    float most = 0;
    size_t end = MIN(place + MOST_MATES / 2 + 1, self->count);
    for (size_t i = place - MIN(place, MOST_MATES / 2); i < end; i++) {
        const best_link *mate = &self->links[i];
        if (i != place && fabsf(mate->rt - self->links[place].rt) <= self->reach) {
            double z = (time_gap - mate->time_gap) / self->width;
            float density = mate->probability * (float)student_density(z * z) / self->width;
            said.density += density;
            said.surest = MAX(said.surest, mate->probability);
            said.backing = density > most ? mate->probability : said.backing;
            most = MAX(most, density);
            total += mate->probability;
        }
    }
    said.density = total > 0 ? said.density / total : 0;
    return said;
}

/* Sets the share that suits the width, and returns the log likelihood that it gains. */
static double fit_share(support *self, const uint32_t *sample, size_t count) {
    float ratios[SUPPORT_SAMPLES];
    for (size_t i = 0; i < count; i++) {
        const best_link *link = &self->links[sample[i]];
        opinion said = ask_mates(self, sample[i], link->time_gap);
        ratios[i] = 1 + said.surest * (said.density / link->time_density - 1);
    }
    float share = 0.5F;
    for (int step = 0; step < 6; step++) {
        float sum = 0;
        for (size_t i = 0; i < count; i++) {
            sum += share * ratios[i] / (1 - share + share * ratios[i]);
        }
        share = MIN(sum / (float)(count + 1), (float)MOST_SUPPORT);
    }
    double gain = 0;
    for (size_t i = 0; i < count; i++) {
        gain += logf(1 - share + share * ratios[i]);
    }
    self->share = share;
    return gain;
}

/* Says whether mates predict the sure links better than the noise model does alone. */
static bool learn_support(support *self, double scatter, double least_width) {
    uint32_t sample[SUPPORT_SAMPLES];
    size_t count = 0;
    for (size_t i = 0; i < self->count; i += self->count / SUPPORT_SAMPLES + 1) {
        sample[count] = (uint32_t)i;
        count += self->links[i].probability > SURE && self->links[i].time_density > 0;
    }
    support tried = *self;
    double most = CHANCE_MARGIN;
    for (int halvings = 0; halvings < 6; halvings++) {
        tried.width = (float)MAX(ldexp(scatter, -halvings), least_width);
        double gain = fit_share(&tried, sample, count);
        if (gain > most) {
            most = gain;
            *self = tried;
        }
    }
    return self->share > 0;
}

static double odds_from(double probability) { return probability / MAX(1 - probability, 1e-9); }

bool consult_coeluting_peaks(reassignment *self) {
    g_auto(support) mates = support_of(self);
    const pair_fit *rough = &self->run->rough;
    if (!learn_support(&mates, rough->scatter[TIME], rough->least[TIME])) {
        return false;
    }
    for (size_t i = 0; i < self->count; i++) {
        candidate *option = &self->candidates[i];
        size_t place = mates.places[option->feature];
        if (mates.links[place].probability > SETTLED || !(option->seen.time_density > 0)) {
            continue;
        }
        opinion said = ask_mates(&mates, place, option->seen.time_gap);
        double factor =
            1 + mates.share * said.surest * (said.density / option->seen.time_density - 1);
        double most = odds_from(said.backing) / odds_from(MAX(self->pairings[i].probability, 1e-9));
        option->ratio *= (float)MIN(factor, MAX(most, 1));
    }
    return true;
}
