#include "ion_shifts.h"

#include <coelute/internal/solve.h>
#include <coelute/kit/random.h>

#include <float.h>

/* Returns the determinant. The matrix is symmetric. */
static double invert(double m[MAX_RANK][MAX_RANK], double inverse[MAX_RANK][MAX_RANK]) {
    G_STATIC_ASSERT(MAX_RANK == 3);
    double a = m[1][1] * m[2][2] - m[2][1] * m[2][1];
    double b = m[2][0] * m[2][1] - m[1][0] * m[2][2];
    double c = m[1][0] * m[2][1] - m[2][0] * m[1][1];
    /* It is the identity plus squares, so less than 1 could only come of rounding. */
    double determinant = MAX(m[0][0] * a + m[1][0] * b + m[2][0] * c, 1);
    double scale = 1 / determinant;
    inverse[0][0] = a * scale;
    inverse[1][0] = inverse[0][1] = b * scale;
    inverse[2][0] = inverse[0][2] = c * scale;
    inverse[1][1] = (m[0][0] * m[2][2] - m[2][0] * m[2][0]) * scale;
    inverse[2][1] = inverse[1][2] = (m[1][0] * m[2][0] - m[0][0] * m[2][1]) * scale;
    inverse[2][2] = (m[0][0] * m[1][1] - m[1][0] * m[1][0]) * scale;
    return determinant;
}

response response_of(const shift_model *model, const moments *times, size_t size,
                     const condition_sums *sums) {
    response ion;
    double precision[MAX_RANK][MAX_RANK];
    double with_time[MAX_RANK];
    double per_weight = 1 / times->weight;
    for (int i = 0, cell = 0; i < MAX_RANK; i++) {
        ion.centre.of[i] = sums->plain[i] * per_weight;
        with_time[i] = sums->with_time[i] - sums->plain[i] * times->mean;
        for (int k = 0; k <= i; k++) {
            precision[i][k] = (i == k) + sums->products[cell++] - sums->plain[i] * ion.centre.of[k];
        }
    }
    double determinant = invert(precision, ion.covariance);
    double squares = times->squares;
    for (int i = 0; i < MAX_RANK; i++) {
        ion.responses[i] = 0;
        for (int k = 0; k < MAX_RANK; k++) {
            ion.responses[i] += ion.covariance[i][k] * with_time[k];
        }
        squares -= ion.responses[i] * with_time[i];
    }
    squares = CLAMP(squares, 0, times->squares);
    ion.spread = spread_of(squares, (double)size);
    /* The Bayes factor, with the responses and the ion's own variance integrated out. */
    float left = (float)((SPREAD_PRIOR + squares) / (SPREAD_PRIOR + times->squares));
    double against = sqrt(determinant) * powf(left, (float)(SPREAD_PRIOR + (double)size - 1) / 2);
    ion.share = model->responsive / (model->responsive + (1 - model->responsive) * against);
    return ion;
}

forecast forecast_of(const response *ion, const conditions *run) {
    forecast ahead = {.share = ion->share, .spread = ion->spread};
    for (int i = 0; i < MAX_RANK; i++) {
        double gap = run->of[i] - ion->centre.of[i];
        ahead.shift += gap * ion->responses[i];
        for (int k = 0; k < MAX_RANK; k++) {
            ahead.variance += gap * ion->covariance[i][k] * (run->of[k] - ion->centre.of[k]);
        }
    }
    ahead.variance = MAX(ahead.variance, 0);
    return ahead;
}

typedef struct {
    shift_model *model;
    const sightings *data;
    float *trust; /* a factor on each sighting's weight, which is low for outliers */
    float *z;     /* what the model leaves of each, in units of its scatter */
} fitting;

typedef struct {
    moments times;
    condition_sums sums;
    size_t size;
} regression;

static void regression_change(regression *self, const fitting *job, size_t number, int step) {
    sighting member = job->data->all[number];
    double weight = step * (double)member.weight * job->trust[number];
    self->size += step;
    moments_add(&self->times, member.time, weight, self->size);
    condition_sums_add(&self->sums, &job->model->of_run[member.run], member.time, weight);
}

