/* Only the best spectrum so far is kept for a group, so memory does not grow with the runs. */
#include "gnps.h"

#include <coelute/internal/abundances.h>
#include <coelute/internal/precursors.h>
#include <coelute/internal/series.h>
#include <coelute/internal/strongest.h>
#include <coelute/kit/number.h>
#include <coelute/kit/print.h>

#include <math.h>

enum { MOST_FRAGMENTS = 1000, INTENSITY_DIGITS = 6 };

/* A total order, so that the choice does not depend on which thread comes first. */
typedef struct {
    double total; /* intensity */
    size_t run;
    double rt;
} merit;

struct fragment_spectrum {
    merit merit;
    size_t count;
    struct {
        double mz, intensity;
    } fragments[];
};

typedef struct {
    size_t run;
    coe_precursors *precursors;
} run_visit;

static bool beats(merit own, const fragment_spectrum *other) {
    return other == NULL                     ? own.total > 0
           : own.total != other->merit.total ? own.total > other->merit.total
           : own.run != other->merit.run     ? own.run < other->merit.run
                                             : own.rt < other->merit.rt;
}

static coe_status keep_centroids(G_GNUC_UNUSED coe_call *call, void *context, const coe_scan *scan,
                                 G_GNUC_UNUSED const coe_scan_series *series) {
    fragment_spectrum **kept = context;
    if (scan->count == 0) {
        return COE_OK;
    }
    g_autofree double *intensities = g_new(double, scan->count);
    for (size_t i = 0; i < scan->count; i++) {
        intensities[i] = scan->intensity[i];
    }
    uint32_t chosen[MOST_FRAGMENTS];
    size_t count = coe_strongest(intensities, sizeof(double), scan->count, MOST_FRAGMENTS, chosen);
    *kept = g_realloc(*kept, sizeof **kept + count * sizeof *(*kept)->fragments);
    (*kept)->count = count;
    for (size_t i = 0; i < count; i++) {
        (*kept)->fragments[i].mz = scan->mz[chosen[i]];
        (*kept)->fragments[i].intensity = intensities[chosen[i]];
    }
    return COE_OK;
}

/* The splitter makes centroids of any spectrum, if it is shown it as a run of one MS1 scan. */
static coe_status centroid(coe_call *call, const coe_scan *scan, fragment_spectrum **centroids) {
    g_autoptr(coe_splitter) splitter = coe_splitter_new(keep_centroids, centroids);
    coe_scan survey = *scan;
    survey.level = 1;
    COE_TRY(coe_splitter_add(call, splitter, &survey, NULL));
    return coe_splitter_finish(call, splitter);
}

static coe_status add_scan(coe_call *call, void *visit, const coe_scan *scan,
                           const coe_series *series) {
    gnps_export *self = call->state;
    const run_visit *own = visit;
    size_t group = coe_precursor_group(call, own->precursors, scan, series);
    if (group == COE_NO_GROUP) {
        return COE_OK;
    }
    merit worth = {0, own->run, scan->rt};
    for (size_t i = 0; i < scan->count; i++) {
        worth.total += fmaxf(scan->intensity[i], 0);
    }
    g_mutex_lock(&self->lock);
    bool promising = beats(worth, self->best[group]);
    g_mutex_unlock(&self->lock);
    g_autofree fragment_spectrum *spectrum = NULL;
    COE_TRY(promising ? centroid(call, scan, &spectrum) : COE_OK);
    g_mutex_lock(&self->lock);
    if (spectrum != NULL && beats(worth, self->best[group])) {
        spectrum->merit = worth;
        g_free(self->best[group]);
        self->best[group] = g_steal_pointer(&spectrum);
    }
    g_mutex_unlock(&self->lock);
    return COE_OK;
}

static coe_status prepare(coe_call *call, const coe_result *result, void **state) {
    COE_TRY(coe_require_links(call, result));
    gnps_export *self = *state = g_new0(gnps_export, 1);
    self->result = result;
    self->best = g_new0(fragment_spectrum *, result->group_count);
    g_mutex_init(&self->lock);
    return coe_describe_groups(call, result, &self->ions);
}

static coe_status begin(coe_call *call, size_t run, void **visit) {
    const gnps_export *self = call->state;
    run_visit *own = *visit = g_new(run_visit, 1);
    *own = (run_visit){run, coe_precursors_new(call, self->result, self->ions, run)};
    return COE_OK;
}

static coe_status end(G_GNUC_UNUSED coe_call *call, G_GNUC_UNUSED void *visit) { return COE_OK; }

static void discard_visit(void *visit) {
    coe_precursors_free(((run_visit *)visit)->precursors);
    g_free(visit);
}

static void discard(void *state) {
    gnps_export *self = state;
    for (size_t group = 0; group < self->result->group_count; group++) {
        g_free(self->best[group]);
    }
    g_mutex_clear(&self->lock);
    g_free(self->best);
    g_free(self->ions);
    g_free(self);
}

const coe_scan_visitor spectrum_collector = {
    sizeof spectrum_collector, prepare, begin, add_scan, end, discard_visit, discard};

static void print_entry(GString *text, size_t group, const coe_ion *ion,
                        const fragment_spectrum *spectrum) {
    coe_print_integer(g_string_append(text, "BEGIN IONS\nFEATURE_ID="), row_id(group));
    coe_print_fixed(g_string_append(text, "\nPEPMASS="), ion->mz, MZ_DECIMALS);
    coe_print_integer(g_string_append(text, "\nSCANS="), row_id(group));
    coe_print_fixed(g_string_append(text, "\nRTINSECONDS="), ion->rt, 3);
    if (ion->charge > 0) {
        g_string_append_printf(text, "\nCHARGE=%d%c", ion->charge, ion->polarity < 0 ? '-' : '+');
    }
    if (ion->polarity != COE_ANY_POLARITY) {
        g_string_append(text, ion->polarity > 0 ? "\nIONMODE=Positive" : "\nIONMODE=Negative");
    }
    g_string_append(text, "\nMSLEVEL=2");
    for (size_t i = 0; i < spectrum->count; i++) {
        coe_print_fixed(g_string_append_c(text, '\n'), spectrum->fragments[i].mz, MZ_DECIMALS);
        coe_print_number(g_string_append_c(text, ' '),
                         coe_round_significant(spectrum->fragments[i].intensity, INTENSITY_DIGITS));
    }
    g_string_append(text, "\nEND IONS\n\n");
}

coe_status write_spectra(coe_call *call, const gnps_export *self) {
    coe_output *output = NULL;
    COE_TRY(coe_create_output(call, "gnps/spectra.mgf", &output));
    g_autoptr(GString) text = g_string_new("");
    size_t written = 0;
    for (size_t group = 0; group < self->result->group_count; group++) {
        if (self->best[group] != NULL) {
            print_entry(text, group, &self->ions[group], self->best[group]);
            COE_TRY(coe_flush(call, output, text));
            written++;
        }
    }
    if (written == 0) {
        coe_warn(call, "gnps/spectra.mgf is empty, since no row has a fragment scan; networking "
                       "needs raw runs with MS2 scans");
    }
    return coe_finish_output(call, output);
}
