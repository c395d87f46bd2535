#include "controls.h"

#include <coelute/internal/abundances.h>
#include <coelute/internal/findings.h>
#include <coelute/kit/number.h>

#include <math.h>

enum { ROLES = COE_ROLE_STANDARD + 1, GROUPS_PER_TASK = 512, DIGITS = 4 };
/* An ion that only blanks have needs a number too, or no filter would catch it. */
static const double highest_ratio = 1000;

/* Of the known abundances in the runs of one role. */
typedef struct {
    double count, mean, squares;
} summary;

typedef struct {
    coe_abundances abundances;
    double runs[ROLES];
    double *ratios, *variations;
} comparison;

static void add(summary *self, double value) {
    if (!isnan(value)) {
        double step = value - self->mean;
        self->mean += step / ++self->count;
        self->squares += step * (value - self->mean);
    }
}

static void summarise(const coe_abundances *abundances, size_t group, summary *by_role) {
    const coe_result *result = abundances->result;
    coe_group own = result->groups[group];
    size_t count = abundances->any != NULL ? result->run_count : own.count;
    for (size_t i = 0; i < count; i++) {
        size_t run = abundances->any != NULL ? i : own.members[i].run;
        add(&by_role[result->runs[run]->role], coe_abundance(abundances, group, run));
    }
}

/* A list that lacks the peak has none of the ion; a run that was not measured says nothing. */
static double mean_of(const comparison *job, const summary *by_role, coe_role role) {
    const summary *own = &by_role[role];
    return job->abundances.any == NULL ? own->mean * own->count / job->runs[role]
           : own->count > 0            ? own->mean
                                       : NAN;
}

static double rounded(double value) {
    return value > 0 ? coe_round_significant(value, DIGITS) : value;
}

static coe_status compare_some(G_GNUC_UNUSED coe_call *call, void *context, size_t task) {
    const comparison *job = context;
    coe_role main_role = job->runs[COE_ROLE_SAMPLE] > 0 ? COE_ROLE_SAMPLE : COE_ROLE_QC;
    size_t end = MIN((task + 1) * GROUPS_PER_TASK, job->abundances.result->group_count);
    for (size_t group = task * GROUPS_PER_TASK; group < end; group++) {
        summary by_role[ROLES] = {0};
        if (coe_has_abundances(&job->abundances, group)) {
            summarise(&job->abundances, group, by_role);
        }
        double ratio = mean_of(job, by_role, COE_ROLE_BLANK) / mean_of(job, by_role, main_role);
        job->ratios[group] = rounded(ratio > highest_ratio ? highest_ratio : ratio);
        const summary *qc = &by_role[COE_ROLE_QC];
        job->variations[group] = qc->count > 1 && qc->mean > 0
                                     ? rounded(sqrt(qc->squares / (qc->count - 1)) / qc->mean)
                                     : NAN;
    }
    return COE_OK;
}

coe_status compare_with_controls(coe_call *call, const coe_result *result) {
    comparison job = {0};
    for (size_t run = 0; run < result->run_count; run++) {
        job.runs[result->runs[run]->role]++;
    }
    if (job.runs[COE_ROLE_BLANK] == 0 && job.runs[COE_ROLE_QC] < 2) {
        return COE_OK;
    }
    size_t count = result->group_count;
    g_auto(coe_abundances) abundances = coe_abundances_of(call, result);
    g_autofree double *values = g_new(double, 2 * count);
    job.abundances = abundances;
    job.ratios = values;
    job.variations = values + count;
    size_t tasks = (count + GROUPS_PER_TASK - 1) / GROUPS_PER_TASK;
    COE_TRY(coe_parallel_for(call, tasks, compare_some, &job));
    coe_column ratios = coe_numbers(COE_BLANK_RATIO, job.ratios, count);
    coe_column variations = coe_numbers(COE_QC_CV, job.variations, count);
    COE_TRY(coe_set_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, &ratios));
    return coe_set_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, &variations);
}
