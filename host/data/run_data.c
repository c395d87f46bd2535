#include "data/run_data.h"

#include "base/memory.h"

#include <coelute/kit/stats.h>

#include <float.h>
#include <libdeflate.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { MOST_ITEMS = 100000000, SMALLEST_BLOCK = 1 << 18, HUGE_PAGE = 2 << 20, BLOCK = 16 << 20 };
static const double latest_time = 1e8; /* three years: a date, and no retention time */
static const double highest_mz = 1e9;

static size_t item_size(coe_kind kind) {
    return kind == COE_SPECTRA ? sizeof(coe_scan)
           : kind == COE_PEAKS ? sizeof(coe_peak)
                               : sizeof(coe_point);
}

run_data *run_data_new(coe_kind kind, run_keeping keeping) {
    run_data *self = g_atomic_rc_box_new0(run_data);
    self->run = (coe_run){.size = sizeof(coe_run), .name = "", .kind = kind};
    self->tally = (run_tally){.counts_points = kind == COE_SPECTRA, .rt_min = NAN, .rt_max = NAN};
    self->keeping = keeping;
    self->items = g_array_new(FALSE, FALSE, (guint)item_size(kind));
    self->blocks = g_ptr_array_new_with_free_func(free);
    self->columns = columns_new();
    self->untimed = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    self->faint = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    return self;
}

run_data *run_data_ref(run_data *self) { return g_atomic_rc_box_acquire(self); }

static void clear(void *pointer) {
    run_data *self = pointer;
    g_free(self->own_name);
    g_array_unref(self->items);
    g_ptr_array_unref(self->blocks);
    series_table_clear(&self->series);
    g_ptr_array_unref(self->columns);
    g_array_unref(self->untimed);
    g_array_unref(self->faint);
    run_data_unref(self->lender);
}

void run_data_unref(run_data *self) {
    if (self != NULL) {
        g_atomic_rc_box_release_full(self, clear);
    }
}

static void add_to_checksum(run_data *self, const void *bytes, size_t length) {
    if (length > 0) {
        self->tally.checksum = libdeflate_crc32(self->tally.checksum, bytes, length);
    }
}

/* Counts an item. */
static coe_status admit(coe_call *call, run_data *self, double rt) {
    run_tally *tally = &self->tally;
    if (++tally->count > MOST_ITEMS) {
        return coe_fail(call, "a run holds more than %d scans, peaks or points, which is the limit",
                        MOST_ITEMS);
    }
    if (fabs(rt) > latest_time) {
        return coe_fail(call, "item %zu: the time %g s is beyond the limit of %g s", tally->count,
                        rt, latest_time);
    }
    if (!isnan(rt)) {
        add_to_checksum(self, &rt, sizeof rt);
        tally->rt_min = tally->rt_min <= rt ? tally->rt_min : rt;
        tally->rt_max = tally->rt_max >= rt ? tally->rt_max : rt;
    }
    /* An array doubles when it is full. */
    bool at_power_of_two = (tally->count & (tally->count - 1)) == 0;
    double held = (double)(self->items->len * item_size(self->run.kind));
    return at_power_of_two ? memory_check(call, 3 * held, RUN_DATA_ADVICE) : COE_OK;
}

/* Large blocks lie on huge pages, which makes filling them about twice as fast. */
static coe_status take_memory(coe_call *call, run_data *self, size_t bytes, void **memory) {
    bytes = (bytes + 7) & ~(size_t)7;
    if (bytes > self->block_room) {
        size_t size = MAX(bytes, CLAMP(self->block_total, SMALLEST_BLOCK, BLOCK));
        bool huge = size >= HUGE_PAGE;
        COE_TRY(memory_check(call, 2.0 * (double)size, RUN_DATA_ADVICE));
        void *block = NULL;
        if (posix_memalign(&block, huge ? HUGE_PAGE : 64, size) != 0) {
            return coe_fail(call, "not enough memory; %s", RUN_DATA_ADVICE);
        }
        if (huge) {
            madvise(block, size, MADV_HUGEPAGE);
        }
        g_ptr_array_add(self->blocks, block);
        self->block_next = block;
        self->block_room = size;
        self->block_total += size;
    }
    *memory = self->block_next;
    self->block_next += bytes;
    self->block_room -= bytes;
    return COE_OK;
}

