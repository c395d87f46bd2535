#include <coelute/internal/chance.h>

#include <coelute/kit/stats.h>

#include <glib.h>

double coe_decoy_mass_offset(size_t decoy) {
    static const double offsets[COE_DECOY_MASSES] = {-11.0055, 13.0065, -19.0095, 25.0125};
    return offsets[decoy % COE_DECOY_MASSES];
}

/* Sattolo's shuffle. */
void coe_derange(double *first_value, size_t stride, size_t count, coe_random *random) {
    char *bytes = (char *)first_value;
    for (size_t i = 1; i < count; i++) {
        double *own = (double *)(void *)(bytes + i * stride);
        double *other = (double *)(void *)(bytes + coe_random_index(random, i) * stride);
        double value = *other;
        *other = *own;
        *own = value;
    }
}

coe_chance coe_chance_of(const double *scores, size_t count) {
    double mean = 0;
    for (size_t i = 0; i < count; i++) {
        mean += scores[i] / (double)count;
    }
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        squares += (scores[i] - mean) * (scores[i] - mean);
    }
    return (coe_chance){mean, count > 1 ? sqrt(squares / (double)(count - 1)) : 0};
}

coe_chance coe_robust_chance_of(const double *scores, size_t count) {
    /* A median absolute deviation times this is a normal distribution's standard deviation. */
    const double deviations_per_median = 1.4826;
    if (count == 0) {
        return (coe_chance){0, 0};
    }
    g_autofree double *copy = g_memdup2(scores, count * sizeof *scores);
    double centre = coe_median(copy, count);
    for (size_t i = 0; i < count; i++) {
        copy[i] = fabs(copy[i] - centre);
    }
    return (coe_chance){centre, deviations_per_median * coe_median(copy, count)};
}

double coe_surprise(double found, double expected, double trials) {
    if (found <= expected) {
        return 0;
    }
    double rest = trials - found;
    return found * log(found / expected) + (rest > 0 ? rest * log(rest / (trials - expected)) : 0);
}
