/* Gradient ascent with steps that meet the Powell-Wolfe conditions. Eq. 16 to 19 state them for a
 * descent; here they are turned around. */
#include "ridge.h"

enum { max_steps = 100, max_trials = 30 };

static const double least_rise = 0.1;     /* beta */
static const double most_steepness = 0.7; /* gamma */

typedef struct {
    double *offsets;
    double *gradient;
    double height;
} position;

typedef struct {
    sima_ridge *ridge;
    size_t dimensions;
    double min_step;
    double bound;
    position here, trial;
} climber;

static double dot(const double *a, const double *b, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

/* Returns a step along the gradient, whose end is left in `trial`, or 0 if none is long enough. */
static double search_line(climber *self, double step) {
    const double *gradient = self->here.gradient;
    double slope = sqrt(dot(gradient, gradient, self->dimensions));
    double too_short = 0;
    double too_long = INFINITY;
    for (int trial = 0; trial < max_trials && slope > 0 && step >= self->min_step; trial++) {
        bool inside = true;
        for (size_t d = 0; d < self->dimensions; d++) {
            self->trial.offsets[d] = self->here.offsets[d] + step * gradient[d] / slope;
            inside &= fabs(self->trial.offsets[d]) <= self->bound;
        }
        self->trial.height =
            inside ? sima_ridge_at(self->ridge, self->trial.offsets, self->trial.gradient)
                   : -INFINITY;
        if (!(self->trial.height > self->here.height + least_rise * step * slope)) {
            too_long = step;
        } else if (too_long - too_short > 2 * self->min_step &&
                   dot(self->trial.gradient, gradient, self->dimensions) >
                       most_steepness * slope * slope) {
            too_short = step;
        } else {
            return step;
        }
        step = isinf(too_long) ? 2 * step : (too_short + too_long) / 2;
    }
    return 0;
}

void sima_ascend(sima_ridge *ridge, double *offsets, size_t dimensions, double first_step,
                 double min_step, double bound) {
    g_autofree double *room = g_new(double, 4 * dimensions);
    climber self = {ridge,
                    dimensions,
                    min_step,
                    bound,
                    {room, room + dimensions, 0},
                    {room + 2 * dimensions, room + 3 * dimensions, 0}};
    memcpy(self.here.offsets, offsets, dimensions * sizeof(double));
    self.here.height = sima_ridge_at(ridge, offsets, self.here.gradient);
    double step = fmax(first_step, min_step);
    for (int taken = 0; taken < max_steps && (step = search_line(&self, step)) > 0; taken++) {
        position left = self.here;
        self.here = self.trial;
        self.trial = left;
    }
    memcpy(offsets, self.here.offsets, dimensions * sizeof(double));
}
