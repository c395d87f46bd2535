/* Each row's shape, agreed from the runs that show it best, and how each run departs from that. */
#include "plan.h"

#include <coelute/internal/series.h>
#include <coelute/kit/stats.h>
#include <coelute/kit/warp.h>

#include <math.h>

/* The bounds' distance from the apex, in widths. One width to either side holds 98% of a Gaussian.
 * A long tail is cut, since only the strongest runs would show it above their noise. */
static const double least_front = 1.25;
static const double most_front = 2;
static const double least_rear = 1.5;
static const double most_rear = 3;
/* Lower peaks than this share of the highest have no say in the shape. */
static const double least_height = 0.2;
/* Fewer shared peaks say too little about a run. */
enum { FEWEST_SHARED = 5 };
enum { ROWS_PER_TASK = 1024 };

static void add_known(GArray *values, double value) {
    if (isfinite(value)) {
        g_array_append_val(values, value);
    }
}

/* Empties `values`. */
static double take_median(GArray *values, size_t fewest, double otherwise) {
    size_t count = values->len;
    double median = count >= fewest ? coe_median((double *)(void *)values->data, count) : otherwise;
    g_array_set_size(values, 0);
    return median;
}

static double positive(double value) { return value > 0 ? value : NAN; }

/* A list's peak without a width shows no shape, however high it is. */
static double clarity(const coe_peak *peak) {
    return peak->width > 0
               ? fmax(peak->height > 0 ? peak->height : peak->intensity / peak->width, 0)
               : 0;
}

static void choose_best(const study_plan *plan, table_row *row) {
    row->minor = true;
    for (size_t i = 0; i < row->group.count; i++) {
        coe_member member = row->group.members[i];
        const coe_result_run *run = plan->result->runs[member.run];
        row->minor &= run->role == COE_ROLE_BLANK || run->status == COE_RUN_UNALIGNED;
        size_t at = row->best_count;
        row->best_count = MIN(at + 1, BEST_RUNS);
        for (; at > 0 && clarity(peak_of(plan, row->best[at - 1])) < clarity(peak_of(plan, member));
             at--) {
            if (at < BEST_RUNS) {
                row->best[at] = row->best[at - 1];
            }
        }
        if (at < BEST_RUNS) {
            row->best[at] = member;
        }
    }
    row->height = clarity(peak_of(plan, row->best[0]));
    row->product_mz = coe_number_at(plan->runs[row->best[0].run].products, row->best[0].peak);
}

static void agree_on_shape(const study_plan *plan, table_row *row) {
    enum { WIDTH, FRONT, REAR, MZ_WINDOW, TRAITS };
    double values[TRAITS][BEST_RUNS];
    size_t counts[TRAITS] = {0};
    for (size_t i = 0; i < row->best_count; i++) {
        coe_member member = row->best[i];
        const coe_peak *peak = peak_of(plan, member);
        const run_traits *run = &plan->runs[member.run];
        double own[TRAITS] = {peak->width / run->stretch,
                              (peak->rt - coe_number_at(run->starts, member.peak)) / run->stretch,
                              (coe_number_at(run->ends, member.peak) - peak->rt) / run->stretch,
                              coe_number_at(run->tolerances, member.peak) / run->window_factor};
        for (int k = 0; k < TRAITS && clarity(peak) >= least_height * row->height; k++) {
            values[k][counts[k]] = own[k];
            counts[k] += own[k] > 0;
        }
    }
    row->width = coe_median(values[WIDTH], counts[WIDTH]);
    row->front = coe_median(values[FRONT], counts[FRONT]);
    row->rear = coe_median(values[REAR], counts[REAR]);
    row->mz_window = coe_median(values[MZ_WINDOW], counts[MZ_WINDOW]);
}

static coe_status shape_some(G_GNUC_UNUSED coe_call *call, void *context, size_t task) {
    const study_plan *plan = context;
    size_t end = MIN((task + 1) * ROWS_PER_TASK, plan->row_count);
    for (size_t i = task * ROWS_PER_TASK; i < end; i++) {
        agree_on_shape(plan, &plan->rows[i]);
    }
    return COE_OK;
}

