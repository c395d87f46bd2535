#include <coelute/internal/transitions.h>

#include <coelute/columns.h>
#include <coelute/internal/series.h>

double *coe_products_of(const coe_grouping *grouping) {
    const coe_cohort *cohort = grouping->cohort;
    bool any = false;
    for (size_t run = 0; run < cohort->count; run++) {
        any |= coe_peak_column(cohort->runs[run], COE_PRODUCT_MZ) != NULL;
    }
    double *products = any ? g_new(double, grouping->first_peak[cohort->count] + 1) : NULL;
    for (size_t run = 0; any && run < cohort->count; run++) {
        const coe_column *column = coe_peak_column(cohort->runs[run], COE_PRODUCT_MZ);
        for (size_t peak = 0; peak < cohort->runs[run]->count; peak++) {
            products[grouping->first_peak[run] + peak] = coe_number_at(column, peak);
        }
    }
    return products;
}

coe_status coe_find_candidates_by_product(coe_call *call, const coe_metric *metric,
                                          const double *products, const coe_peak_list *a,
                                          const coe_peak_list *b, coe_candidates *candidates) {
    COE_TRY(coe_find_candidates(call, metric, a, b, candidates));
    if (products != NULL) {
        size_t kept = 0;
        for (size_t i = 0; i < candidates->count; i++) {
            coe_edge edge = candidates->edges[kept] = candidates->edges[i];
            kept += coe_same_transition_mz(products[a->centres[edge.row].member],
                                           products[b->centres[edge.column].member]);
        }
        candidates->count = kept;
    }
    return COE_OK;
}
