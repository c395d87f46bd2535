/* Keeps the transitions of targeted runs apart while lists merge. Several may share a precursor,
 * which is their peaks' m/z, and a coe_centre has no room for the product. */
#ifndef COELUTE_INTERNAL_TRANSITIONS_H
#define COELUTE_INTERNAL_TRANSITIONS_H

#include <coelute/kit/consensus.h>

/* The COE_PRODUCT_MZ of every peak, by its number in the grouping, and NaN where it has none. NULL
 * if no run has any. Free with g_free. */
double *coe_products_of(const coe_grouping *grouping);

/* coe_find_candidates, without the pairs whose `products` differ. */
COE_MUST_USE coe_status coe_find_candidates_by_product(coe_call *call, const coe_metric *metric,
                                                       const double *products,
                                                       const coe_peak_list *a,
                                                       const coe_peak_list *b,
                                                       coe_candidates *candidates);

#endif
