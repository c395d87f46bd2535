/* An ion's partners are sought in the run where it is strongest, so that the work for one ion does
 * not grow with the study. What is found there is then weighed in the other runs. */
#include "families.h"

#include <coelute/kit/peaks.h>

#include <float.h>

enum { PEAKS_PER_TASK = 2048, NEIGHBOURS_A_SIDE = 400, FARTHEST_DECOY = 26, FRACTIONS = 256 };
enum { WHOLES = 256 };

/* In tolerances: just beyond the true pairs, where the chemistry is still much the same. */
static const double decoy_lag = 2.5;

/* The relations of one slope. Decoys lie whole Da from their targets, so the fraction of a distance
 * and its whole part each rule out most neighbours for most relations. */
typedef struct {
    double slope, least, most;       /* of the partner's m/z less `slope` times the ion's */
    uint64_t relations;              /* a bit for each */
    uint64_t at_fraction[FRACTIONS]; /* those that such a distance may suit */
    uint64_t at_whole[2][WHOLES];    /* likewise; without and with the mass decoys */
} band;

typedef struct {
    const ion_table *table;
    const pair_search *search;
    /* By the whole Da between a partner and its place: 0 for none, else the `decoy` plus 1. */
    uint8_t kind_at[2 * FARTHEST_DECOY + 1];
    GArray *bands;
    GPtrArray **found; /* by run: an array of pairs for each of its tasks */
} search_job;

/* One run's peaks, in order of time. */
typedef struct {
    const search_job *job;
    size_t run, count;
    const uint32_t *ions;
    const double *mz, *rt;
    const float *intensity;
    const float *strength; /* of their ions; negative for those that cannot be partners */
} run_search;

typedef struct {
    size_t at; /* in the run's order */
    uint32_t index;
    uint64_t relations; /* that it can be in */
    double lag;         /* of the decoy that is being sought; otherwise 0 */
    bool mass_decoys;
    size_t crowd;
    GArray *found;
    uint32_t *near; /* room for all neighbours, twice */
} seeker;

static size_t fraction_of(double distance) {
    return (size_t)(int64_t)((distance + 1024) * FRACTIONS) % FRACTIONS;
}

static size_t whole_of(double distance) { return (size_t)(int64_t)(distance + 1024) % WHOLES; }

static void add_to_band(const search_job *job, size_t number, double tolerance) {
    GArray *bands = job->bands;
    const relation *kind = &job->search->relations[number];
    uint64_t bit = UINT64_C(1) << number;
    size_t at = 0;
    while (at < bands->len && g_array_index(bands, band, at).slope != kind->slope) {
        at++;
    }
    if (at == bands->len) {
        g_array_append_vals(bands, &(band){.slope = kind->slope, INFINITY, -INFINITY}, 1);
    }
    band *own = &g_array_index(bands, band, at);
    own->least = fmin(own->least, kind->shift - FARTHEST_DECOY);
    own->most = fmax(own->most, kind->shift + FARTHEST_DECOY);
    own->relations |= bit;
    double reach = fmin(tolerance, 0.5);
    for (int step = 0; step <= (2 * reach + kind->slack) * FRACTIONS + 1; step++) {
        own->at_fraction[fraction_of(kind->shift - reach + (double)step / FRACTIONS)] |= bit;
    }
    for (int offset = -FARTHEST_DECOY; offset <= FARTHEST_DECOY; offset++) {
        double centre = kind->shift + offset;
        const double places[] = {centre - reach, centre, centre + reach + kind->slack};
        for (size_t i = 0; i < COE_COUNT(places) && job->kind_at[offset + FARTHEST_DECOY]; i++) {
            own->at_whole[false][whole_of(places[i])] |= offset == 0 ? bit : 0;
            own->at_whole[true][whole_of(places[i])] |= bit;
        }
    }
}

static bool has_charge(const search_job *job, const ion_state *ion, int charge) {
    return job->search->only_lightest ? ion->isotope <= 0 && MAX(ion->charge, 1) == charge
                                      : coe_labels_agree(ion->charge, charge);
}

static bool may_be_partner(const search_job *job, uint32_t index, uint32_t other, int charge) {
    const ion_state *own = &job->table->ions[index];
    const ion_state *partner = &job->table->ions[other];
    const coe_ion *described = job->table->described;
    bool stronger =
        partner->strength > own->strength || (partner->strength == own->strength && other < index);
    return other != index && partner->strength > 0 && (stronger || !job->search->only_stronger) &&
           has_charge(job, partner, charge) &&
           coe_labels_agree(described[index].polarity, described[other].polarity) &&
           strcmp(described[index].series, described[other].series) == 0;
}

