/* The columns that the bundled analysers add to a result, and that the bundled writers look for.
 * Any of them may be missing. coelute/columns.h has those that third parties can rely on. */
#ifndef COELUTE_INTERNAL_FINDINGS_H
#define COELUTE_INTERNAL_FINDINGS_H

#include <coelute/columns.h>

/* From quantify's `prepare`: COE_RT_START and COE_RT_END among groups. From its visit: COE_AREA
 * among each run's cells. Those columns have `rows` where a large study leaves rare groups out. */

/* From annotate, among groups. */
#define COE_FAMILY "family"             /* the number of the family's leading group */
#define COE_ISOTOPE "isotope"           /* 0 for the lightest of a series */
#define COE_ADDUCT "adduct"             /* text, such as "[M+Na]+" */
#define COE_NEUTRAL_MASS "neutral_mass" /* Da */
#define COE_BLANK_RATIO "blank_ratio"
#define COE_QC_CV "qc_cv"
#define COE_MS2 "ms2" /* the number of fragment scans, over all runs */

#endif
