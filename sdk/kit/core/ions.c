#include <coelute/columns.h>
#include <coelute/internal/ions.h>
#include <coelute/kit/stats.h>

#include <glib.h>
#include <math.h>

enum { GROUPS_PER_TASK = 1024 };

typedef struct {
    const coe_result *result;
    /* By run. Going by group would search another run's knots for every peak. */
    double **aligned_times;
    const coe_column **series;
    coe_ion *ions;
} description;

static coe_status prepare_run(coe_call *call, void *context, size_t index) {
    const description *job = context;
    const coe_result_run *run = job->result->runs[index];
    job->series[index] = coe_find_column(call, COE_TABLE_PEAKS, index, COE_SERIES);
    job->aligned_times[index] = g_new(double, run->peak_count);
    for (size_t i = 0; i < run->peak_count; i++) {
        job->aligned_times[index][i] = coe_warp_at(run->warp, run->peaks[i].rt);
    }
    return COE_OK;
}

static double deviation(const double *values, size_t count) {
    double sum = 0;
    double squares = 0;
    for (size_t i = 1; i < count; i++) {
        sum += values[i] - values[0];
        squares += (values[i] - values[0]) * (values[i] - values[0]);
    }
    double n = (double)count;
    return count > 1 ? sqrt(fmax(squares - sum * sum / n, 0) / (n - 1)) : NAN;
}

static coe_ion describe(const description *job, coe_group group, double *masses, double *times) {
    coe_ion ion = {.series = ""};
    for (size_t i = 0; i < group.count; i++) {
        coe_member member = group.members[i];
        const coe_peak *peak = &job->result->runs[member.run]->peaks[member.peak];
        const char *series = coe_text_at(job->series[member.run], member.peak);
        masses[i] = peak->mz;
        times[i] = job->aligned_times[member.run][member.peak];
        ion.charge = MAX(ion.charge, peak->charge);
        ion.polarity = (int8_t)(ion.polarity != COE_ANY_POLARITY ? ion.polarity : peak->polarity);
        ion.series = ion.series[0] == '\0' && series != NULL ? series : ion.series;
    }
    ion.rt_spread = deviation(times, group.count);
    ion.mz = coe_median(masses, group.count);
    ion.rt = coe_median(times, group.count);
    return ion;
}

static coe_status describe_some(G_GNUC_UNUSED coe_call *call, void *context, size_t task) {
    const description *job = context;
    const coe_result *result = job->result;
    g_autofree double *masses = g_new(double, 2 * result->run_count);
    size_t end = MIN((task + 1) * GROUPS_PER_TASK, result->group_count);
    for (size_t i = task * GROUPS_PER_TASK; i < end; i++) {
        job->ions[i] = describe(job, result->groups[i], masses, masses + result->run_count);
    }
    return COE_OK;
}

coe_status coe_describe_groups(coe_call *call, const coe_result *result, coe_ion **ions) {
    g_autoptr(GPtrArray) times = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_set_size(times, (int)result->run_count);
    g_autofree const coe_column **series = g_new(const coe_column *, result->run_count);
    *ions = g_new(coe_ion, result->group_count);
    description job = {result, (double **)times->pdata, series, *ions};
    COE_TRY(coe_parallel_for(call, result->run_count, prepare_run, &job));
    size_t tasks = (result->group_count + GROUPS_PER_TASK - 1) / GROUPS_PER_TASK;
    return coe_parallel_for(call, tasks, describe_some, &job);
}
