/* The table of ions: from the result's groups, and back into its columns. */
#include "families.h"

#include <coelute/kit/peaks.h>
#include <coelute/kit/stats.h>

static const coe_peak *peak_of(const ion_table *table, coe_member member) {
    return &table->result->runs[member.run]->peaks[member.peak];
}

static ion_state describe(const ion_table *table, uint32_t index) {
    coe_group group = table->result->groups[index];
    ion_state ion = {.best = group.members[0],
                     .charge = table->described[index].charge,
                     .isotope = -1,
                     .lightest = index,
                     .family = NO_ION,
                     .neutral_mass = NAN};
    double most = 0;
    for (size_t i = 0; i < group.count; i++) {
        double intensity = fmax(peak_of(table, group.members[i])->intensity, 0);
        ion.strength += intensity;
        ion.best = intensity > most ? group.members[i] : ion.best;
        most = fmax(most, intensity);
    }
    return ion;
}

static void measure_widths(ion_table *table) {
    g_autofree double *widths = g_new(double, table->count);
    size_t known = 0;
    for (size_t i = 0; i < table->count; i++) {
        widths[known] = peak_of(table, table->ions[i].best)->width;
        known += widths[known] > 0;
    }
    table->usual_width = coe_median(widths, known);
    for (size_t i = 0; i < table->count; i++) {
        double width = peak_of(table, table->ions[i].best)->width;
        table->ions[i].stretch = fmax(width / table->usual_width, 1);
    }
}

/* `ions` is by peak until this puts it in order of time. */
static coe_status order_run(G_GNUC_UNUSED coe_call *call, void *context, size_t index) {
    const ion_table *table = context;
    const coe_result_run *run = table->result->runs[index];
    run_order *order = &table->runs[index];
    g_autofree uint32_t *by_peak = order->ions;
    order->ions = g_new(uint32_t, run->peak_count);
    order->peaks = g_new(uint32_t, run->peak_count);
    if (run->peak_count > 0) {
        coe_sort_order(&run->peaks->rt, sizeof(coe_peak), run->peak_count, order->peaks);
    }
    for (size_t i = 0; i < run->peak_count; i++) {
        order->ions[i] = by_peak[order->peaks[i]];
    }
    return COE_OK;
}

coe_status ion_table_fill(coe_call *call, const coe_result *result, const coe_ion *described,
                          ion_table *table) {
    *table = (ion_table){.result = result,
                         .described = described,
                         .abundances = coe_abundances_of(call, result),
                         .ions = g_new(ion_state, result->group_count),
                         .count = result->group_count,
                         .runs = g_new0(run_order, result->run_count)};
    for (size_t run = 0; run < result->run_count; run++) {
        table->runs[run].ions = g_new0(uint32_t, result->runs[run]->peak_count);
    }
    for (uint32_t i = 0; i < table->count; i++) {
        table->ions[i] = describe(table, i);
        double original = coe_number_at(table->abundances.duplicates, i);
        table->ions[i].strength *= isnan(original);
        coe_group group = result->groups[i];
        for (const coe_member *at = group.members; at < group.members + group.count; at++) {
            table->runs[at->run].ions[at->peak] = i;
        }
    }
    measure_widths(table);
    return coe_parallel_for(call, result->run_count, order_run, table);
}

void ion_table_clear(ion_table *table) {
    for (size_t run = 0; table->runs != NULL && run < table->result->run_count; run++) {
        g_free(table->runs[run].ions);
        g_free(table->runs[run].peaks);
    }
    g_free(table->runs);
    g_free(table->ions);
    coe_abundances_clear(&table->abundances);
}

coe_status publish_families(coe_call *call, const ion_table *table) {
    size_t count = table->count;
    g_autofree double *families = g_new(double, 3 * count);
    double *isotopes = families + count;
    double *masses = isotopes + count;
    g_autofree const char **adducts = g_new(const char *, count);
    for (size_t i = 0; i < count; i++) {
        double original = coe_number_at(table->abundances.duplicates, i);
        const ion_state *ion = &table->ions[isnan(original) ? i : (size_t)original];
        const ion_state *lightest = &table->ions[ion->lightest];
        families[i] = lightest->family != NO_ION ? (double)lightest->family
                      : ion->isotope >= 0        ? (double)ion->lightest
                                                 : NAN;
        isotopes[i] = ion->isotope >= 0 ? (double)ion->isotope : NAN;
        masses[i] = round(lightest->neutral_mass * 1e6) / 1e6;
        adducts[i] = lightest->adduct;
    }
    const coe_column columns[] = {
        coe_numbers(COE_FAMILY, families, count), coe_numbers(COE_ISOTOPE, isotopes, count),
        coe_texts(COE_ADDUCT, adducts, count), coe_numbers(COE_NEUTRAL_MASS, masses, count)};
    for (size_t k = 0; k < COE_COUNT(columns); k++) {
        COE_TRY(coe_set_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, &columns[k]));
    }
    return COE_OK;
}
