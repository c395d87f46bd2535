#include "noise.h"

enum { fitting_steps = 3, histogram_cells = 96 };

/* Each estimate is drawn toward the level above it, as if by this many observations. */
static const double group_prior = 4;
static const double factor_prior = 20;
static const double shape_prior = 30;

/* Strays scatter this much wider than other peaks. */
static const double stray_scale = 3;
static const double stray_share = 0.1;

static const double degrees_of_freedom[] = {1.5, 2, 3, 4, 6, 10, 20};

typedef struct {
    comparison seen;
    float probability;
    uint32_t run;
    uint8_t bin[AXES];
} sample;

static shape shape_of(double freedom, double variance) {
    int sign = 0;
    double height = lgamma_r((freedom + 1) / 2, &sign) - lgamma_r(freedom / 2, &sign) -
                    0.5 * log(G_PI * freedom * variance);
    return (shape){height, 1 / (freedom * variance), (freedom + 1) / 2};
}

void noise_init(noise_model *self, size_t runs) {
    self->runs = runs;
    self->least_with_strays = SIZE_MAX;
    self->of_run = g_malloc0_n(runs, sizeof(*self->of_run));
    self->samples = g_array_new(FALSE, FALSE, sizeof(sample));
    for (int axis = 0; axis < AXES; axis++) {
        for (int i = 0; i < AXES * BINS; i++) {
            self->of_bin[axis][i / BINS][i % BINS] = 1;
        }
        for (int i = 0; i < SIZE_CLASSES; i++) {
            self->shapes[axis][i] = shape_of(3, 1);
        }
    }
}

void noise_clear(noise_model *self) {
    g_clear_pointer(&self->of_run, g_free);
    g_clear_pointer(&self->samples, g_array_unref);
}

void noise_variances(const noise_model *self, size_t run, const membership *place,
                     double variances[AXES]) {
    for (int axis = 0; axis < AXES; axis++) {
        double variance = self->of_run[run][axis];
        for (int by = 0; by < AXES; by++) {
            variance *= self->of_bin[axis][by][place->bin[by]];
        }
        variances[axis] = MAX(variance, self->least[axis]);
    }
}

/* Student's t with two degrees of freedom, on all axes together. */
static double stray_density(double distance2, int axes) {
    double base = 1 / (1 + distance2 / (2 * stray_scale * stray_scale));
    double planar = base * base / (2 * G_PI * stray_scale * stray_scale);
    return axes == AXES ? planar * 0.75 * sqrt(base / 2) / stray_scale : planar;
}

comparison noise_compare(const noise_model *self, const double at[AXES],
                         const double variances[AXES], const ion_group *ion) {
    comparison seen = {.z2[LEVEL] = NAN, .size_class = (ion->size > 1) + (ion->size > 5)};
    int axes = isnan(at[LEVEL]) || ion->with_level == 0 ? LEVEL : AXES;
    double log_density = 0;
    double volume = 1;
    double distance2 = 0;
    for (int axis = 0; axis < axes; axis++) {
        const moments *sums = &ion->axes[axis];
        const shape *tails = &self->shapes[axis][seen.size_class];
        double members = axis == LEVEL ? ion->with_level : ion->size;
        double spread = (group_prior + sums->squares) / (group_prior + members - 1);
        double variance = spread * (variances[axis] + 1 / sums->weight);
        double z2 = (at[axis] - sums->mean) * (at[axis] - sums->mean) / variance;
        seen.z2[axis] = (float)z2;
        seen.spread[axis] = (float)spread;
        log_density += tails->log_height - tails->power * logf((float)(1 + z2 * tails->narrowness));
        volume *= variance;
        distance2 += z2;
    }
    double density = expf((float)log_density);
    if (ion->size >= self->least_with_strays) {
        density += stray_share * (stray_density(distance2, axes) - density);
    }
    seen.time_gap = (float)(ion->axes[TIME].mean - at[TIME]);
    seen.density = (float)(density / sqrt(volume));
    return seen;
}

double noise_density_at_any_time(const noise_model *self, const comparison *seen, double time_gap) {
    const shape *tails = &self->shapes[TIME][seen->size_class];
    float log_tail = (float)tails->power * logf((float)(1 + seen->z2[TIME] * tails->narrowness));
    return seen->density * expf(log_tail - (float)tails->log_height) * time_gap /
           sqrtf(seen->z2[TIME]);
}

void noise_record(noise_model *self, size_t run, const membership *place, const comparison *seen,
                  double probability) {
    sample record = {*seen, (float)probability, (uint32_t)run, {0}};
    memcpy(record.bin, place->bin, sizeof(record.bin));
    g_array_append_val(self->samples, record);
}

