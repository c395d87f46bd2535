/* How closely the ions of one compound agree in this study. The commonest relations are sought
 * with wide tolerances, and the pairs in excess of the decoys show the true ones' errors. */
#include "families.h"

#include <coelute/internal/strongest.h>
#include <coelute/kit/number.h>
#include <coelute/kit/stats.h>

enum { STRONG_IONS = 20000, SEEKERS = 5000 };

static const double widest_mz = 0.35;   /* Da; a third of the way to the next whole mass */
static const double accurate_mz = 0.03; /* Da; a tolerance below it grows with the mass */
static const double least_ppm = 5, sparse_ppm = 10;
/* The tolerance is so many times the error that so many of the true pairs stay within. */
static const double tolerance_factor = 3.5, covered_share = 0.8;
static const double least_surprise = 6;
/* After so many true pairs, a gap of this ratio ends them: what follows is something else. */
static const double telling_count = 20, telling_gap = 3;
/* Where more peaks than this elute together, as at the injection, their pairs count for less. */
static const double usual_crowd = 50;

/* From the weaker ion: isotopes, sodium, ammonium, chloride, formate, and the loss of water. */
enum { ISOTOPE_RELATIONS = 6 };
#define ISOTOPE_STEP(z)                                                                            \
    { 1, -CARBON_STEP / (z), 0, z, z, 0 }
static const relation common[] = {
    ISOTOPE_STEP(1),
    ISOTOPE_STEP(2),
    ISOTOPE_STEP(3),
    ISOTOPE_STEP(4),
    ISOTOPE_STEP(5),
    ISOTOPE_STEP(6),
    {1, -21.981944, 0, 1, 1, 0},
    {1, -17.026549, 0, 1, 1, 0},
    {1, -35.976678, 0, 1, 1, -1},
    {1, -46.005479, 0, 1, 1, -1},
    {1, 18.010565, 0, 1, 1, 0},
};

typedef struct {
    double error; /* first, to sort by */
    double weight;
    bool decoy;
} sample;

static void add_sample(GArray *samples, double error, const ion_pair *pair) {
    sample one = {error, fmin(usual_crowd / pair->crowd, 1), pair->decoy != 0};
    g_array_append_val(samples, one);
}

/* The tolerance that the samples call for; NaN if chance explains them. Empties `samples`. */
static double take_tolerance(GArray *samples) {
    g_array_sort(samples, coe_compare_doubles);
    const sample *all = (const sample *)(void *)samples->data;
    double found = 0;
    double by_chance = 0;
    double best_found = 0;
    double best_chance = 0;
    for (size_t i = 0; i < samples->len; i++) {
        found += all[i].decoy ? 0 : all[i].weight;
        by_chance += all[i].decoy ? all[i].weight / MASS_DECOYS : 0;
        /* The true pairs reach as far as they outnumber the false ones. */
        if ((i + 1 == samples->len || all[i + 1].error > all[i].error) &&
            found - 2 * by_chance > best_found - 2 * best_chance) {
            best_found = found;
            best_chance = by_chance;
        }
        if (best_found - best_chance > telling_count && all[i].error > 0 && i + 1 < samples->len &&
            all[i + 1].error > telling_gap * all[i].error) {
            break;
        }
    }
    bool real = coe_surprise(best_found, best_chance + 1.0 / MASS_DECOYS, 1e9) > least_surprise;
    double error = NAN;
    double excess = 0;
    for (size_t i = 0;
         real && i < samples->len && excess < covered_share * (best_found - best_chance); i++) {
        excess += all[i].weight * (all[i].decoy ? -1.0 / MASS_DECOYS : 1);
        error = all[i].error;
    }
    g_array_set_size(samples, 0);
    return tolerance_factor * error;
}

static double mass_of(const ion_table *table, const ion_pair *pair) {
    return error_mass(MAX(table->described[pair->ion].mz, table->described[pair->partner].mz));
}

static coe_tolerance estimate_mz(const ion_table *table, const GArray *pairs, GArray *samples) {
    const ion_pair *all = (const ion_pair *)(void *)pairs->data;
    bool sparse = true;
    for (size_t i = 0; i < pairs->len; i++) {
        add_sample(samples, all[i].mz_error, &all[i]);
        sparse &= all[i].decoy == 0 || all[i].mz_error > accurate_mz;
    }
    double absolute = take_tolerance(samples);
    if (isnan(absolute)) {
        /* A few ions are too few to learn from, but nor do they meet by chance. */
        return (coe_tolerance){sparse ? sparse_ppm : NAN, true};
    }
    if (absolute > accurate_mz) {
        return (coe_tolerance){coe_round_significant(fmin(absolute, widest_mz), 2), false};
    }
    for (size_t i = 0; i < pairs->len; i++) {
        add_sample(samples, 1e6 * all[i].mz_error / mass_of(table, &all[i]), &all[i]);
    }
    return (coe_tolerance){coe_round_significant(fmax(take_tolerance(samples), least_ppm), 2),
                           true};
}

