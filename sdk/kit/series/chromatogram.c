#include "spectrum.h"

#include <coelute/internal/chromatogram.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

#include <math.h>

typedef struct {
    double rt;
    double total, highest;
    spectrum *points; /* NULL unless spectra are to be merged */
    uint32_t series;
    int8_t polarity;
} entry;

struct coe_scan_sums {
    coe_splitter *splitter; /* NULL once finished */
    GArray *entries;
    /* Series are told apart by name here, so that scans which state no polarity fill the gaps of
     * those that do. */
    GHashTable *numbers; /* of uint32_t, by name */
    size_t summed;       /* entries that hold several of the file's spectra */
    bool keeps_points;
    coe_series_receiver next; /* or NULL */
    void *next_context;
};

static coe_status receive(coe_call *call, void *context, const coe_scan *scan,
                          const coe_scan_series *series) {
    coe_scan_sums *self = context;
    if (self->next != NULL) {
        COE_TRY(self->next(call, self->next_context, scan, series));
    }
    const spectrum *one = coe_spectrum_of(scan);
    /* An empty scan is a missing measurement, and would look like a sharp dip. A transition's
     * zero is a measurement, and never counts as empty. */
    if (isnan(one->brief.first_mz)) {
        return COE_OK;
    }
    uint32_t *number = g_hash_table_lookup(self->numbers, series->name);
    if (number == NULL) {
        number = g_new(uint32_t, 1);
        *number = g_hash_table_size(self->numbers);
        g_hash_table_insert(self->numbers, g_strdup(series->name), number);
    }
    entry made = {scan->rt, one->brief.total, one->brief.highest, NULL, *number, series->polarity};
    if (one->was_profile) {
        made.total = one->profile_total;
        made.highest = one->profile_highest;
    }
    if (self->keeps_points) {
        made.points = g_new0(spectrum, 1);
        coe_spectrum_append(made.points, scan);
    }
    self->summed += one->parts > 1;
    g_array_append_val(self->entries, made);
    return COE_OK;
}

static void clear_entry(void *data) { coe_spectrum_free(((entry *)data)->points); }

coe_scan_sums *coe_scan_sums_new_with(coe_series_receiver receiver, void *context) {
    coe_scan_sums *self = g_new(coe_scan_sums, 1);
    *self =
        (coe_scan_sums){.splitter = coe_splitter_new(receive, self),
                        .entries = g_array_new(FALSE, FALSE, sizeof(entry)),
                        .numbers = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free),
                        .next = receiver,
                        .next_context = context};
    g_array_set_clear_func(self->entries, clear_entry);
    return self;
}

coe_scan_sums *coe_scan_sums_new(void) {
    coe_scan_sums *self = coe_scan_sums_new_with(NULL, NULL);
    coe_splitter_keep_outlines(self->splitter);
    return self;
}

void coe_scan_sums_free(coe_scan_sums *self) {
    if (self != NULL) {
        coe_splitter_free(self->splitter);
        g_array_unref(self->entries);
        g_hash_table_unref(self->numbers);
        g_free(self);
    }
}

coe_status coe_scan_sums_add(coe_call *call, coe_scan_sums *self, const coe_scan *scan,
                             const coe_series *declared) {
    return coe_splitter_add(call, self->splitter, scan, declared);
}

coe_status coe_scan_sums_add_run(coe_call *call, coe_scan_sums *self, const coe_run *run) {
    for (const coe_scan *scan = run->scans; scan != NULL && scan < run->scans + run->count;
         scan++) {
        /* A plugin of ABI 1.0 may have made the run itself. */
        bool declares =
            run->size >= offsetof(coe_run, columns) && scan->reserved <= run->series_count;
        COE_TRY(coe_scan_sums_add(call, self, scan, declares ? coe_series_of(run, scan) : NULL));
    }
    return COE_OK;
}