static void try_partner(const run_search *self, const seeker *own, size_t other, int number) {
    const ion_table *table = self->job->table;
    const relation *kind = &self->job->search->relations[number];
    double distance = misplacement(kind, self->mz[own->at], self->mz[other]);
    if (!(fabs(distance) < (own->mass_decoys ? FARTHEST_DECOY : 0.5))) {
        return;
    }
    int place = (int)(distance + FARTHEST_DECOY + 0.5);
    double offset = place - FARTHEST_DECOY;
    double error = fabs(beyond_slack(distance - offset, kind));
    double tolerance =
        coe_tolerance_at(table->mz_tolerance, error_mass(MAX(self->mz[own->at], self->mz[other])));
    if (self->job->kind_at[place] == 0 || error > tolerance ||
        !may_be_partner(self->job, own->index, self->ions[other], kind->partner_charge)) {
        return;
    }
    double gap = fabs(self->rt[own->at] + own->lag - self->rt[other]);
    ion_pair pair = {.ion = own->index,
                     .partner = self->ions[other],
                     .relation = (uint16_t)number,
                     .decoy = own->lag == 0 ? self->job->kind_at[place] - 1 : TIME_DECOY,
                     .mz_error = (float)error,
                     .rt_gap = (float)(gap / table->ions[own->index].stretch),
                     .crowd = (float)own->crowd};
    weigh_pair(table, kind, (misfit){offset, own->lag}, tolerance, &pair);
    if (isfinite(pair.score)) {
        g_array_append_val(own->found, pair);
    }
}

static uint64_t suitable(const seeker *own, const band *kinds, double distance) {
    return kinds->at_fraction[fraction_of(distance)] &
           kinds->at_whole[own->mass_decoys][whole_of(distance)] & own->relations;
}

/* `near` holds the `count` neighbours that may be partners. */
static void try_band(const run_search *self, const seeker *own, const band *kinds, size_t count) {
    const double *mz = self->mz;
    double base = kinds->slope * mz[own->at];
    double centre = base + (kinds->least + kinds->most) / 2;
    double reach = (kinds->most - kinds->least) / 2;
    /* This loop is the search's cost, and has no branch to mispredict. */
    uint32_t *in_band = own->near + count;
    size_t found = 0;
    for (size_t k = 0; k < count; k++) {
        in_band[found] = own->near[k];
        found += fabs(mz[own->near[k]] - centre) < reach;
    }
    for (size_t k = 0; k < found; k++) {
        uint64_t possible = suitable(own, kinds, mz[in_band[k]] - base);
        for (; possible != 0; possible &= possible - 1) {
            try_partner(self, own, in_band[k], __builtin_ctzll(possible));
        }
    }
}

/* Among the peaks around the seeker's time plus its lag. */
static void try_neighbours(const run_search *self, seeker *own) {
    const search_job *job = self->job;
    double rt = self->rt[own->at] + own->lag;
    double reach = job->table->rt_tolerance * job->table->ions[own->index].stretch;
    size_t first = coe_lower_bound(self->rt, self->count, rt - reach);
    size_t end = coe_lower_bound(self->rt, self->count, rt + reach);
    if (end - first > 2 * (size_t)NEIGHBOURS_A_SIDE) {
        size_t middle = own->lag == 0 ? own->at : (first + end) / 2;
        first = MAX(first, middle - MIN(middle, NEIGHBOURS_A_SIDE));
        end = MIN(end, middle + NEIGHBOURS_A_SIDE);
    }
    for (size_t i = first; i < end && own->lag == 0; i++) {
        own->crowd += self->intensity[i] >= self->intensity[own->at];
    }
    float weakest = job->search->only_stronger ? self->strength[own->at] : 0;
    size_t count = 0;
    for (size_t i = first; i < end; i++) {
        own->near[count] = (uint32_t)i;
        count += self->strength[i] >= weakest;
    }
    for (size_t k = 0; k < job->bands->len; k++) {
        const band *kinds = &g_array_index(job->bands, band, k);
        if ((kinds->relations & own->relations) != 0) {
            try_band(self, own, kinds, count);
        }
    }
}

