/* Making and combining warps. A GArray here holds coe_knot, and belongs to the caller. */
#ifndef COELUTE_KIT_WARP_H
#define COELUTE_KIT_WARP_H

#include <coelute/data.h>

#include <glib.h>

GArray *coe_knots_new(void);
GArray *coe_knots_copy(coe_warp warp);
void coe_knots_add(GArray *knots, double rt, double aligned_rt);
/* A view of `knots`, valid until they change. */
coe_warp coe_knots_warp(const GArray *knots);

/* Turns finite knots, in order of `rt`, into a valid warp. Tied knots merge into their mean, and
 * the aligned times become the nearest ones, by least squares, that rise with a slope of at least
 * `min_slope` (above 0). A lone knot becomes a constant shift. */
void coe_knots_make_increasing(GArray *knots, double min_slope);

/* Whether there are two or more knots, finite and strictly increasing. */
bool coe_warp_is_valid(coe_warp warp);
bool coe_warp_is_identity(coe_warp warp);

/* The time that `warp` maps to `aligned_rt`. */
double coe_warp_inverse_at(coe_warp warp, double aligned_rt);
GArray *coe_warp_invert(coe_warp warp);
/* `first`, then `second`; exact, with the knots of both. */
GArray *coe_warp_compose(coe_warp first, coe_warp second);
/* (1 - `share`) `a` + `share` `b`; exact, with the knots of both. */
GArray *coe_warp_blend(coe_warp a, coe_warp b, double share);

#endif