static double estimate_rt(const ion_table *table, const GArray *pairs, GArray *samples) {
    for (size_t i = 0; i < pairs->len; i++) {
        const ion_pair *pair = &g_array_index(pairs, ion_pair, i);
        if (pair->mz_error <= coe_tolerance_at(table->mz_tolerance, mass_of(table, pair))) {
            add_sample(samples, pair->rt_gap, pair);
        }
    }
    double least = isnan(table->usual_width) ? 1 : 0.25 * table->usual_width;
    return fmax(take_tolerance(samples), least);
}

static bool is_isotope_step(const ion_table *table, const ion_pair *pair) {
    double mass = table->described[pair->ion].mz * common[pair->relation].charge;
    return pair->relation < ISOTOPE_RELATIONS && pair->ratio < most_first_isotope(mass);
}

/* In so wide a window, the isotopes of one charge pass for inexact ones of another. So of an ion's
 * steps, as of each decoy's, only the most exact counts. */
static bool is_most_exact(const ion_table *table, const GArray *pairs, size_t at) {
    const ion_pair *all = (const ion_pair *)(void *)pairs->data;
    size_t first = at;
    while (first > 0 && all[first - 1].ion == all[at].ion) {
        first--;
    }
    for (size_t i = first; i < pairs->len && all[i].ion == all[at].ion; i++) {
        if (all[i].decoy == all[at].decoy && all[i].mz_error < all[at].mz_error &&
            is_isotope_step(table, &all[i])) {
            return false;
        }
    }
    return true;
}

/* A series' first step is the surest pair: later ones are other elements' too, and the adducts
 * serve only where the isotopes were removed. */
static void prefer_isotopes(const ion_table *table, GArray **pairs, GArray *samples) {
    g_autofree bool *heavy = g_new0(bool, table->count);
    for (size_t i = 0; i < (*pairs)->len; i++) {
        const ion_pair *pair = &g_array_index(*pairs, ion_pair, i);
        heavy[pair->ion] |= pair->decoy == 0 && is_isotope_step(table, pair);
    }
    g_autoptr(GArray) isotopes = g_array_new(FALSE, FALSE, sizeof(ion_pair));
    for (size_t i = 0; i < (*pairs)->len; i++) {
        const ion_pair *pair = &g_array_index(*pairs, ion_pair, i);
        if (is_isotope_step(table, pair) && !heavy[pair->partner] &&
            is_most_exact(table, *pairs, i)) {
            g_array_append_vals(isotopes, pair, 1);
            add_sample(samples, pair->mz_error, pair);
        }
    }
    if (!isnan(take_tolerance(samples))) {
        g_array_unref(*pairs);
        *pairs = g_steal_pointer(&isotopes);
    }
}

static bool *choose_seekers(const ion_table *table) {
    g_autofree uint32_t *strong = g_new(uint32_t, STRONG_IONS);
    size_t count =
        coe_strongest(&table->ions->strength, sizeof(ion_state), table->count, STRONG_IONS, strong);
    bool *seekers = g_new0(bool, table->count);
    size_t wanted = MIN(count, SEEKERS);
    for (size_t i = 0; i < wanted; i++) {
        seekers[strong[i * count / wanted]] = true;
    }
    return seekers;
}

/* Without widths to go by, peaks take about a two-hundredth of a run. */
static double widest_rt(const ion_table *table) {
    g_autofree double *spans = g_new(double, table->result->run_count);
    for (size_t i = 0; i < table->result->run_count; i++) {
        spans[i] = table->result->runs[i]->rt_max - table->result->runs[i]->rt_min;
    }
    return isnan(table->usual_width) ? fmax(coe_median(spans, table->result->run_count) / 200, 3)
                                     : 0.6 * table->usual_width;
}

coe_status estimate_tolerances(coe_call *call, ion_table *table, bool *found) {
    *found = true;
    if (!isnan(table->mz_tolerance.value) && !isnan(table->rt_tolerance)) {
        return COE_OK;
    }
    ion_table wide = *table;
    wide.mz_tolerance = (coe_tolerance){widest_mz, false};
    wide.rt_tolerance = widest_rt(table);
    g_autofree bool *seekers = choose_seekers(table);
    pair_search search = {common, COE_COUNT(common), seekers, .only_stronger = true};
    g_autoptr(GArray) pairs = NULL;
    COE_TRY(find_pairs(call, &wide, &search, &pairs));
    g_autoptr(GArray) samples = g_array_new(FALSE, FALSE, sizeof(sample));
    prefer_isotopes(table, &pairs, samples);
    if (isnan(table->mz_tolerance.value)) {
        table->mz_tolerance = estimate_mz(table, pairs, samples);
        *found = !isnan(table->mz_tolerance.value);
        if (!*found) {
            return COE_OK;
        }
        coe_estimated_tolerance(call, "mz-tolerance", table->mz_tolerance);
    }
    if (isnan(table->rt_tolerance)) {
        double rt = fmin(estimate_rt(table, pairs, samples), wide.rt_tolerance);
        table->rt_tolerance = coe_round_significant(rt, 2);
        coe_estimated(call, "rt-tolerance", table->rt_tolerance);
    }
    return COE_OK;
}