typedef struct {
    double mz;
    float intensity;
} mass_point;

static int compare_mass_points(const void *left, const void *right) {
    const mass_point *a = left;
    const mass_point *b = right;
    int order = coe_compare_doubles(&a->mz, &b->mz);
    return order != 0 ? order : (a->intensity > b->intensity) - (a->intensity < b->intensity);
}

bool masses_are_sorted(const double *mz, size_t count) {
    /* By the signs of the steps, which compilers vectorise. */
    uint64_t signs = 0;
    for (size_t i = 1; i < count; i++) {
        double step = mz[i] - mz[i - 1];
        uint64_t bits = 0;
        memcpy(&bits, &step, sizeof bits);
        signs |= bits;
    }
    return signs <= INT64_MAX;
}

void sort_masses(double *mz, float *intensity, size_t count) {
    if (masses_are_sorted(mz, count)) {
        return;
    }
    g_autofree mass_point *points = g_new(mass_point, count);
    for (size_t i = 0; i < count; i++) {
        points[i] = (mass_point){mz[i], intensity[i]};
    }
    qsort(points, count, sizeof *points, compare_mass_points);
    for (size_t i = 0; i < count; i++) {
        mz[i] = points[i].mz;
        intensity[i] = points[i].intensity;
    }
}

static bool all_numbers(const coe_scan *scan) {
    /* On the bits, which compilers vectorise: without its sign a larger number has larger bits,
     * NaN's are larger still, and a subtraction that borrows sets the top bit. */
    const float strongest = FLT_MAX;
    uint64_t mz_limit = 0;
    uint32_t intensity_limit = 0;
    memcpy(&mz_limit, &highest_mz, sizeof mz_limit);
    memcpy(&intensity_limit, &strongest, sizeof intensity_limit);
    uint64_t mz_excess = 0;
    uint32_t intensity_excess = 0;
    for (size_t i = 0; i < scan->count; i++) {
        uint64_t mz = 0;
        uint32_t intensity = 0;
        memcpy(&mz, &scan->mz[i], sizeof mz);
        memcpy(&intensity, &scan->intensity[i], sizeof intensity);
        mz_excess |= mz_limit - (mz & INT64_MAX);
        intensity_excess |= intensity_limit - (intensity & INT32_MAX);
    }
    return mz_excess <= INT64_MAX && intensity_excess <= INT32_MAX;
}

static bool has_signal(const coe_scan *scan) {
    for (size_t i = 0; i < scan->count; i++) {
        if (scan->intensity[i] > 0) {
            return true;
        }
    }
    return false;
}

coe_status run_data_add_scan(coe_call *call, run_data *self, const coe_scan *scan,
                             const coe_series *series) {
    COE_TRY(admit(call, self, scan->rt));
    if (!all_numbers(scan)) {
        return coe_fail(call,
                        "spectrum %zu holds an intensity or m/z that is not a number, or an "
                        "m/z beyond the limit of %g",
                        self->tally.count, highest_mz);
    }
    bool ms1 = scan->level == 1;
    add_to_checksum(self, scan->intensity, scan->count * sizeof(float));
    self->tally.points += scan->count;
    self->tally.ms1 += ms1;
    if (ms1 && series != NULL && series->product_mz > 0) {
        size_t known = self->series.list != NULL ? self->series.list->len : 0;
        self->tally.transitions += series_number(&self->series, series) > known;
        self->tally.transition_points++;
    }
    self->tally.untimed += ms1 && isnan(scan->rt);
    if (ms1 && !isnan(scan->rt) && (self->tally.ms1_points > 0 || has_signal(scan))) {
        self->tally.ms1_points += scan->count;
    }
    if (isnan(scan->rt) || self->keeping < (ms1 ? KEEP_MS1 : KEEP_FRAGMENTS)) {
        return COE_OK;
    }
    coe_scan kept = *scan;
    kept.reserved = series_number(&self->series, series);
    kept.mz = NULL;
    kept.intensity = NULL;
    if (scan->count > 0) {
        void *memory = NULL;
        COE_TRY(take_memory(call, self, scan->count * (sizeof(double) + sizeof(float)), &memory));
        double *mz = memcpy(memory, scan->mz, scan->count * sizeof(double));
        float *intensity = memcpy(mz + scan->count, scan->intensity, scan->count * sizeof(float));
        sort_masses(mz, intensity, scan->count);
        kept.mz = mz;
        kept.intensity = intensity;
    }
    g_array_append_val(self->items, kept);
    return COE_OK;
}

