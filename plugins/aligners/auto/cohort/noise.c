#include "noise.h"

enum { fitting_steps = 3, histogram_cells = 96 };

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
    return (shape){(float)height, (float)(1 / (freedom * variance)), (float)(freedom + 1) / 2};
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
    double base = 1 / (1 + distance2 / (2 * STRAY_SCALE * STRAY_SCALE));
    double planar = base * base / (2 * G_PI * STRAY_SCALE * STRAY_SCALE);
    return axes == AXES ? planar * 0.75 * sqrt(base / 2) / STRAY_SCALE : planar;
}

/* One axis of a comparison. */
typedef struct {
    float z2, spread;
    float precision; /* the inverse of the standard deviation */
    float log_tail;  /* the logarithm of the density, in units of that */
} residual;

static residual residual_of(const shape *tails, double gap, double spread, double variance) {
    float precision = 1 / sqrtf((float)(spread * variance));
    float z = (float)gap * precision;
    return (residual){z * z, (float)spread, precision,
                      tails->log_height - tails->power * logf(1 + z * z * tails->narrowness)};
}

/* The density mixes those of a steady and a responsive ion; the residual is the likelier one's. */
static residual compare_times(const shape *tails, double rt, double variance, const ion_group *ion,
                              const forecast *moved, comparison *seen) {
    const moments *times = &ion->axes[TIME];
    double gap = times->mean - rt;
    variance += 1 / times->weight;
    residual steady = residual_of(tails, gap, spread_of(times->squares, ion->size), variance);
    seen->time_density = expf(steady.log_tail) * steady.precision;
    seen->time_gap = (float)gap;
    if (moved == NULL) {
        return steady;
    }
    residual other =
        residual_of(tails, gap + moved->shift, moved->spread, variance + moved->variance);
    float if_steady = (float)(1 - moved->share) * seen->time_density;
    float if_moved = (float)moved->share * expf(other.log_tail) * other.precision;
    seen->time_density = if_steady + if_moved;
    seen->time_gap += (float)(moved->share * moved->shift);
    return if_moved > if_steady ? other : steady;
}

comparison noise_compare(const noise_model *self, const double at[AXES],
                         const double variances[AXES], const ion_group *ion,
                         const forecast *moved) {
    comparison seen = {.z2[LEVEL] = NAN, .size_class = (ion->size > 1) + (ion->size > 5)};
    int axes = isnan(at[LEVEL]) || ion->with_level == 0 ? LEVEL : AXES;
    residual time = compare_times(&self->shapes[TIME][seen.size_class], at[TIME], variances[TIME],
                                  ion, moved, &seen);
    seen.z2[TIME] = time.z2;
    seen.spread[TIME] = time.spread;
    float log_tail = 0;
    float precision = 1;
    float distance2 = time.z2;
    for (int axis = MZ; axis < axes; axis++) {
        const moments *sums = &ion->axes[axis];
        double spread = spread_of(sums->squares, axis == LEVEL ? ion->with_level : ion->size);
        residual other = residual_of(&self->shapes[axis][seen.size_class], sums->mean - at[axis],
                                     spread, variances[axis] + 1 / sums->weight);
        seen.z2[axis] = other.z2;
        seen.spread[axis] = other.spread;
        log_tail += other.log_tail;
        precision *= other.precision;
        distance2 += other.z2;
    }
    double density = seen.time_density * expf(log_tail);
    if (ion->size >= self->least_with_strays) {
        density += STRAY_SHARE * (stray_density(distance2, axes) * time.precision - density);
    }
    seen.density = (float)(density * precision);
    return seen;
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
        squares[cell] = (squares[cell] + FACTOR_PRIOR * neutral) / (weights[cell] + FACTOR_PRIOR);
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
        weights[i] = counts[i] + SHAPE_PRIOR * student_density(centres[i]) * sqrt(centres[i]) / 4;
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