static regression regression_of(const fitting *job, size_t group) {
    regression self = {0};
    for (size_t i = job->data->start[group]; i < job->data->start[group + 1]; i++) {
        regression_change(&self, job, i, 1);
    }
    return self;
}

/* How badly each time is predicted from the others of its group, as a mean log likelihood with
 * heavy tails. */
static double loss_of(const fitting *job) {
    const sightings *data = job->data;
    double loss = 0;
    for (size_t group = 0; group < data->groups; group++) {
        regression whole = regression_of(job, group);
        for (size_t i = data->start[group]; i < data->start[group + 1]; i++) {
            regression rest = whole;
            regression_change(&rest, job, i, -1);
            double error = data->all[i].time - rest.times.mean;
            if (job->model->rank > 0) {
                response ion = response_of(job->model, &rest.times, rest.size, &rest.sums);
                error -= ion.share * forecast_of(&ion, &job->model->of_run[data->all[i].run]).shift;
            }
            loss += logf((float)(1 + data->all[i].weight * error * error));
        }
    }
    return loss / (double)data->start[data->groups];
}

/* The normal equations of one run's conditions. */
typedef struct {
    double matrix[MAX_RANK][MAX_RANK], right[MAX_RANK];
} equations;

/* The E step for one group. `total` sums the squares of the responses. Returns its share. */
static double add_group(const fitting *job, size_t group, equations *of_run, equations *total) {
    regression whole = regression_of(job, group);
    response ion = response_of(job->model, &whole.times, whole.size, &whole.sums);
    double squares[MAX_RANK][MAX_RANK];
    double origin = whole.times.mean;
    for (int i = 0; i < MAX_RANK; i++) {
        origin -= ion.responses[i] * ion.centre.of[i];
        for (int k = 0; k < MAX_RANK; k++) {
            squares[i][k] = ion.responses[i] * ion.responses[k] / ion.spread + ion.covariance[i][k];
            total->matrix[i][k] += ion.share * squares[i][k];
        }
    }
    for (size_t m = job->data->start[group]; m < job->data->start[group + 1]; m++) {
        sighting member = job->data->all[m];
        double weight = ion.share * member.weight * job->trust[m];
        double error = member.time - whole.times.mean;
        for (int i = 0; i < MAX_RANK; i++) {
            double gap = job->model->of_run[member.run].of[i] - ion.centre.of[i];
            error -= ion.share * gap * ion.responses[i];
            of_run[member.run].right[i] +=
                weight * (member.time - origin) * ion.responses[i] / ion.spread;
            for (int k = i; k < MAX_RANK; k++) {
                of_run[member.run].matrix[i][k] += weight * squares[i][k];
            }
        }
        double z2 = member.weight * error * error / ion.spread;
        job->z[m] = (float)copysign(sqrt(z2), error);
        job->trust[m] = (float)CLAMP(student_weight(z2), LEAST_TRUST, 1);
    }
    return ion.share;
}

/* Centres the conditions, and scales them so that the responses, whose squares are given, become
 * standard. That hastens EM, which by itself changes scales slowly. */
static void standardise(shift_model *model, size_t runs, double squares[MAX_RANK][MAX_RANK]) {
    double root[MAX_RANK][MAX_RANK] = {{0}}; /* Cholesky's */
    conditions mean = {0};
    for (size_t i = 0; i < model->rank; i++) {
        for (size_t k = 0; k <= i; k++) {
            double rest = squares[i][k];
            for (size_t m = 0; m < k; m++) {
                rest -= root[i][m] * root[k][m];
            }
            root[i][k] = k < i ? rest / root[k][k] : sqrt(MAX(rest, 1e-9));
        }
        for (size_t r = 0; r < runs; r++) {
            mean.of[i] += model->of_run[r].of[i] / (double)runs;
        }
    }
    for (size_t r = 0; r < runs; r++) {
        conditions scaled = {0};
        for (size_t i = 0; i < model->rank; i++) {
            for (size_t k = 0; k <= i; k++) {
                scaled.of[k] += (model->of_run[r].of[i] - mean.of[i]) * root[i][k];
            }
        }
        model->of_run[r] = scaled;
    }
}

