#include <coelute/internal/precursors.h>

#include <coelute/internal/abundances.h>
#include <coelute/internal/findings.h>
#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

#include <math.h>

/* Many files give a precursor to two decimals, or as one scan saw it. */
static const double least_window = 0.01, least_relative_window = 20e-6;

typedef struct {
    double mz, window;
    double start, end;
    uint32_t group;
} precursor;

struct coe_precursors {
    const coe_result *result;
    const coe_ion *ions;
    size_t run;
    const coe_column *starts, *ends; /* of the run's cells */
    GArray *sorted;                  /* by m/z; NULL until a scan needs it */
    double *masses;
    double widest;
};

coe_precursors *coe_precursors_new(coe_call *call, const coe_result *result, const coe_ion *ions,
                                   size_t run) {
    coe_precursors *self = g_new(coe_precursors, 1);
    *self = (coe_precursors){.result = result,
                             .ions = ions,
                             .run = run,
                             .starts = coe_find_column(call, COE_TABLE_CELLS, run, COE_RT_START),
                             .ends = coe_find_column(call, COE_TABLE_CELLS, run, COE_RT_END)};
    return self;
}

void coe_precursors_free(coe_precursors *self) {
    if (self->sorted != NULL) {
        g_array_unref(self->sorted);
    }
    g_free(self->masses);
    g_free(self);
}

static void add(coe_precursors *self, precursor found) {
    found.window = fmax(found.window, fmax(least_window, least_relative_window * found.mz));
    if (found.end > found.start) {
        self->widest = fmax(self->widest, found.window);
        g_array_append_val(self->sorted, found);
    }
}

static void add_cells(coe_call *call, coe_precursors *self) {
    const coe_column *windows =
        coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, COE_MZ_WINDOW);
    const coe_column *duplicates =
        coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, COE_DUPLICATE_OF);
    for (uint32_t i = 0; i < self->starts->count; i++) {
        uint32_t group = self->starts->rows != NULL ? self->starts->rows[i] : i;
        const coe_peak *own = coe_peak_in_run(self->result, group, self->run);
        if (isnan(coe_number_at(duplicates, group))) {
            add(self, (precursor){own != NULL ? own->mz : self->ions[group].mz,
                                  coe_number_at(windows, group), coe_number_at(self->starts, group),
                                  coe_number_at(self->ends, group), group});
        }
    }
}

static void add_peaks(coe_call *call, coe_precursors *self) {
    const coe_column *starts = coe_find_column(call, COE_TABLE_PEAKS, self->run, COE_RT_START);
    const coe_column *ends = coe_find_column(call, COE_TABLE_PEAKS, self->run, COE_RT_END);
    const coe_column *windows = coe_find_column(call, COE_TABLE_PEAKS, self->run, "mz_tolerance");
    for (uint32_t group = 0; group < self->result->group_count; group++) {
        const coe_peak *own = coe_peak_in_run(self->result, group, self->run);
        if (own != NULL) {
            size_t at = (size_t)(own - self->result->runs[self->run]->peaks);
            add(self, (precursor){own->mz, coe_number_at(windows, at),
                                  fmin(coe_number_at(starts, at), own->rt - own->width),
                                  fmax(coe_number_at(ends, at), own->rt + own->width), group});
        }
    }
}

static void build(coe_call *call, coe_precursors *self) {
    self->sorted = g_array_new(FALSE, FALSE, sizeof(precursor));
    (self->starts != NULL ? add_cells : add_peaks)(call, self);
    g_array_sort(self->sorted, coe_compare_doubles); /* by the first member */
    self->masses = g_new(double, self->sorted->len);
    for (size_t i = 0; i < self->sorted->len; i++) {
        self->masses[i] = g_array_index(self->sorted, precursor, i).mz;
    }
}

/* One ion may pass at two FAIMS voltages, and then has a group for each. */
static bool is_other_voltage(const char *name, const coe_series *series) {
    const char *mark = strstr(name, "FAIMS ");
    return mark != NULL && series != NULL &&
           fabs(g_ascii_strtod(mark + strlen("FAIMS "), NULL) - series->compensation_voltage) > 0.1;
}

size_t coe_precursor_group(coe_call *call, coe_precursors *self, const coe_scan *scan,
                           const coe_series *series) {
    if (scan->level != 2 || !(scan->precursor_mz > 0)) {
        return COE_NO_GROUP;
    }
    if (self->sorted == NULL) {
        build(call, self);
    }
    size_t best = COE_NO_GROUP;
    double least = INFINITY;
    size_t count = self->sorted->len;
    for (size_t i = coe_lower_bound(self->masses, count, scan->precursor_mz - self->widest);
         i < count && self->masses[i] <= scan->precursor_mz + self->widest; i++) {
        const precursor *at = &g_array_index(self->sorted, precursor, i);
        const coe_ion *ion = &self->ions[at->group];
        double in_mass = fabs(scan->precursor_mz - at->mz) / at->window;
        double in_time = fabs(2 * scan->rt - at->start - at->end) / (at->end - at->start);
        /* Instruments pick an ion as it rises, so its place within the bounds says little. */
        double distance = in_mass + 0.1 * in_time;
        if (in_mass <= 1 && in_time <= 1 && distance < least &&
            coe_labels_agree(ion->polarity, scan->polarity) &&
            !is_other_voltage(ion->series, series)) {
            least = distance;
            best = at->group;
        }
    }
    return best;
}
