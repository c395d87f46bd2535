/* Adds to groups.csv the mean width of each group's peaks, and doubts a run whose peaks are much
 * wider than the other runs' in the same groups. */
#define COE_USES_MINOR 1
#include <coelute/plugin.h>

#include <math.h>
#include <stdlib.h>

typedef struct settings {
    double max_ratio;
} settings;

static const coe_param params[] = {
    {COE_PARAM("max-ratio", COE_PARAM_NUMBER, settings, max_ratio), .preset = "1.5", .min = 1,
     .max = 100, .help = "How many times wider than usual a run's peaks may be."},
};

static double width_of(const coe_result *result, coe_member member) {
    return result->runs[member.run]->peaks[member.peak].width;
}

/* NaN if the input gives no widths. */
static double mean_width(const coe_result *result, coe_group group) {
    double sum = 0;
    for (size_t i = 0; i < group.count; i++) {
        sum += width_of(result, group.members[i]);
    }
    return sum > 0 ? sum / (double)group.count : NAN;
}

typedef struct width_sums {
    double own, usual;
} width_sums;

static void judge_runs(coe_call *call, const coe_result *result, const double *widths,
                       width_sums *sums) {
    const settings *chosen = call->settings;
    for (size_t g = 0; g < result->group_count; g++) {
        for (size_t i = 0; !isnan(widths[g]) && i < result->groups[g].count; i++) {
            coe_member member = result->groups[g].members[i];
            sums[member.run].own += width_of(result, member);
            sums[member.run].usual += widths[g];
        }
    }
    for (size_t run = 0; run < result->run_count; run++) {
        double ratio = sums[run].usual > 0 ? sums[run].own / sums[run].usual : NAN;
        coe_set_run_figure(call, run, "width_ratio", ratio, "");
        if (ratio > chosen->max_ratio) {
            coe_doubt(call, run, "Its peaks are %.1f times as wide as usual.", ratio);
        }
    }
}

static coe_status analyse(coe_call *call, const coe_result *result) {
    double *widths = calloc(result->group_count + 1, sizeof *widths);
    width_sums *sums = calloc(result->run_count + 1, sizeof *sums);
    coe_status status =
        widths != NULL && sums != NULL ? COE_OK : coe_fail(call, "not enough memory");
    if (status == COE_OK) {
        for (size_t g = 0; g < result->group_count; g++) {
            widths[g] = mean_width(result, result->groups[g]);
        }
        judge_runs(call, result, widths, sums);
        coe_column column = coe_numbers("mean_width", widths, result->group_count);
        status = coe_set_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, &column);
    }
    free(widths);
    free(sums);
    return status;
}

static const void *extension(const char *id) {
    static const coe_analyser analyser = {.size = sizeof analyser, .analyse = analyse};
    return strcmp(id, COE_ANALYSER) == 0 ? &analyser : NULL;
}

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "my-plugin",
    .version = "0.1.0",
    .summary = "Measures the width of each group, and doubts runs with wide peaks",
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(settings),
    .extension = extension,
};

COE_MODULE(&plugin);
