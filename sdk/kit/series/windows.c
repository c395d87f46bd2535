/* Decides whether a declared scan window makes a series.
 *
 * Only windows that take turns do. One that changes with the method's segments interrupts no ion's
 * curve; and many converters declare a window that jitters, or the range of each scan's data. */
#include "spectrum.h"

#include <math.h>

enum { FEWEST_RETURNS = 4 };

bool coe_same_window(scan_window a, scan_window b) {
    if (isnan(a.min) || isnan(b.min)) {
        return isnan(a.min) && isnan(b.min);
    }
    return fabs(a.min - b.min) + fabs(a.max - b.max) <= 0.04 * fmin(a.max - a.min, b.max - b.min);
}

bool coe_window_hugs(scan_window window, double first_mz, double last_mz) {
    return !((window.min > 0 && fabs(first_mz - window.min) > 1) || fabs(last_mz - window.max) > 1);
}

bool coe_window_alternates(const GQueue *spectra) {
    const spectrum *first = spectra->head->data;
    if (isnan(first->window.min)) {
        return false;
    }
    size_t returns = 0; /* after another window */
    size_t visits = 0;
    size_t regular = 0;
    size_t roomy = 0;
    size_t gap = 0;
    size_t last_gap = 0;
    for (const GList *link = spectra->head->next; link != NULL; link = link->next) {
        const spectrum *next = link->data;
        if (!coe_same_window(first->window, next->window)) {
            gap++;
            continue;
        }
        visits++;
        returns += gap > 0;
        regular += gap > 0 && gap == last_gap;
        roomy += !coe_window_hugs(next->window, next->brief.first_mz, next->brief.last_mz) &&
                 next->window.min == first->window.min && next->window.max == first->window.max;
        last_gap = gap;
        gap = 0;
    }
    bool keeps_time = 4 * (regular + 1) > 3 * visits && (gap <= last_gap || regular >= 20);
    return returns >= FEWEST_RETURNS && (keeps_time || 2 * roomy > visits);
}
