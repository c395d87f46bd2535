#include <coelute/kit/spline.h>

#include <coelute/internal/solve.h>
#include <coelute/internal/warps.h>
#include <coelute/kit/number.h>
#include <coelute/kit/warp.h>

#include <math.h>

enum {
    max_size = COE_SPLINE_MAX_SEGMENTS + 3,
    band = 4,
    fold_count = 7,
    slice_count = 30 * fold_count,
    few_samples = 64, /* so few that they are dealt to the folds one by one */
    knots_per_segment = 4
};

/* The penalty on slope, against that on curvature. It damps the swing of a cubic across a gap, and
 * flattens a line by at most 0.1%. */
static const double tension = 0.01;

/* B'WB as its upper band, B'Wy and y'Wy. */
typedef struct {
    double gram[max_size][band];
    double right[max_size];
    double squares;
    double weight;
} normal_equations;

static double place_of(const coe_spline *spline, double rt) {
    double span = spline->to - spline->from;
    double place = span > 0 ? (rt - spline->from) / span * (double)spline->segments : 0;
    return place > 0 ? (place < (double)spline->segments ? place : (double)spline->segments) : 0;
}

static void add_sample(normal_equations *sums, const coe_spline *spline, coe_shift_sample sample) {
    double basis[4];
    size_t first = coe_spline_basis(place_of(spline, sample.rt), spline->segments, basis);
    for (size_t i = 0; i < 4; i++) {
        double weighted = sample.weight * basis[i];
        sums->right[first + i] += weighted * sample.shift;
        for (size_t k = i; k < 4; k++) {
            sums->gram[first + i][k - i] += weighted * basis[k];
        }
    }
    sums->squares += sample.weight * sample.shift * sample.shift;
    sums->weight += sample.weight;
}

static void add_sums(normal_equations *to, const normal_equations *from, size_t size) {
    for (size_t i = 0; i < size; i++) {
        to->right[i] += from->right[i];
        for (size_t k = 0; k < band; k++) {
            to->gram[i][k] += from->gram[i][k];
        }
    }
    to->squares += from->squares;
    to->weight += from->weight;
}

static void penalise(double matrix[][band], size_t size, const double *stencil, size_t width,
                     double strength) {
    for (size_t at = 0; at + width <= size; at++) {
        for (size_t i = 0; i < width; i++) {
            for (size_t k = i; k < width; k++) {
                matrix[at + i][k - i] += strength * stencil[i] * stencil[k];
            }
        }
    }
}

/* A penalty of density * h^4 * the integral of squared curvature acts like a kernel of bandwidth h
 * (Silverman, Ann. Stat. 12:898, 1984). */
static void solve(const normal_equations *sums, const coe_spline *spline, double smoothness,
                  double *coefficients) {
    size_t size = spline->segments + 3;
    double segments = (double)spline->segments;
    double share = fmin(fmax(smoothness / (spline->to - spline->from), 1e-4), 1);
    double width = share * segments;
    double density = sums->weight / segments;
    double matrix[max_size][band];
    memcpy(matrix, sums->gram, size * sizeof(matrix[0]));
    memcpy(coefficients, sums->right, size * sizeof(double));
    penalise(matrix, size, (const double[]){1, -2, 1}, 3, density * pow(width, 4));
    double slack = 1 + 120 * share * share;
    penalise(matrix, size, (const double[]){1, -1}, 2, density * tension * width * width / slack);
    coe_solve_banded((double *)matrix, band, band, size, coefficients);
}

static double squared_error(const normal_equations *sums, const double *coefficients, size_t size) {
    double error = sums->squares;
    for (size_t i = 0; i < size; i++) {
        double row = sums->gram[i][0] * coefficients[i] - 2 * sums->right[i];
        for (size_t k = 1; k < band && i + k < size; k++) {
            row += 2 * sums->gram[i][k] * coefficients[i + k];
        }
        error += row * coefficients[i];
    }
    return error;
}

static double cross_validate(const normal_equations *folds, const coe_spline *spline) {
    size_t size = spline->segments + 3;
    g_autofree normal_equations *rest = g_new0(normal_equations, fold_count);
    for (size_t held = 0; held < fold_count; held++) {
        for (size_t other = 1; other < fold_count; other++) {
            add_sums(&rest[held], &folds[(held + other) % fold_count], size);
        }
    }
    double span = spline->to - spline->from;
    double best = span;
    double least = INFINITY;
    for (int step = 0; pow(0.7, step) * (double)spline->segments > 0.2; step++) {
        double smoothness = coe_round_significant(span * pow(0.7, step), 2);
        double error = 0;
        for (size_t held = 0; held < fold_count; held++) {
            if (folds[held].weight > 0 && rest[held].weight > 0) {
                double coefficients[max_size];
                solve(&rest[held], spline, smoothness, coefficients);
                error += squared_error(&folds[held], coefficients, size);
            }
        }
        if (error < 0.998 * least) { /* a near tie goes to the smoother fit */
            least = error;
            best = smoothness;
        }
    }
    return best;
}

