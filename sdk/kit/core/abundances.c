#include <coelute/internal/abundances.h>
#include <coelute/internal/findings.h>
#include <coelute/internal/members.h>

#include <math.h>

coe_status coe_require_links(coe_call *call, const coe_result *result) {
    if (result->linked) {
        return COE_OK;
    }
    for (size_t run = 0; run < result->run_count; run++) {
        if (result->runs[run]->kind == COE_TRACE) {
            return coe_fail(call,
                            "there is no table to write, because the run `%s` is a trace, which "
                            "has no ions to link; leave this writer out",
                            result->runs[run]->name);
        }
    }
    return coe_fail(call, "no step links peaks, so there is no table; give --add link");
}

coe_abundances coe_abundances_of(coe_call *call, const coe_result *result) {
    coe_abundances self = {
        result, g_new(const coe_column *, result->run_count), NULL,
        coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, COE_DUPLICATE_OF)};
    for (size_t run = 0; run < result->run_count; run++) {
        self.areas[run] = coe_find_column(call, COE_TABLE_CELLS, run, COE_AREA);
        self.any = self.any != NULL ? self.any : self.areas[run];
    }
    return self;
}

const coe_peak *coe_peak_in_run(const coe_result *result, size_t group, size_t run) {
    const coe_member *member = coe_member_in(result->groups[group], run);
    return member != NULL ? &result->runs[run]->peaks[member->peak] : NULL;
}

double coe_abundance(const coe_abundances *self, size_t group, size_t run) {
    if (self->any != NULL) {
        return coe_number_at(self->areas[run], group);
    }
    const coe_peak *peak = coe_peak_in_run(self->result, group, run);
    return peak != NULL ? peak->intensity : NAN;
}