coe_status run_data_add_peaks(coe_call *call, run_data *self, const coe_peak *peaks, size_t count,
                              bool numbered) {
    for (size_t i = 0; i < count; i++) {
        coe_peak peak = peaks[i];
        peak.index = numbered ? peak.index : (uint32_t)self->tally.count;
        COE_TRY(admit(call, self, peak.rt));
        const double content[] = {peak.mz, peak.intensity};
        add_to_checksum(self, content, sizeof content);
        if (isnan(peak.rt)) {
            uint32_t position = (uint32_t)self->tally.count - 1;
            g_array_append_val(self->untimed, position);
            self->tally.untimed++;
        } else if (!(fabs(peak.mz) <= highest_mz) || isinf(peak.intensity)) {
            return coe_fail(call,
                            "peak %zu has an intensity or m/z that is not a number, or an "
                            "m/z beyond the limit of %g",
                            self->tally.count, highest_mz);
        } else if (self->keeping != KEEP_NOTHING) {
            g_array_append_val(self->items, peak);
        }
    }
    return COE_OK;
}

coe_status run_data_add_points(coe_call *call, run_data *self, const coe_point *points,
                               size_t count) {
    for (size_t i = 0; i < count; i++) {
        COE_TRY(admit(call, self, points[i].rt));
        add_to_checksum(self, &points[i].intensity, sizeof(double));
        if (isnan(points[i].rt)) {
            self->tally.untimed++;
        } else if (!isfinite(points[i].intensity)) {
            return coe_fail(call, "point %zu has no intensity", self->tally.count);
        } else if (self->keeping != KEEP_NOTHING) {
            g_array_append_val(self->items, points[i]);
        }
    }
    return COE_OK;
}

coe_status run_data_add_column(coe_call *call, run_data *self, const coe_column *column) {
    COE_TRY(column_check(call, column, self->tally.count));
    g_autofree uint32_t *kept = g_new(uint32_t, self->items->len + 1);
    for (uint32_t i = 0, passed = 0; i < self->items->len; i++) {
        while (passed < self->untimed->len &&
               g_array_index(self->untimed, uint32_t, passed) <= i + passed) {
            passed++;
        }
        kept[i] = i + passed;
    }
    columns_put(self->columns, column_gather(column, kept, self->items->len));
    return COE_OK;
}

void run_data_add_faint(run_data *self, const coe_peak *peaks, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (fabs(peaks[i].rt) <= latest_time && fabs(peaks[i].mz) <= highest_mz) {
            g_array_append_val(self->faint, peaks[i]);
        }
    }
}

static void describe_extras(run_data *self) {
    self->run.columns = (const coe_column *const *)self->columns->pdata;
    self->run.column_count = self->columns->len;
    self->run.faint_peaks = (const coe_peak *)(void *)self->faint->data;
    self->run.faint_count = self->faint->len;
}

static double *time_of(const run_data *self, size_t index) {
    char *item = self->items->data + index * item_size(self->run.kind);
    return (double *)(void *)(item + (self->run.kind == COE_PEAKS ? offsetof(coe_peak, rt) : 0));
}

/* Points `run` at the items, and finds their range and polarity. */
static void describe(run_data *self) {
    coe_run *run = &self->run;
    void *items = self->items->data;
    describe_extras(self);
    run->count = self->items->len;
    run->scans = run->kind == COE_SPECTRA ? items : NULL;
    run->peaks = run->kind == COE_PEAKS ? items : NULL;
    run->points = run->kind == COE_TRACE ? items : NULL;
    run->rt_min = run->rt_max = run->count > 0 ? *time_of(self, 0) : 0;
    for (size_t i = 0; i < run->count; i++) {
        run->rt_min = MIN(run->rt_min, *time_of(self, i));
        run->rt_max = MAX(run->rt_max, *time_of(self, i));
        if (run->scans != NULL || run->peaks != NULL) {
            int polarity = run->scans != NULL ? run->scans[i].polarity : run->peaks[i].polarity;
            run->polarity = (int8_t)(i == 0 || polarity == run->polarity ? polarity : 0);
        }
    }
}