/* By time, and in place: each cycle of the order is followed once. */
static void sort_entries(entry *entries, size_t count) {
    g_autofree uint32_t *order = g_new(uint32_t, count);
    if (count > 0) {
        coe_sort_order(&entries->rt, sizeof *entries, count, order);
    }
    for (uint32_t start = 0; start < count; start++) {
        entry displaced = entries[start];
        for (uint32_t to = start, from = 0; order[to] != to; to = from) {
            from = order[to];
            entries[to] = from != start ? entries[from] : displaced;
            order[to] = to;
        }
    }
}

coe_status coe_scan_sums_finish(coe_call *call, coe_scan_sums *self) {
    COE_TRY(coe_splitter_finish(call, self->splitter));
    g_clear_pointer(&self->splitter, coe_splitter_free);
    sort_entries((entry *)(void *)self->entries->data, self->entries->len);
    return COE_OK;
}

int coe_main_polarity(const coe_scan_sums *self) {
    int polarity = COE_ANY_POLARITY;
    for (size_t i = 0; i < self->entries->len && polarity != COE_POSITIVE; i++) {
        int own = g_array_index(self->entries, entry, i).polarity;
        polarity = own != COE_ANY_POLARITY ? own : polarity;
    }
    return polarity;
}

/* Walks over the turns of one polarity's series. */
typedef struct {
    GPtrArray *all;     /* of entries */
    GPtrArray *series;  /* of such arrays */
    size_t *cursors;    /* in each series */
    size_t *last_turn;  /* in which each series had a scan */
    size_t next, turns; /* `next` is in `all` */
    double rt;
    GPtrArray *members; /* the entries that make up the turn at `rt` */
} walk;

static void free_list(void *list) { g_ptr_array_unref(list); }

static walk walk_over(const coe_scan_sums *self, int polarity) {
    size_t count = g_hash_table_size(self->numbers);
    walk made = {.all = g_ptr_array_new(),
                 .series = g_ptr_array_new_with_free_func(free_list),
                 .cursors = g_new0(size_t, count),
                 .last_turn = g_new0(size_t, count),
                 .members = g_ptr_array_new()};
    for (size_t i = 0; i < count; i++) {
        g_ptr_array_add(made.series, g_ptr_array_new());
    }
    for (size_t i = 0; i < self->entries->len; i++) {
        entry *one = &g_array_index(self->entries, entry, i);
        if (one->polarity * polarity >= 0) {
            g_ptr_array_add(made.all, one);
            g_ptr_array_add(made.series->pdata[one->series], one);
        }
    }
    return made;
}

