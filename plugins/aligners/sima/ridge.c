/* With k = 1 / (1 + exp(-alpha (x - c))) for each entry, a group's kernel (eq. 3) is P + Q, where P
 * is the product of the k and Q that of the 1 - k. Its derivative in an entry's dimension is
 * alpha (P (1 - k) - Q k). */
#include "ridge.h"

/* A product of many sigmoids: `value` times `tiny` to the power of `depth`. */
typedef struct {
    double value;
    int depth;
} product;

enum { hand_size = 4 };

static const double tiny = 0x1p-400;
/* Keeps the product of two exponentials finite. */
static const double max_exponent = 340;

typedef struct {
    double factor; /* exp(alpha (c - centre)) */
    double k;      /* at the last position */
    uint32_t dimension;
} term;

typedef struct {
    size_t end; /* of its terms */
    double weight;
    product above, below; /* P and Q at the last position */
} kernel;

struct sima_ridge {
    term *terms;
    kernel *kernels;
    size_t count;
    const bool *active;
    size_t dimensions;
    double alpha;
    double *factors; /* exp(-alpha offset): with them no term needs an exponential of its own */
};

static double bounded_exp(double x) { return exp(CLAMP(x, -max_exponent, max_exponent)); }

/* Every `stride`th entry of a group, from `first` on. */
typedef struct {
    const sima_group *group;
    size_t first, stride;
} hand;

/* Adds the kernel of `part`, as if it lay `earlier` by some seconds, unless it has just one entry.
 */
static void add_kernel(sima_ridge *ridge, hand part, const sima_place *place, double earlier) {
    size_t start = ridge->count > 0 ? ridge->kernels[ridge->count - 1].end : 0;
    size_t end = start;
    for (size_t i = part.first; i < part.group->count; i += part.stride) {
        sima_entry entry = part.group->entries[i];
        if (place->active[entry.dimension]) {
            double factor = bounded_exp(place->alpha * (entry.rt - earlier - place->centre));
            ridge->terms[end++] = (term){factor, 0, entry.dimension};
        }
    }
    if (end - start > 1) {
        double weight = place->weighting == SIMA_COMPLETENESS ? (double)(end - start) : 1;
        ridge->kernels[ridge->count++] = (kernel){.end = end, .weight = weight};
    }
}

static double distance_from_mirror(hand part, const sima_place *place) {
    double sum = 0;
    double count = 0;
    for (size_t i = part.first; i < part.group->count; i += part.stride) {
        sima_entry entry = part.group->entries[i];
        if (place->active[entry.dimension]) {
            sum += entry.rt - place->centre - place->mirror[entry.dimension];
            count++;
        }
    }
    return count > 0 ? sum / count : 0;
}

static size_t hands_of(const sima_group *group, const sima_place *place) {
    return place->deal && group->count > 2 * hand_size ? group->count / hand_size : 1;
}

sima_ridge *sima_ridge_new(const sima_group *groups, size_t count, const sima_place *place) {
    size_t entries = 0;
    size_t hands = 0;
    for (size_t g = 0; g < count; g++) {
        entries += groups[g].count;
        hands += hands_of(&groups[g], place);
    }
    sima_ridge *ridge = g_new(sima_ridge, 1);
    *ridge = (sima_ridge){.terms = g_new(term, 2 * entries + 1),
                          .kernels = g_new(kernel, 2 * hands + 1),
                          .active = place->active,
                          .dimensions = place->dimensions,
                          .alpha = place->alpha,
                          .factors = g_new(double, place->dimensions)};
    for (size_t g = 0; g < count; g++) {
        hand part = {&groups[g], 0, hands_of(&groups[g], place)};
        for (; part.first < part.stride; part.first++) {
            add_kernel(ridge, part, place, 0);
            if (place->mirror) {
                add_kernel(ridge, part, place, 2 * distance_from_mirror(part, place));
            }
        }
    }
    return ridge;
}

void sima_ridge_free(sima_ridge *ridge) {
    g_free(ridge->terms);
    g_free(ridge->kernels);
    g_free(ridge->factors);
    g_free(ridge);
}

static void multiply(product *self, double factor) {
    self->value *= factor;
    if (self->value < tiny) {
        self->value /= tiny;
        self->depth++;
    }
}

/* Fills in the sigmoids and their products, and returns the least depth among those. */
static int evaluate_kernels(sima_ridge *ridge) {
    int least = INT_MAX;
    term *next = ridge->terms;
    for (kernel *own = ridge->kernels; own < ridge->kernels + ridge->count; own++) {
        product above = {own->weight, 0};
        product below = above;
        for (; next < ridge->terms + own->end; next++) {
            double odds = next->factor * ridge->factors[next->dimension];
            odds = CLAMP(odds, 1e-100, 1e100);
            next->k = 1 / (1 + odds);
            multiply(&above, next->k);
            multiply(&below, odds * next->k);
        }
        own->above = above;
        own->below = below;
        least = MIN(least, MIN(above.depth, below.depth));
    }
    return least;
}

static double at_depth(product self, int depth) {
    if (self.depth == depth) {
        return self.value;
    }
    return self.depth == depth + 1 ? self.value * tiny : 0;
}

double sima_ridge_at(sima_ridge *ridge, const double *offsets, double *gradient) {
    for (size_t d = 0; d < ridge->dimensions; d++) {
        ridge->factors[d] = bounded_exp(-ridge->alpha * offsets[d]);
        gradient[d] = 0;
    }
    if (ridge->count == 0) {
        return 0;
    }
    int depth = evaluate_kernels(ridge);
    double height = 0;
    const term *next = ridge->terms;
    for (const kernel *own = ridge->kernels; own < ridge->kernels + ridge->count; own++) {
        double above = at_depth(own->above, depth);
        double both = above + at_depth(own->below, depth);
        height += both;
        for (; next < ridge->terms + own->end; next++) {
            gradient[next->dimension] += above - both * next->k;
        }
    }
    double sum = 0;
    double active = 0;
    for (size_t d = 0; d < ridge->dimensions; d++) {
        sum += gradient[d];
        active += ridge->active[d];
    }
    for (size_t d = 0; d < ridge->dimensions; d++) {
        gradient[d] = ridge->active[d] ? ridge->alpha * (gradient[d] - sum / active) / height : 0;
    }
    return log(height) + depth * log(tiny);
}
