/* Order statistics and correlation. Values must not be NaN. */
#ifndef COELUTE_KIT_STATS_H
#define COELUTE_KIT_STATS_H

#include <coelute/base.h>

/* For qsort. */
int coe_compare_doubles(const void *a, const void *b);

/* These three reorder `values` and take linear time. */

/* The value of 0-based `rank`, which is below `count`. None before it is then larger, and none
 * after it smaller. */
double coe_select(double *values, size_t count, size_t rank);
/* Interpolates between ranks; `share` is from 0 to 1. NaN if there are no values. */
double coe_quantile(double *values, size_t count, double share);
double coe_median(double *values, size_t count);

/* Pearson's; 0 if either series is constant. */
double coe_correlation(const double *a, const double *b, size_t count);

#endif