static coe_status measure_run(G_GNUC_UNUSED coe_call *call, void *context, size_t index) {
    const study_plan *plan = context;
    const coe_result_run *run = plan->result->runs[index];
    run_traits *traits = &plan->runs[index];
    enum { STRETCH, MZ_FACTOR, WINDOW_FACTOR, SCATTER, TRAITS };
    GArray *values[TRAITS];
    for (int k = 0; k < TRAITS; k++) {
        values[k] = g_array_new(FALSE, FALSE, sizeof(double));
    }
    for (size_t i = 0; i < run->peak_count; i++) {
        const table_row *row =
            traits->row_of_peak[i] != NO_ROW ? &plan->rows[traits->row_of_peak[i]] : NULL;
        if (row == NULL || row->group.count < 2) {
            continue;
        }
        const coe_peak *peak = &run->peaks[i];
        add_known(values[STRETCH], positive(peak->width / row->width));
        add_known(values[MZ_FACTOR], positive(peak->mz / row->ion.mz));
        add_known(values[WINDOW_FACTOR],
                  positive(coe_number_at(traits->tolerances, i) / row->mz_window));
        /* The peak that is its group's median tells nothing. */
        double error = fabs(peak->rt - coe_warp_inverse_at(run->warp, row->ion.rt));
        add_known(values[SCATTER], error > 1e-6 || row->group.count % 2 == 0 ? error : NAN);
    }
    traits->stretch = take_median(values[STRETCH], FEWEST_SHARED, 1);
    traits->mz_factor = take_median(values[MZ_FACTOR], FEWEST_SHARED, 1);
    traits->window_factor = take_median(values[WINDOW_FACTOR], FEWEST_SHARED, 1);
    traits->scatter = 1.4826 * take_median(values[SCATTER], FEWEST_SHARED, NAN);
    for (int k = 0; k < TRAITS; k++) {
        g_array_unref(values[k]);
    }
    return COE_OK;
}

static void measure_study(study_plan *plan) {
    g_autoptr(GArray) scatters = g_array_new(FALSE, FALSE, sizeof(double));
    g_autoptr(GArray) shifts = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t i = 0; i < plan->result->run_count; i++) {
        const coe_result_run *run = plan->result->runs[i];
        add_known(scatters, plan->runs[i].scatter);
        for (int quarter = 1; quarter < 4 && run->status == COE_RUN_ALIGNED; quarter++) {
            double rt = run->rt_min + (run->rt_max - run->rt_min) * quarter / 4;
            add_known(shifts, fabs(coe_warp_at(run->warp, rt) - rt));
        }
    }
    plan->scatter = take_median(scatters, 1, 0);
    plan->shift = take_median(shifts, 1, 0);
    for (size_t i = 0; i < plan->result->run_count; i++) {
        if (isnan(plan->runs[i].scatter)) {
            plan->runs[i].scatter = plan->scatter + plan->shift;
        }
    }
}

/* For peaks that state no tolerance: those of lists, of older results and of other pickers. An
 * ion's mean m/z differs between runs several times less than its centroids do between scans. */
static double guess_relative_window(const study_plan *plan, GArray *values) {
    for (size_t i = 0; i < plan->row_count; i++) {
        const table_row *row = &plan->rows[i];
        if (row->best_count > 1) {
            add_known(values,
                      fabs(peak_of(plan, row->best[0])->mz / peak_of(plan, row->best[1])->mz - 1));
        }
    }
    return fmax(15 * take_median(values, 1, 0), 10e-6);
}

