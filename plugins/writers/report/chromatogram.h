/* One curve for each run, whatever its kind. */
#ifndef REPORT_CHROMATOGRAM_H
#define REPORT_CHROMATOGRAM_H

#include "study.h"

static inline bool polarities_agree(int a, int b) { return a * b >= 0; }

/* The polarity of most of the run's items. */
int main_polarity(const coe_run *run);

/* A new array of coe_point, from the items of `polarity`. A peak list is drawn as the outline of
 * its peaks. */
GArray *chromatogram_of(const coe_run *run, int polarity, chromatogram_kind kind);

/* Pearson's correlation of two chromatograms, each under its warp, at the times of `model` that
 * both cover. NaN if they hardly overlap. */
double correlate(const GArray *model, coe_warp model_warp, const GArray *other, coe_warp warp);

#endif
