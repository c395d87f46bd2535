/* Puts each row's bounds where its ion is in a run, and parts the windows that would overlap. */
#include "plan.h"

#include <math.h>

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
    double offset = (rows[filled].ion.rt - rows[picked].ion.rt) * job->stretch;
    bool touches = rows[a].next == b || rows[b].next == a;
    bool collides = fabs(job->windows[a].apex - job->windows[b].apex) <
                    (job->windows[a].width + job->windows[b].width) / 2;
    if ((touches || collides) && fabs(offset) < job->guide[filled] &&
        rows[picked].minor <= rows[filled].minor) {
        job->guide[filled] = fabs(offset);
        job->windows[filled].apex = job->windows[picked].apex + offset;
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
            self->reach =
                MIN(3 * run->scatter + 0.25 * self->width, (self->front + self->rear) / 2);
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
    double share = rows[a].next == b && !isnan(rows[a].valley)
                       ? rows[a].valley
                       : first->width / (first->width + second->width);
    double valley = first->apex + share * (second->apex - first->apex);
    return rows[a].minor == rows[b].minor ? CLAMP(valley, start, end) : rows[a].minor ? start : end;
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