/* The table that a step fits: the bins of an axis, or else the runs. */
static size_t cell_of(const sample *record, int by) {
    return by < AXES ? record->bin[by] : record->run;
}

/* One robust step for one table of factors. `z2` holds the samples' residuals without their groups'
 * spread, and follows the change. */
static void fit_factors(noise_model *self, int axis, int by, float *z2) {
    const sample *samples = (const void *)self->samples->data;
    size_t cells = by < AXES ? BINS : self->runs;
    g_autofree double *squares = g_new0(double, cells);
    g_autofree double *weights = g_new0(double, cells);
    for (guint i = 0; i < self->samples->len; i++) {
        if (!isnan(z2[i])) {
            double weight = samples[i].probability * student_weight(z2[i]);
            squares[cell_of(&samples[i], by)] += weight * z2[i];
            weights[cell_of(&samples[i], by)] += weight;
        }
    }
    for (size_t cell = 0; cell < cells; cell++) {
        double *factor = by < AXES ? &self->of_bin[axis][by][cell] : &self->of_run[cell][axis];
        double neutral = by < AXES ? 1 / *factor : 1;
        squares[cell] = (squares[cell] + factor_prior * neutral) / (weights[cell] + factor_prior);
        squares[cell] = by < AXES ? MAX(squares[cell], 0.01 / *factor) : squares[cell];
        *factor *= squares[cell];
    }
    for (guint i = 0; i < self->samples->len; i++) {
        z2[i] /= (float)squares[cell_of(&samples[i], by)];
    }
}

/* The histogram's cells are evenly spaced in the logarithm of z2. */
static double cell_centre(size_t cell) { return exp(((double)cell + 0.5) / 4 - 8); }

static shape fit_shape(const double counts[histogram_cells]) {
    double centres[histogram_cells];
    double weights[histogram_cells];
    for (size_t i = 0; i < histogram_cells; i++) {
        centres[i] = cell_centre(i);
        weights[i] = counts[i] + shape_prior * student_density(centres[i]) * sqrt(centres[i]) / 4;
    }
    shape best = shape_of(4, 1);
    double best_likelihood = -INFINITY;
    for (size_t k = 0; k < COE_COUNT(degrees_of_freedom); k++) {
        double freedom = degrees_of_freedom[k];
        double variance = 1;
        for (int step = 0; step < 8; step++) {
            double squares = 0;
            double total = 0;
            for (size_t i = 0; i < histogram_cells; i++) {
                squares += weights[i] * centres[i] / (freedom + centres[i] / variance);
                total += weights[i] / (freedom + centres[i] / variance);
            }
            variance = MAX(squares / total, 0.25);
        }
        shape tried = shape_of(freedom, variance);
        double likelihood = 0;
        for (size_t i = 0; i < histogram_cells; i++) {
            likelihood += weights[i] *
                          (tried.log_height - tried.power * log1p(centres[i] * tried.narrowness));
        }
        if (likelihood > best_likelihood) {
            best_likelihood = likelihood;
            best = tried;
        }
    }
    return best;
}

static coe_status fit_axis(coe_call *call, void *context, size_t number) {
    (void)call;
    noise_model *self = context;
    int axis = (int)number;
    const sample *samples = (const void *)self->samples->data;
    g_autofree float *z2 = g_new(float, self->samples->len + 1);
    for (guint i = 0; i < self->samples->len; i++) {
        z2[i] = samples[i].seen.z2[axis] * samples[i].seen.spread[axis];
    }
    for (int step = 0; step < fitting_steps; step++) {
        for (int by = AXES; by >= 0; by--) {
            fit_factors(self, axis, by, z2);
        }
    }
    double counts[SIZE_CLASSES][histogram_cells] = {{0}};
    for (guint i = 0; i < self->samples->len; i++) {
        if (!isnan(z2[i])) {
            float place = 4 * (logf(z2[i] / samples[i].seen.spread[axis] + 1e-9F) + 8);
            counts[samples[i].seen.size_class][(size_t)CLAMP(place, 0, histogram_cells - 1)] +=
                samples[i].probability;
        }
    }
    for (int i = 0; i < SIZE_CLASSES; i++) {
        self->shapes[axis][i] = fit_shape(counts[i]);
    }
    return COE_OK;
}

coe_status noise_update(coe_call *call, noise_model *self) {
    COE_TRY(coe_parallel_for(call, AXES, fit_axis, self));
    g_array_set_size(self->samples, 0);
    return COE_OK;
}