void run_data_seal(run_data *self) {
    if (self->run.kind != COE_PEAKS) { /* the time comes first in both records; a stable sort */
        g_array_sort(self->items, coe_compare_doubles);
    }
    for (guint i = 0; i < self->columns->len; i++) { /* peaks may have come after a column */
        const coe_column *column = self->columns->pdata[i];
        if (column->count != self->items->len) {
            columns_put(self->columns, column_gather(column, NULL, self->items->len));
        }
    }
    if (self->series.list != NULL) {
        self->run.series = (const coe_series *const *)self->series.list->pdata;
        self->run.series_count = self->series.list->len;
    }
    describe(self);
}

run_data *run_data_view(run_data *self, coe_warp warp, bool fragments) {
    run_data *view = run_data_new(self->run.kind, self->keeping);
    view->lender = run_data_ref(self);
    view->tally = self->tally;
    view->run = self->run;
    bool drops = self->run.kind == COE_SPECTRA && self->keeping == KEEP_FRAGMENTS && !fragments;
    for (size_t i = 0; i < self->run.column_count; i++) {
        g_ptr_array_add(view->columns, column_warp(self->run.columns[i], warp));
    }
    if (warp.count == 0 && !drops) {
        return view;
    }
    size_t size = item_size(self->run.kind);
    const char *items = self->run.scans != NULL   ? (const void *)self->run.scans
                        : self->run.peaks != NULL ? (const void *)self->run.peaks
                                                  : (const void *)self->run.points;
    for (size_t i = 0; i < self->run.count; i++) {
        if (!drops || ((const coe_scan *)(const void *)items)[i].level == 1) {
            g_array_append_vals(view->items, items + i * size, 1);
            double *rt = time_of(view, view->items->len - 1);
            *rt = coe_warp_at(warp, *rt);
        }
    }
    for (size_t i = 0; i < self->run.faint_count; i++) {
        coe_peak peak = self->run.faint_peaks[i];
        peak.rt = coe_warp_at(warp, peak.rt);
        g_array_append_val(view->faint, peak);
    }
    describe(view);
    return view;
}

/* Each peak's row among the `old` ones, which an earlier filter may have put in any order. */
static uint32_t *rows_among(const coe_run *run, const coe_run *old) {
    g_autoptr(GHashTable) by_index = g_hash_table_new(g_int_hash, g_int_equal);
    for (size_t i = 0; i < old->count; i++) {
        g_hash_table_insert(by_index, (void *)&old->peaks[i].index, (void *)&old->peaks[i]);
    }
    uint32_t *rows = g_new(uint32_t, run->count + 1);
    for (size_t i = 0; i < run->count; i++) {
        const coe_peak *found = g_hash_table_lookup(by_index, &run->peaks[i].index);
        rows[i] = found != NULL ? (uint32_t)(found - old->peaks) : NO_ROW;
    }
    return rows;
}

void run_data_carry_over(run_data *view, const run_data *from) {
    const coe_run *old = &from->run;
    g_autofree uint32_t *rows = old->column_count > 0 ? rows_among(&view->run, old) : NULL;
    for (size_t i = 0; i < old->column_count; i++) {
        if (columns_find(view->columns, old->columns[i]->name) == NULL) {
            g_ptr_array_add(view->columns, column_gather(old->columns[i], rows, view->run.count));
        }
    }
    if (view->faint->len == 0) {
        run_data_add_faint(view, view->run.faint_peaks, view->run.faint_count);
    }
    for (size_t i = 0; view->run.faint_count == 0 && i < old->faint_count; i++) {
        if (old->faint_peaks[i].rt >= view->run.rt_min &&
            old->faint_peaks[i].rt <= view->run.rt_max) {
            run_data_add_faint(view, &old->faint_peaks[i], 1);
        }
    }
    describe_extras(view);
}

const char *run_data_emptiness(const run_data *self) {
    const run_tally *tally = &self->tally;
    if (self->run.kind != COE_SPECTRA) {
        if (tally->count == 0) {
            return self->run.kind == COE_PEAKS ? "it has no peaks" : "it has no points";
        }
        return tally->untimed == tally->count ? "it has no retention times" : NULL;
    }
    if (tally->ms1 == 0) {
        return "it has no MS1 scans";
    }
    if (tally->untimed == tally->ms1) {
        return "its MS1 scans have no retention times";
    }
    return tally->ms1_points == 0 ? "its MS1 scans are empty" : NULL;
}
