/* Fuzzy correspondences. M is kept sparse, by columns, and is scaled through a factor for each row
 * and column rather than in place. */
#include "rpm.h"

#include <coelute/kit/peaks.h>

/* Entries below exp(-cutoff) of the largest possible one are left out. */
static const double cutoff = 9;

typedef struct {
    uint32_t row;
    float value;
} entry;

typedef struct {
    uint32_t from, to;
} range;

struct rpm_matrix {
    const rpm_set *a, *b;
    const rpm_settings *settings;
    double *keys;     /* what A is in order of */
    range *near_mass; /* for peaks: the rows within mz-tolerance of each column */
    entry *entries;
    size_t capacity;
    size_t *column_end;
    double *row_factors;
    double *row_sums;
};

static range range_around(const rpm_matrix *self, double key, double reach) {
    return (range){(uint32_t)coe_lower_bound(self->keys, self->a->count, key - reach),
                   (uint32_t)coe_lower_bound(self->keys, self->a->count, key + reach)};
}

rpm_matrix *rpm_matrix_new(const rpm_set *a, const rpm_set *b, const rpm_settings *settings) {
    rpm_matrix *self = g_new(rpm_matrix, 1);
    *self = (rpm_matrix){.a = a,
                         .b = b,
                         .settings = settings,
                         .keys = g_new(double, a->count),
                         .column_end = g_new(size_t, b->count),
                         .row_factors = g_new(double, a->count),
                         .row_sums = g_new(double, a->count)};
    for (size_t i = 0; i < a->count; i++) {
        self->keys[i] = a->kind == COE_PEAKS ? a->points[i].mz : a->points[i].rt;
        self->row_factors[i] = 1;
    }
    if (a->kind == COE_PEAKS) {
        self->near_mass = g_new(range, b->count);
        for (size_t j = 0; j < b->count; j++) {
            double mz = b->points[j].mz;
            self->near_mass[j] =
                range_around(self, mz, coe_tolerance_at(settings->mz_tolerance, mz));
        }
    }
    return self;
}

void rpm_matrix_free(rpm_matrix *matrix) {
    g_free(matrix->keys);
    g_free(matrix->near_mass);
    g_free(matrix->entries);
    g_free(matrix->column_end);
    g_free(matrix->row_factors);
    g_free(matrix->row_sums);
    g_free(matrix);
}

static inline double dissimilarity(const rpm_settings *settings, const rpm_point *a,
                                   const rpm_point *b) {
    double rt = a->rt - b->rt;
    double mz = a->mz - b->mz;
    double intensity = a->intensity - b->intensity;
    /* Eq. 3 as printed penalises slopes of equal sign; its text asks for the opposite. */
    return settings->rt_weight * rt * rt + settings->mz_weight * mz * mz +
           (isnan(intensity) ? 0 : settings->intensity_weight * intensity * intensity) +
           settings->slope_weight * fabsf(a->slope - b->slope) +
           settings->sign_weight * (a->slope * b->slope < 0);
}

double rpm_dissimilarity(const rpm_settings *settings, const rpm_point *a, const rpm_point *b) {
    return dissimilarity(settings, a, b);
}

static coe_status reserve(coe_call *call, rpm_matrix *self, size_t count) {
    if (count > self->capacity) {
        COE_TRY(coe_check_memory(call, 2.0 * (double)count * sizeof(entry),
                                 "lower max-points or max-shift"));
        self->capacity = 2 * count;
        self->entries = g_renew(entry, self->entries, self->capacity);
    }
    return COE_OK;
}

static coe_status fill(coe_call *call, rpm_matrix *self, coe_warp warp, double temperature) {
    const rpm_settings settings = *self->settings;
    const double most = 2 * cutoff * temperature;
    const double reach = sqrt(most / settings.rt_weight);
    const float decay = (float)(-0.5 / temperature);
    const float top = (float)(1 / temperature);
    size_t count = 0;
    for (size_t j = 0; j < self->b->count; j++) {
        rpm_point point = self->b->points[j];
        point.rt = coe_warp_at(warp, point.rt);
        if (point.slope != 0) { /* a stretched trace is less steep */
            double step = reach / 100;
            point.slope *=
                (float)(step / (coe_warp_at(warp, self->b->points[j].rt + step) - point.rt));
        }
        range rows = self->near_mass ? self->near_mass[j] : range_around(self, point.rt, reach);
        COE_TRY(reserve(call, self, count + (rows.to - rows.from)));
        for (uint32_t i = rows.from; i < rows.to; i++) {
            const rpm_point *other = &self->a->points[i];
            if (fabs(other->rt - point.rt) <= reach && rpm_may_match(other, &point)) {
                double psi = dissimilarity(&settings, other, &point);
                if (psi <= most) {
                    self->entries[count++] = (entry){i, top * expf(decay * (float)psi)};
                }
            }
        }
        self->column_end[j] = count;
    }
    return COE_OK;
}

/* Scales each column to a sum of 1 with its outlier entry, and then each row. The outlier row and
 * column themselves may sum to anything. */
static void scale_once(rpm_matrix *self) {
    const double outlier = self->settings->outlier;
    memset(self->row_sums, 0, self->a->count * sizeof(double));
    for (size_t j = 0, from = 0; j < self->b->count; from = self->column_end[j++]) {
        double sum = outlier;
        for (size_t k = from; k < self->column_end[j]; k++) {
            sum += self->entries[k].value * self->row_factors[self->entries[k].row];
        }
        double factor = 1 / sum;
        for (size_t k = from; k < self->column_end[j]; k++) {
            self->row_sums[self->entries[k].row] += self->entries[k].value * factor;
        }
    }
    for (size_t i = 0; i < self->a->count; i++) {
        self->row_factors[i] = 1 / (self->row_sums[i] + outlier);
    }
}

coe_status rpm_softassign(coe_call *call, rpm_matrix *matrix, coe_warp warp, double temperature,
                          int rounds, coe_shift_sample *expected) {
    COE_TRY(fill(call, matrix, warp, temperature));
    for (int round = 0; round < rounds; round++) {
        scale_once(matrix);
    }
    for (size_t j = 0, from = 0; j < matrix->b->count; from = matrix->column_end[j++]) {
        double rt = matrix->b->points[j].rt;
        double mass = 0;
        double moment = 0;
        for (size_t k = from; k < matrix->column_end[j]; k++) {
            uint32_t row = matrix->entries[k].row;
            double value = matrix->entries[k].value * matrix->row_factors[row];
            mass += value;
            moment += value * (matrix->a->points[row].rt - rt);
        }
        expected[j] = (coe_shift_sample){rt, mass > 0 ? moment / mass : 0,
                                         mass / (mass + matrix->settings->outlier)};
    }
    return COE_OK;
}
