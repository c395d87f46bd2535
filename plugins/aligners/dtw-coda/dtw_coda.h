/* Dynamic time warping on the mass traces that CODA ranks best. */
#ifndef COELUTE_DTW_CODA_H
#define COELUTE_DTW_CODA_H

#include <coelute/kit/dtw.h>
#include <coelute/kit/traces.h>

/* The root mean square difference over `traces`, which it borrows, negated. */
coe_scorer distance_scorer(const coe_traces *traces);

#endif