static size_t fold_of(const coe_spline *spline, const coe_shift_sample *samples, size_t count,
                      double rt) {
    if (count > few_samples) {
        return (size_t)((rt - spline->from) / (spline->to - spline->from) * slice_count) %
               fold_count;
    }
    size_t rank = 0;
    for (size_t i = 0; i < count; i++) {
        rank += samples[i].weight > 0 && samples[i].rt < rt;
    }
    return rank % fold_count;
}

coe_spline coe_spline_fit(const coe_shift_sample *samples, size_t count, size_t segments,
                          double smoothness) {
    coe_spline spline = {INFINITY, -INFINITY, INFINITY, -INFINITY, smoothness, segments, {0}};
    double weight = 0;
    double mean = 0;
    for (size_t i = 0; i < count; i++) {
        if (samples[i].weight > 0) {
            spline.from = MIN(spline.from, samples[i].rt);
            spline.to = MAX(spline.to, samples[i].rt);
            spline.least = MIN(spline.least, samples[i].shift);
            spline.most = MAX(spline.most, samples[i].shift);
            weight += samples[i].weight;
            mean += samples[i].weight * samples[i].shift;
        }
    }
    if (weight == 0) {
        return (coe_spline){0};
    }
    mean /= weight;
    if (spline.to - spline.from < 1e-6) {
        return (coe_spline){spline.from, spline.from, mean, mean, 0, 1, {mean, mean, mean, mean}};
    }
    g_autofree normal_equations *folds = g_new0(normal_equations, fold_count + 1);
    for (size_t i = 0; i < count; i++) {
        if (samples[i].weight > 0) {
            coe_shift_sample centred = {samples[i].rt, samples[i].shift - mean,
                                        samples[i].weight / weight};
            add_sample(&folds[fold_of(&spline, samples, count, centred.rt)], &spline, centred);
        }
    }
    normal_equations *all = &folds[fold_count];
    for (size_t i = 0; i < fold_count; i++) {
        add_sums(all, &folds[i], segments + 3);
    }
    if (isnan(smoothness)) {
        spline.smoothness = cross_validate(folds, &spline);
    }
    solve(all, &spline, spline.smoothness, spline.coefficients);
    for (size_t i = 0; i < segments + 3; i++) {
        spline.coefficients[i] += mean;
    }
    return spline;
}

double coe_spline_at(const coe_spline *spline, double rt) {
    if (spline->segments == 0) {
        return 0;
    }
    double basis[4];
    const double *near =
        spline->coefficients + coe_spline_basis(place_of(spline, rt), spline->segments, basis);
    double shift =
        near[0] * basis[0] + near[1] * basis[1] + near[2] * basis[2] + near[3] * basis[3];
    return CLAMP(shift, spline->least, spline->most);
}

GArray *coe_spline_warp(const coe_spline *spline, double rt_min, double rt_max) {
    GArray *knots = coe_knots_new();
    if (spline->segments == 0 || rt_min < spline->from) {
        coe_knots_add(knots, rt_min, rt_min + coe_spline_at(spline, rt_min));
    }
    size_t steps = spline->segments * knots_per_segment;
    for (size_t i = 0; steps > 0 && i <= steps; i++) {
        double rt = spline->from + (spline->to - spline->from) * (double)i / (double)steps;
        coe_knots_add(knots, rt, rt + coe_spline_at(spline, rt));
    }
    if (spline->segments == 0 || rt_max > spline->to) {
        coe_knots_add(knots, rt_max, rt_max + coe_spline_at(spline, rt_max));
    }
    coe_knots_make_increasing(knots, COE_LEAST_SLOPE);
    return knots;
}

void coe_knots_make_plausible(GArray *knots) {
    coe_knots_make_increasing(knots, COE_LEAST_SLOPE);
    if (knots->len > 0 && g_array_index(knots, coe_knot, 0).rt >= 0) {
        coe_knots_lift_to_zero(knots);
    }
}

GArray *coe_spline_knots(const coe_spline *spline, double rt_min, double rt_max) {
    GArray *knots = coe_spline_warp(spline, rt_min, rt_max);
    coe_knots_make_plausible(knots);
    return knots;
}
