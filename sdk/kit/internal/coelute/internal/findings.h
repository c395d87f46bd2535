/* The columns that the bundled analysers add to a result, and that the bundled writers look for.
 * Any of them may be missing. coelute/columns.h has those that third parties can rely on. */
#ifndef COELUTE_INTERNAL_FINDINGS_H
#define COELUTE_INTERNAL_FINDINGS_H

#include <coelute/columns.h>
#include <coelute/writer.h>

/* A figure of the host's, an aligner's or an analyser's; NaN if the run lacks it. */
static inline double coe_run_figure(const coe_result_run *run, const char *name) {
    for (size_t i = 0; i < run->figure_count; i++) {
        if (strcmp(run->figures[i].name, name) == 0) {
            return run->figures[i].value;
        }
    }
    return __builtin_nan("");
}

/* From judge, beside the figures in aligner.h. */
#define COE_FIGURE_ASTRAY "astray" /* the share of its landmarks that lie far from all others */
#define COE_FIGURE_SIMILARITY_BEFORE "similarity_before"
/* Of a run: a sample of its landmarks, with `mz`, `rt` in its own time, `error_before`, `error`. */
#define COE_TABLE_LANDMARKS "judge_landmarks"
/* Of the study, in one row: `model`, the run with which similarities are measured; `peak_width`;
 * and `reach`, how far in time landmarks were sought, which may be infinite. */
#define COE_TABLE_PANEL "judge_panel"
/* Of the study: ions that no warp brings together, with `mz`, COE_RT_START and COE_RT_END. */
#define COE_TABLE_STRAYS "judge_strays"

/* From quantify, which adds nothing where no run has scans. Columns of cells have `rows` where a
 * large study leaves rare groups out: the same in every run.
 *
 * From its `prepare`:
 *   among groups, COE_RT_START and COE_RT_END in aligned time, and the two below;
 *   among the cells of each run that it will measure, COE_RT_START and COE_RT_END in that run's
 *   own time, which are NaN where the ion is outside the run's times.
 * By the end of its `analyse`:
 *   COE_AREA among every run's cells. The cells' bounds are then those that were integrated: where
 *   the run has no picked peak, the signal may have moved them by up to half their distance. */
#define COE_MZ_WINDOW "mz_window"       /* Da: how far to either side of its m/z an ion is summed */
#define COE_DUPLICATE_OF "duplicate_of" /* the group of the same ion that has all its signal */

/* From annotate, among groups. */
#define COE_FAMILY "family"             /* the number of the family's leading group */
#define COE_ISOTOPE "isotope"           /* 0 for the lightest of a series */
#define COE_ADDUCT "adduct"             /* text, such as "[M+Na]+" */
#define COE_NEUTRAL_MASS "neutral_mass" /* Da */
#define COE_BLANK_RATIO "blank_ratio"
#define COE_QC_CV "qc_cv"
#define COE_MS2 "ms2" /* the number of fragment scans; also among cells, where it is above 0 */

#endif
