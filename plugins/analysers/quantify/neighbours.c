/* Rows of one mass that elute close together. They are one ion that came to fill two groups, or
 * else two ions, which are parted at the same place in every run. */
#include "plan.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

#include <math.h>

/* In widths: two peaks that are nearer than this have no valley between them. */
static const double unresolved = 0.6;
/* Two groups that hardly any run has both of are one ion within a width of each other. If their
 * peaks are alike, they are so within this many times the scatter of the runs' times. */
static const double apart_scatters = 3;
/* A far higher peak is no stray member of a faint group. */
static const double unlike_heights = 10;
/* A sharp peak that is this much higher than the broad one under it is no ripple of that. */
static const double ripple_heights = 2;

typedef struct {
    uint32_t row, leader;
    size_t rank; /* of the row */
    double distance;
} claim;

typedef struct {
    study_plan *plan;
    size_t *ranks; /* 0 for the best supported row */
    GArray *claims;
} search;

/* Major rows before minor ones, then those of more runs, and then the higher ones. For g_free. */
static size_t *rank_by_support(const study_plan *plan) {
    size_t count = plan->row_count;
    g_autofree double *keys = g_new(double, count);
    g_autofree uint32_t *by_height = g_new(uint32_t, count);
    g_autofree uint32_t *order = g_new(uint32_t, count);
    for (size_t i = 0; i < count; i++) {
        keys[i] = -plan->rows[i].height;
    }
    coe_sort_order(keys, sizeof *keys, count, by_height);
    for (size_t i = 0; i < count; i++) {
        const table_row *row = &plan->rows[by_height[i]];
        keys[i] = (double)(row->minor * (plan->result->run_count + 1)) - (double)row->group.count;
    }
    coe_sort_order(keys, sizeof *keys, count, order);
    size_t *ranks = g_new(size_t, count);
    for (size_t rank = 0; rank < count; rank++) {
        ranks[by_height[order[rank]]] = rank;
    }
    return ranks;
}

/* What the runs that have a peak of both rows show. */
typedef struct {
    size_t runs;
    size_t parted; /* those in which the two peaks have a valley between them */
} meeting;

static meeting meet(const study_plan *plan, const table_row *row, const table_row *other) {
    meeting found = {0, 0};
    for (size_t i = 0; i < row->group.count; i++) {
        const coe_member *member = coe_member_in(other->group, row->group.members[i].run);
        if (member != NULL) {
            const coe_peak *a = peak_of(plan, row->group.members[i]);
            const coe_peak *b = peak_of(plan, *member);
            found.runs++;
            found.parted += fabs(a->rt - b->rt) > unresolved * MAX(a->width, b->width);
        }
    }
    return found;
}

/* How far from a row's time another group of its ion may be. */
static double time_doubt(const study_plan *plan, const table_row *row) {
    bool unaligned = plan->result->runs[row->best[0].run]->status == COE_RUN_UNALIGNED;
    double scatter = row->group.count > 2 ? fmax(plan->scatter, row->ion.rt_spread) : plan->scatter;
    return apart_scatters * scatter + (unaligned ? 2 * plan->shift : 0);
}

/* A few runs show a narrow piece of what the others show as one broad peak. As an ion of its own,
 * it would cut the top out of that peak in every run. */
static bool is_ripple(const table_row *row, const table_row *leader) {
    return row->width < leader->width && !like_widths(row->width, leader->width) &&
           3 * row->group.count <= leader->group.count &&
           fabs(row->ion.rt - leader->ion.rt) < unresolved * leader->width &&
           row->height < ripple_heights * leader->height;
}

static bool is_duplicate(const study_plan *plan, const table_row *row, const table_row *leader) {
    double distance = fabs(row->ion.rt - leader->ion.rt);
    bool gives_way = row->minor && !leader->minor;
    if (gives_way && distance < leader->width) {
        return true;
    }
    if (is_ripple(row, leader)) {
        return true;
    }
    bool like_width = like_widths(row->width, leader->width);
    meeting both = meet(plan, row, leader);
    if (4 * both.runs > row->group.count) {
        /* A valley in the top of a peak is noise, unless a third of the runs show it. */
        return distance < unresolved * leader->width && like_width &&
               3 * both.parted < leader->group.count;
    }
    bool alike = like_width && coe_labels_agree(row->ion.charge, leader->ion.charge) &&
                 (gives_way || row->height <= unlike_heights * leader->height);
    return distance < MIN(row->width, leader->width) ||
           (alike && distance < MAX(time_doubt(plan, row), time_doubt(plan, leader))) ||
           (like_width && distance < unresolved * MAX(row->width, leader->width));
}

