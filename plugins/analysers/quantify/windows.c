/* Puts each row's bounds where its ion is in a run, and parts the windows that would overlap. */
#include "plan.h"

#include <math.h>

/* How far the signal may move a predicted apex: by both of these, within half its bounds. */
static const double reach_in_scatters = 3;
static const double reach_in_widths = 0.25;

typedef struct {
    const study_plan *plan;
    window *windows;
    double stretch;
    double *guide; /* by row: how far off the neighbour is that has placed it */
} placement;

static void set_mass(window *self, double mz, double half) {
    self->mz = mz;
    self->mz_low = mz - half;
    self->mz_high = mz + half;
}

window *lone_windows(const study_plan *plan) {
    window *windows = g_new(window, plan->row_count);
    for (uint32_t i = 0; i < plan->row_count; i++) {
        const table_row *row = &plan->rows[i];
        windows[i] = (window){.apex = row->ion.rt,
                              .front = row->front,
                              .rear = row->rear,
                              .width = row->width,
                              .height = row->height,
                              .series = row->ion.series,
                              .earliest = -INFINITY,
                              .latest = INFINITY,
                              .unused = row->leader != i};
        set_mass(&windows[i], row->ion.mz, row->mz_window);
    }
    return windows;
}

/* A row that has no peak in this run takes the highest of its duplicates'. */
static void place_picked(const study_plan *plan, size_t index, window *windows) {
    const coe_result_run *run = plan->result->runs[index];
    g_autofree double *heights = g_new0(double, plan->row_count);
    for (size_t i = 0; i < run->peak_count; i++) {
        uint32_t row = plan->runs[index].row_of_peak[i];
        if (row == NO_ROW) {
            continue;
        }
        const coe_peak *peak = &run->peaks[i];
        uint32_t leader = plan->rows[row].leader;
        double height = leader == row ? INFINITY : peak->height;
        const char *series = coe_text_at(plan->runs[index].series, i);
        uint32_t takers[] = {row, height >= heights[leader] ? leader : row};
        heights[leader] = MAX(heights[leader], height);
        for (size_t k = 0; k < COE_COUNT(takers); k++) {
            windows[takers[k]].apex = peak->rt;
            windows[takers[k]].mz = peak->mz;
            windows[takers[k]].series = series != NULL ? series : "";
            windows[takers[k]].picked_width = peak->width;
            windows[takers[k]].picked = true;
        }
    }
}

/* An ion keeps its distance from a picked neighbour of the same mass: a shoulder moves with its
 * peak, and no prediction lands on a peak that is another row's. */
static void follow_neighbour(void *context, uint32_t a, uint32_t b) {
    const placement *job = context;
    const table_row *rows = job->plan->rows;
    if (job->windows[a].picked == job->windows[b].picked || !same_mass(&rows[a], &rows[b])) {
        return;
    }
    uint32_t picked = job->windows[a].picked ? a : b;
    uint32_t filled = a + b - picked;
    double offset =
        job->stretch * (rows[picked].next == filled   ? rows[picked].gap
                        : rows[filled].next == picked ? -rows[filled].gap
                                                      : rows[filled].ion.rt - rows[picked].ion.rt);
    bool touches = rows[a].next == b || rows[b].next == a;
    bool collides = fabs(job->windows[a].apex - job->windows[b].apex) <
                    (job->windows[a].width + job->windows[b].width) / 2;
    if ((touches || collides) && fabs(offset) < job->guide[filled] &&
        rows[picked].minor <= rows[filled].minor) {
        job->guide[filled] = fabs(offset);
        window *peak = &job->windows[picked];
        /* A peak that is wide enough to hold both has its apex somewhere between theirs. */
        if (peak->picked_width > fabs(offset)) {
            double predicted = job->windows[filled].apex - offset;
            peak->apex = CLAMP(predicted, peak->apex - MAX(offset, 0), peak->apex - MIN(offset, 0));
        }
        job->windows[filled].apex = peak->apex + offset;
    }
}

static void place_in_run(placement *job, size_t index) {
    const study_plan *plan = job->plan;
    const run_traits *run = &plan->runs[index];
    place_picked(plan, index, job->windows);
    g_autofree double *guide = g_new(double, plan->row_count);
    for (size_t i = 0; i < plan->row_count; i++) {
        window *self = &job->windows[i];
        self->front *= run->stretch;
        self->rear *= run->stretch;
        self->width *= run->stretch;
        if (!self->picked) {
            self->apex = predict_apex(plan, job->windows, i, index);
            self->mz *= run->mz_factor;
            self->reach = MIN(reach_in_scatters * run->scatter + reach_in_widths * self->width,
                              (self->front + self->rear) / 2);
        }
        set_mass(self, self->mz, plan->rows[i].mz_window * run->window_factor);
        guide[i] = INFINITY;
    }
    job->stretch = run->stretch;
    job->guide = guide;
    visit_overlaps(plan, job->windows, follow_neighbour, job);
    job->guide = NULL;
}

/* The time that parts two windows, of which `a` is the earlier. */
static double border(const placement *job, uint32_t a, uint32_t b) {
    const window *first = &job->windows[a];
    const window *second = &job->windows[b];
    const table_row *rows = job->plan->rows;
    double end = first->apex + first->rear;
    double start = second->apex - second->front;
    if (end <= start) {
        return first->picked == second->picked ? (end + start) / 2 : first->picked ? end : start;
    }
    if (rows[a].minor != rows[b].minor) {
        return rows[a].minor ? start : end;
    }
    if (!like_widths(first->width, second->width)) {
        return first->width < second->width ? end : start;
    }
    double share =
        rows[a].next == b ? rows[a].valley : first->width / (first->width + second->width);
    double valley = first->apex + share * (second->apex - first->apex);
    return CLAMP(valley, start, end);
}

static void part_windows(void *context, uint32_t a, uint32_t b) {
    const placement *job = context;
    window *windows = job->windows;
    if (same_mass(&job->plan->rows[a], &job->plan->rows[b])) {
        uint32_t later = windows[a].apex > windows[b].apex ? a : b;
        uint32_t earlier = a + b - later;
        double rt = border(job, earlier, later);
        windows[earlier].latest = MIN(windows[earlier].latest, rt);
        windows[later].earliest = MAX(windows[later].earliest, rt);
    } else {
        uint32_t heavier = windows[a].mz > windows[b].mz ? a : b;
        uint32_t lighter = a + b - heavier;
        double mz = (windows[a].mz + windows[b].mz) / 2;
        windows[lighter].mz_high = MIN(windows[lighter].mz_high, mz);
        windows[heavier].mz_low = MAX(windows[heavier].mz_low, mz);
    }
}

window *place_windows(const study_plan *plan, size_t run) {
    placement job = {.plan = plan, .windows = lone_windows(plan)};
    if (plan->row_count > 0) {
        if (run != COE_WHOLE_STUDY) {
            place_in_run(&job, run);
        }
        visit_overlaps(plan, job.windows, part_windows, &job);
    }
    return job.windows;
}
