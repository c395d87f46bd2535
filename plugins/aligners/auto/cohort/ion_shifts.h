/* What a warp leaves over is not all noise. Runs differ in a few conditions, such as pH,
 * temperature and the column's age, and some ions respond to those, each by its own amounts:
 *
 *     aligned time = the ion's time + the ion's responses . the run's conditions + noise
 *
 * An ion is either steady, with no responses, or has standard normal ones. This is probabilistic
 * principal component analysis with missing values. The responses are never stored: a group keeps
 * the sums of a regression on the conditions, so that a run can leave it without a trace. */
#ifndef AUTO_ION_SHIFTS_H
#define AUTO_ION_SHIFTS_H

#include "model/moments.h"

enum { MAX_RANK = 3 };

/* Of one run, in seconds. Those beyond the model's rank are 0. */
typedef struct {
    double of[MAX_RANK];
} conditions;

typedef struct {
    size_t rank;
    conditions *of_run;
    double responsive; /* the share of ions that are not steady */
} shift_model;

/* Over a group's members, with the weights of their times. */
typedef struct {
    double plain[MAX_RANK], with_time[MAX_RANK];
    double products[MAX_RANK * (MAX_RANK + 1) / 2]; /* the lower triangle, by rows */
} condition_sums;

static inline void condition_sums_add(condition_sums *sums, const conditions *run, double time,
                                      double weight) {
    for (int i = 0, cell = 0; i < MAX_RANK; i++) {
        double weighted = weight * run->of[i];
        sums->plain[i] += weighted;
        sums->with_time[i] += weighted * time;
        for (int k = 0; k <= i; k++) {
            sums->products[cell++] += weighted * run->of[k];
        }
    }
}

/* What a group's members say of its ion, if that is responsive. */
typedef struct {
    double share; /* the probability that it is */
    double responses[MAX_RANK];
    double covariance[MAX_RANK][MAX_RANK]; /* theirs, in units of `spread` */
    conditions centre;                     /* the members' mean */
    double spread;                         /* see spread_of */
} response;

response response_of(const shift_model *model, const moments *times, size_t size,
                     const condition_sums *sums);

/* The same, for one run. */
typedef struct {
    double share;
    double shift;    /* from the group's mean time */
    double variance; /* of that, in units of `spread` */
    double spread;
} forecast;

forecast forecast_of(const response *ion, const conditions *run);

/* A member of a group. */
typedef struct {
    double time;
    float weight; /* the inverse of its variance */
    uint32_t run;
} sighting;

/* The members of group g are from `all[start[g]]` up to `all[start[g + 1]]`. */
typedef struct {
    const sighting *all;
    const size_t *start;
    size_t groups, runs;
} sightings;

/* Refines the model, and raises its rank, up to `most`, while that predicts the times better. */
void fit_shift_model(shift_model *model, const sightings *data, size_t most);

#endif
