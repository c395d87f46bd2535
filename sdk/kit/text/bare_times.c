/* Times without a unit. */
#include <coelute/internal/tables.h>

/* Runs last from a few minutes to about three hours. A handful of rows need not reach the run's
 * end, and whole minutes would be too coarse for anyone to write. */
bool coe_look_like_minutes(const coe_bare_times *times) {
    enum { MANY = 20, LONGEST_RUN = 200, USUAL_RUN = 60 };
    return times->fractional && times->latest <= (times->count >= MANY ? LONGEST_RUN : USUAL_RUN);
}

/* `apply` knows this assumption by the words "taken for seconds". */
void coe_assume_seconds(coe_call *call, coe_sink *sink, const char *reader, const char *heading,
                        const coe_bare_times *times) {
    g_autofree char *name = coe_excerpt(heading);
    if (coe_look_like_minutes(times)) {
        coe_assume(call, sink, true,
                   "the times in `%s` are taken for seconds, but end at %.4g, as minutes would; "
                   "set %s.rt-unit to min or s",
                   name, times->latest, reader);
    } else if (times->count > 0) {
        coe_assume(call, sink, false,
                   "the times in `%s` are taken for seconds; %s.rt-unit sets that", name, reader);
    }
}
