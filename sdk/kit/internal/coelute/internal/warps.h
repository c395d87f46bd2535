/* The last touches to a warp. The host alone keeps aligned times above zero, once all steps are
 * composed; so the bundled aligners use these, and not spline.h's functions that do it too. */
#ifndef COELUTE_INTERNAL_WARPS_H
#define COELUTE_INTERNAL_WARPS_H

#include <coelute/kit/spline.h>

/* The least slope of a warp through peaks; for coe_knots_make_increasing. */
#define COE_LEAST_SLOPE 0.02

/* Knots of rt + shift that cover `rt_min` to `rt_max` and increase strictly. */
GArray *coe_spline_warp(const coe_spline *spline, double rt_min, double rt_max);

/* Makes a valid warp that takes 0 below zero start at zero instead, and climb gently until it meets
 * its old course. */
void coe_knots_lift_to_zero(GArray *knots);

#endif