static void seek(const run_search *self, seeker *own) {
    const search_job *job = self->job;
    const ion_state *ion = &job->table->ions[own->index];
    int polarity = (int)job->table->described[own->index].polarity;
    for (size_t k = 0; k < job->search->relation_count; k++) {
        const relation *kind = &job->search->relations[k];
        bool fits =
            has_charge(job, ion, kind->charge) && coe_labels_agree(polarity, kind->polarity);
        own->relations |= (uint64_t)fits << k;
    }
    if (own->relations == 0) {
        return;
    }
    size_t first = own->found->len;
    own->mass_decoys = job->search->seekers != NULL || own->index % decoy_stride(job->table) == 0;
    try_neighbours(self, own);
    if (job->search->time_decoys) {
        /* Where an ion has a partner, one nearby is an isomer's, and could not mislead. */
        for (size_t i = first; i < own->found->len; i++) {
            const ion_pair *pair = &g_array_index(own->found, ion_pair, i);
            own->relations &= ~((uint64_t)(pair->decoy == 0) << pair->relation);
        }
        double lag = decoy_lag * job->table->rt_tolerance * ion->stretch;
        own->lag = own->at % 2 == 0 ? lag : -lag;
        own->mass_decoys = false;
        try_neighbours(self, own);
    }
}

static coe_status seek_some(G_GNUC_UNUSED coe_call *call, void *context, size_t task) {
    const run_search *self = context;
    const search_job *job = self->job;
    GArray *found = job->found[self->run]->pdata[task];
    uint32_t near[4 * NEIGHBOURS_A_SIDE + 1] = {0};
    for (size_t at = task * PEAKS_PER_TASK; at < MIN((task + 1) * PEAKS_PER_TASK, self->count);
         at++) {
        uint32_t index = self->ions[at];
        const ion_state *ion = &job->table->ions[index];
        if (ion->best.run == self->run && ion->strength > 0 &&
            (job->search->seekers == NULL || job->search->seekers[index])) {
            seek(self, &(seeker){at, index, .found = found, .near = near});
        }
    }
    return COE_OK;
}

static void free_pairs(void *pairs) { g_array_unref(pairs); }

static coe_status search_run(coe_call *call, void *context, size_t index) {
    const search_job *job = context;
    const coe_result_run *run = job->table->result->runs[index];
    const run_order *order = &job->table->runs[index];
    g_autofree double *mz = g_new(double, run->peak_count);
    g_autofree double *rt = g_new(double, run->peak_count);
    g_autofree float *intensity = g_new(float, run->peak_count);
    g_autofree float *strength = g_new(float, run->peak_count);
    for (size_t i = 0; i < run->peak_count; i++) {
        const ion_state *ion = &job->table->ions[order->ions[i]];
        bool passed_over = job->search->only_lightest && ion->isotope > 0;
        strength[i] = passed_over ? -1 : (float)MIN(ion->strength, FLT_MAX);
        intensity[i] = (float)MIN(run->peaks[order->peaks[i]].intensity, FLT_MAX);
        mz[i] = run->peaks[order->peaks[i]].mz;
        rt[i] = run->peaks[order->peaks[i]].rt;
    }
    GPtrArray *found = job->found[index] = g_ptr_array_new_with_free_func(free_pairs);
    while (found->len * (size_t)PEAKS_PER_TASK < run->peak_count) {
        g_ptr_array_add(found, g_array_new(FALSE, FALSE, sizeof(ion_pair)));
    }
    run_search self = {job, index, run->peak_count, order->ions, mz, rt, intensity, strength};
    return coe_parallel_for(call, found->len, seek_some, &self);
}

coe_status find_pairs(coe_call *call, const ion_table *table, const pair_search *search,
                      GArray **pairs) {
    size_t runs = table->result->run_count;
    g_autofree GPtrArray **found = g_new0(GPtrArray *, runs);
    g_autoptr(GArray) bands = g_array_new(FALSE, FALSE, sizeof(band));
    search_job job = {table, search, {[FARTHEST_DECOY] = 1}, bands, found};
    for (int k = 0; k < MASS_DECOYS; k++) {
        /* In whole Da, or masses that were rounded would suit the decoys less than the targets. */
        long offset = lround(coe_decoy_mass_offset((size_t)k / 2));
        job.kind_at[FARTHEST_DECOY + (k % 2 == 0 ? offset : -offset)] = (uint8_t)(k + 2);
    }
    double heaviest = 0;
    for (size_t i = 0; i < table->count; i++) {
        heaviest = MAX(heaviest, table->described[i].mz);
    }
    for (size_t k = 0; k < search->relation_count; k++) {
        add_to_band(&job, k, coe_tolerance_at(table->mz_tolerance, error_mass(heaviest)));
    }
    coe_status status = coe_parallel_for(call, runs, search_run, &job);
    *pairs = g_array_new(FALSE, FALSE, sizeof(ion_pair));
    for (size_t run = 0; run < runs; run++) {
        g_autoptr(GPtrArray) parts = found[run];
        for (size_t k = 0; parts != NULL && k < parts->len; k++) {
            const GArray *part = parts->pdata[k];
            g_array_append_vals(*pairs, part->data, part->len);
        }
    }
    return status;
}