static void consider_duplicate(void *context, uint32_t a, uint32_t b) {
    const search *job = context;
    claim found = {.row = job->ranks[a] > job->ranks[b] ? a : b};
    found.leader = a + b - found.row;
    const table_row *row = &job->plan->rows[found.row];
    const table_row *leader = &job->plan->rows[found.leader];
    if (same_mass(row, leader) && is_duplicate(job->plan, row, leader)) {
        found.rank = job->ranks[found.row];
        found.distance = fabs(row->ion.rt - leader->ion.rt);
        g_array_append_val(job->claims, found);
    }
}

static int compare_claims(const void *left, const void *right) {
    const claim *a = left;
    const claim *b = right;
    return a->rank != b->rank ? (a->rank < b->rank ? -1 : 1)
                              : coe_compare_doubles(&a->distance, &b->distance);
}

/* From the best supported row down, so that a leader is never a duplicate itself. */
static void find_duplicates(study_plan *plan, window *windows) {
    g_autofree size_t *ranks = rank_by_support(plan);
    for (uint32_t i = 0; i < plan->row_count; i++) {
        windows[i].reach = time_doubt(plan, &plan->rows[i]);
    }
    g_autoptr(GArray) claims = g_array_new(FALSE, FALSE, sizeof(claim));
    visit_overlaps(plan, windows, consider_duplicate, &(search){plan, ranks, claims});
    g_array_sort(claims, compare_claims);
    for (guint i = 0; i < claims->len; i++) {
        claim found = g_array_index(claims, claim, i);
        if (plan->rows[found.row].leader == found.row &&
            plan->rows[found.leader].leader == found.leader) {
            plan->rows[found.row].leader = found.leader;
        }
    }
}

static void consider_next(void *context, uint32_t a, uint32_t b) {
    table_row *rows = context;
    uint32_t later = rows[a].ion.rt > rows[b].ion.rt ? a : b;
    table_row *row = &rows[a + b - later];
    if (same_mass(row, &rows[later]) &&
        (row->next == NO_ROW || rows[later].ion.rt < rows[row->next].ion.rt)) {
        row->next = later;
    }
}

/* From the runs in which the picker saw the valley. In the others, the apex is a blend of both. */
static void find_valley(const study_plan *plan, table_row *row) {
    const table_row *next = &plan->rows[row->next];
    g_autofree double *shares = g_new(double, 2 * row->group.count);
    double *gaps = shares + row->group.count;
    size_t count = 0;
    for (size_t i = 0; i < row->group.count; i++) {
        coe_member first = row->group.members[i];
        const coe_member *second = coe_member_in(next->group, first.run);
        if (second != NULL) {
            const run_traits *run = &plan->runs[first.run];
            double valley =
                (coe_number_at(run->ends, first.peak) + coe_number_at(run->starts, second->peak)) /
                2;
            double from = peak_of(plan, first)->rt;
            double gap = peak_of(plan, *second)->rt - from;
            shares[count] = (valley - from) / gap;
            gaps[count] = gap / run->stretch;
            count += gap > 0 && shares[count] > 0 && shares[count] < 1;
        }
    }
    row->valley = count > 0 ? coe_median(shares, count) : row->width / (row->width + next->width);
    row->gap = count > 0 ? coe_median(gaps, count) : next->ion.rt - row->ion.rt;
}

void relate_neighbours(study_plan *plan) {
    g_autofree window *windows = lone_windows(plan);
    find_duplicates(plan, windows);
    for (uint32_t i = 0; i < plan->row_count; i++) {
        windows[i].reach = 0;
        windows[i].unused = plan->rows[i].leader != i;
    }
    visit_overlaps(plan, windows, consider_next, plan->rows);
    for (table_row *row = plan->rows; row < plan->rows + plan->row_count; row++) {
        if (row->next != NO_ROW) {
            find_valley(plan, row);
        }
    }
}