static void improve(const fitting *job, int steps) {
    shift_model *model = job->model;
    size_t runs = job->data->runs;
    g_autofree equations *of_run = g_new(equations, runs);
    for (int step = 0; step < steps; step++) {
        memset(of_run, 0, runs * sizeof(equations));
        /* One imagined ion of each kind keeps both kinds possible. */
        equations total = {.matrix = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
        double responsive = 1;
        for (size_t group = 0; group < job->data->groups; group++) {
            responsive += add_group(job, group, of_run, &total);
        }
        for (size_t r = 0; r < runs; r++) {
            bool solved = coe_solve_symmetric(&of_run[r].matrix[0][0], MAX_RANK, model->rank,
                                              of_run[r].right);
            for (size_t i = 0; i < model->rank; i++) {
                model->of_run[r].of[i] = solved ? of_run[r].right[i] : 0;
            }
        }
        for (int cell = 0; cell < MAX_RANK * MAX_RANK; cell++) {
            total.matrix[cell / MAX_RANK][cell % MAX_RANK] /= responsive;
        }
        standardise(model, runs, total.matrix);
        model->responsive = responsive / ((double)job->data->groups + 2);
    }
}

/* The first principal component of the residuals, by power iteration, with a mean square of 1.
 * They are clipped, or a few outliers would decide it. */
static double *leading_pattern(const fitting *job) {
    const sightings *data = job->data;
    double *pattern = g_new(double, data->runs);
    g_autofree double *next = g_new(double, data->runs);
    coe_random random = {job->model->rank};
    for (size_t r = 0; r < data->runs; r++) {
        pattern[r] = coe_random_normal(&random);
    }
    for (int step = 0; step < POWER_STEPS; step++) {
        memset(next, 0, data->runs * sizeof(double));
        for (size_t group = 0; group < data->groups; group++) {
            double score = 0;
            for (size_t i = data->start[group]; i < data->start[group + 1]; i++) {
                score += CLAMP(job->z[i], -2, 2) * pattern[data->all[i].run];
            }
            for (size_t i = data->start[group]; i < data->start[group + 1]; i++) {
                next[data->all[i].run] += CLAMP(job->z[i], -2, 2) * score;
            }
        }
        double squares = DBL_MIN;
        for (size_t r = 0; r < data->runs; r++) {
            squares += next[r] * next[r] / (double)data->runs;
        }
        for (size_t r = 0; r < data->runs; r++) {
            pattern[r] = next[r] / sqrt(squares);
        }
    }
    return pattern;
}

/* A copy of the model with a first guess at one more condition. */
static shift_model with_higher_rank(const fitting *job) {
    const shift_model *model = job->model;
    const sightings *data = job->data;
    shift_model higher = {model->rank + 1,
                          g_memdup2(model->of_run, data->runs * sizeof(conditions)),
                          model->rank > 0 ? model->responsive : 0.5};
    double scatter = 0;
    for (size_t i = 0; i < data->start[data->groups]; i++) {
        scatter += 1 / sqrtf(data->all[i].weight) / (double)data->start[data->groups];
    }
    g_autofree double *pattern = leading_pattern(job);
    for (size_t r = 0; r < data->runs; r++) {
        higher.of_run[r].of[model->rank] = scatter * pattern[r];
    }
    return higher;
}

void fit_shift_model(shift_model *model, const sightings *data, size_t most) {
    size_t count = data->start[data->groups];
    g_autofree float *trust = g_new(float, count);
    for (size_t i = 0; i < count; i++) {
        trust[i] = 1;
    }
    g_autofree float *z = g_new(float, count);
    fitting job = {model, data, trust, z};
    improve(&job, model->rank > 0 ? REFINING_STEPS : 1);
    /* A condition is one number for each run, which by chance alone explains something. */
    double least_gain = LEAST_RANK_GAIN + 2 * (double)data->runs / (double)count;
    double loss = model->rank < most ? loss_of(&job) : 0;
    while (model->rank < most) {
        shift_model higher = with_higher_rank(&job);
        job.model = &higher;
        improve(&job, FOUNDING_STEPS);
        double lower = loss_of(&job);
        if (!(lower < loss - least_gain)) {
            g_free(higher.of_run);
            return;
        }
        g_free(model->of_run);
        *model = higher;
        job.model = model;
        loss = lower;
    }
}