/* A row whose peaks do not show something gets what is usual in the study. */
static void complete_shapes(coe_call *call, study_plan *plan) {
    g_autoptr(GArray) values = g_array_new(FALSE, FALSE, sizeof(double));
    for (size_t i = 0; i < plan->row_count; i++) {
        add_known(values, plan->rows[i].width);
    }
    double width = take_median(values, 1, NAN);
    if (isnan(width)) {
        const coe_result_run *first = plan->result->runs[0];
        width = fmax((first->rt_max - first->rt_min) / 200, 1);
        coe_warn(call, "no peak has a width, so the areas assume %.3g s at half height", width);
    }
    for (size_t i = 0; i < plan->row_count; i++) {
        add_known(values, plan->rows[i].mz_window / plan->rows[i].ion.mz);
    }
    double relative = take_median(values, 1, NAN);
    relative = isnan(relative) ? guess_relative_window(plan, values) : relative;
    for (size_t i = 0; i < plan->row_count; i++) {
        table_row *row = &plan->rows[i];
        row->width = isnan(row->width) ? width : row->width;
        row->front = fmin(fmax(row->front, least_front * row->width), most_front * row->width);
        row->rear = fmin(fmax(row->rear, least_rear * row->width), most_rear * row->width);
        if (row->product_mz > 0) {
            row->mz_window = COE_TRANSITION_TOLERANCE;
        } else if (isnan(row->mz_window)) {
            row->mz_window = fmin(relative * row->ion.mz, 0.45);
        }
    }
}

static void list_runs(coe_call *call, study_plan *plan) {
    plan->runs = g_new0(run_traits, plan->result->run_count);
    for (size_t i = 0; i < plan->result->run_count; i++) {
        size_t count = plan->result->runs[i]->peak_count;
        plan->runs[i] =
            (run_traits){.row_of_peak = g_new(uint32_t, count),
                         .stretch = 1,
                         .window_factor = 1,
                         .starts = coe_find_column(call, COE_TABLE_PEAKS, i, COE_RT_START),
                         .ends = coe_find_column(call, COE_TABLE_PEAKS, i, COE_RT_END),
                         .series = coe_find_column(call, COE_TABLE_PEAKS, i, COE_SERIES),
                         .products = coe_find_column(call, COE_TABLE_PEAKS, i, COE_PRODUCT_MZ),
                         .tolerances = coe_find_column(call, COE_TABLE_PEAKS, i, "mz_tolerance")};
        for (size_t peak = 0; peak < count; peak++) {
            plan->runs[i].row_of_peak[peak] = NO_ROW;
        }
    }
}

static void list_rows(study_plan *plan, const coe_ion *ions, size_t min_runs) {
    const coe_result *result = plan->result;
    plan->groups = g_new0(uint32_t, result->group_count);
    for (uint32_t group = 0; group < result->group_count; group++) {
        if (result->groups[group].count >= min_runs) {
            plan->groups[plan->row_count++] = group;
        }
    }
    plan->rows = g_new(table_row, plan->row_count);
    for (uint32_t i = 0; i < plan->row_count; i++) {
        coe_group group = result->groups[plan->groups[i]];
        plan->rows[i] =
            (table_row){.group = group, .ion = ions[plan->groups[i]], .leader = i, .next = NO_ROW};
        for (size_t k = 0; k < group.count; k++) {
            /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): a member's run has peaks */
            plan->runs[group.members[k].run].row_of_peak[group.members[k].peak] = i;
        }
        choose_best(plan, &plan->rows[i]);
    }
}

coe_status plan_rows(coe_call *call, const coe_result *result, size_t min_runs, study_plan *plan) {
    *plan = (study_plan){.result = result};
    list_runs(call, plan);
    g_autofree coe_ion *ions = NULL;
    COE_TRY(coe_describe_groups(call, result, &ions));
    list_rows(plan, ions, min_runs);
    if (plan->row_count == 0) {
        return COE_OK;
    }
    size_t tasks = (plan->row_count + ROWS_PER_TASK - 1) / ROWS_PER_TASK;
    /* The shapes give the runs' traits, which in turn make the runs' peaks comparable. */
    COE_TRY(coe_parallel_for(call, tasks, shape_some, plan));
    COE_TRY(coe_parallel_for(call, result->run_count, measure_run, plan));
    COE_TRY(coe_parallel_for(call, tasks, shape_some, plan));
    measure_study(plan);
    complete_shapes(call, plan);
    return COE_OK;
}

void plan_clear(study_plan *plan) {
    for (size_t i = 0; plan->runs != NULL && i < plan->result->run_count; i++) {
        g_free(plan->runs[i].row_of_peak);
    }
    g_free(plan->runs);
    g_free(plan->rows);
    g_free(plan->groups);
}