static void walk_clear(walk *self) {
    g_ptr_array_unref(self->all);
    g_ptr_array_unref(self->series);
    g_ptr_array_unref(self->members);
    g_free(self->cursors);
    g_free(self->last_turn);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(walk, walk_clear)

static double time_in(const GPtrArray *list, size_t at) {
    return ((const entry *)list->pdata[at])->rt;
}

/* A series that had no scan in this turn lends its nearest, unless it is not being recorded. */
static void borrow(walk *self, size_t series) {
    const GPtrArray *list = self->series->pdata[series];
    size_t after = self->cursors[series];
    if (after == 0 || after == list->len) {
        return;
    }
    double gap = time_in(list, after) - time_in(list, after - 1);
    double usual =
        fmin(after > 1 ? time_in(list, after - 1) - time_in(list, after - 2) : NAN,
             after + 1 < list->len ? time_in(list, after + 1) - time_in(list, after) : NAN);
    if (gap < 3.5 * usual) {
        g_ptr_array_add(self->members,
                        list->pdata[after - (time_in(list, after) - self->rt > gap / 2)]);
    }
}

/* A turn ends before a series comes again. */
static bool next_turn(walk *self) {
    g_ptr_array_set_size(self->members, 0);
    self->turns++;
    double sum = 0;
    for (; self->next < self->all->len; self->next++) {
        entry *one = self->all->pdata[self->next];
        if (self->last_turn[one->series] == self->turns) {
            break;
        }
        self->last_turn[one->series] = self->turns;
        self->cursors[one->series]++;
        g_ptr_array_add(self->members, one);
        sum += one->rt;
    }
    if (self->members->len == 0) {
        return false;
    }
    self->rt = sum / self->members->len;
    for (size_t series = 0; series < self->series->len; series++) {
        if (self->last_turn[series] != self->turns) {
            borrow(self, series);
        }
    }
    return true;
}

GArray *coe_chromatogram(const coe_scan_sums *self, int polarity, coe_measure measure) {
    GArray *points = g_array_new(FALSE, FALSE, sizeof(coe_point));
    g_auto(walk) turn = walk_over(self, polarity);
    while (next_turn(&turn)) {
        coe_point point = {turn.rt, 0};
        for (size_t i = 0; i < turn.members->len; i++) {
            const entry *one = turn.members->pdata[i];
            point.intensity = measure == COE_TOTAL_IONS ? point.intensity + one->total
                                                        : fmax(point.intensity, one->highest);
        }
        g_array_append_val(points, point);
    }
    return points;
}

static void clear_scan(void *data) {
    coe_scan *scan = data;
    g_free((double *)scan->mz);
    g_free((float *)scan->intensity);
}

static int compare_scans(const void *a, const void *b) {
    return coe_compare_doubles(&((const coe_scan *)a)->rt, &((const coe_scan *)b)->rt);
}

static void merge_turns(const coe_scan_sums *sums, int polarity, GArray *scans) {
    g_auto(walk) turn = walk_over(sums, polarity);
    while (next_turn(&turn)) {
        spectrum all = {0};
        for (size_t i = 0; i < turn.members->len; i++) {
            coe_spectrum_append(&all, &((const entry *)turn.members->pdata[i])->points->scan);
        }
        coe_scan scan = {.rt = turn.rt,
                         .mz = all.mz,
                         .intensity = all.intensity,
                         .level = 1,
                         .polarity = (int8_t)polarity,
                         .shape = COE_CENTROIDS};
        scan.count = coe_sum_mobility_bins(all.mz, all.intensity, all.scan.count, true);
        g_array_append_val(scans, scan);
    }
}

static coe_status sum_run(coe_call *call, coe_scan_sums *sums, const coe_run *run) {
    COE_TRY(coe_scan_sums_add_run(call, sums, run));
    return coe_scan_sums_finish(call, sums);
}

/* Whether there is one series of single scans, and none was left out as a lock mass. */
static bool is_plain(const coe_scan_sums *sums, const coe_run *run) {
    size_t times = 0;
    double last = NAN;
    for (size_t i = 0; i < run->count; i++) {
        if (run->scans[i].level <= 1 && run->scans[i].count > 0 && run->scans[i].rt != last) {
            last = run->scans[i].rt;
            times++;
        }
    }
    return g_hash_table_size(sums->numbers) <= 1 && sums->entries->len >= times &&
           2 * sums->summed <= sums->entries->len;
}

coe_status coe_merge_series(coe_call *call, const coe_run *run, GArray **scans) {
    *scans = NULL;
    g_autoptr(coe_scan_sums) outlines = coe_scan_sums_new();
    COE_TRY(sum_run(call, outlines, run));
    if (is_plain(outlines, run)) {
        return COE_OK;
    }
    double bytes = (double)run->count * sizeof(spectrum);
    for (size_t i = 0; i < run->count; i++) {
        bytes += 2.0 * (double)run->scans[i].count * (sizeof(double) + sizeof(float));
    }
    COE_TRY(coe_check_memory(call, bytes, "use fewer threads"));
    g_autoptr(coe_scan_sums) sums = coe_scan_sums_new_with(NULL, NULL);
    sums->keeps_points = true;
    COE_TRY(sum_run(call, sums, run));
    *scans = g_array_new(FALSE, FALSE, sizeof(coe_scan));
    g_array_set_clear_func(*scans, clear_scan);
    int polarity = coe_main_polarity(sums);
    merge_turns(sums, polarity, *scans);
    bool switches = false;
    for (size_t i = 0; i < run->count; i++) {
        switches |= polarity == COE_POSITIVE && run->scans[i].polarity == COE_NEGATIVE;
    }
    if (switches) {
        merge_turns(sums, COE_NEGATIVE, *scans);
        g_array_sort(*scans, compare_scans);
    }
    return COE_OK;
}
