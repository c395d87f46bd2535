/* The result: warps, labelled anchors and figures for the host, and anchors.csv. */
#include "anchors.h"

#include <coelute/internal/warps.h>
#include <coelute/kit/print.h>
#include <coelute/kit/warp.h>

enum { most_anchors = 500, time_decimals = 3 };

static void add_evidence(coe_call *call, const study *self, size_t index) {
    const run_anchors *run = &self->runs[index];
    coe_fit *fit = self->cohort->fits[index];
    guint count = run->sightings->len;
    size_t used = 0;
    for (guint i = 0; i < count; i++) {
        const sighting *seen = sighting_at(run, i);
        const compound *own = compound_at(self, seen->compound);
        if (seen->use == SIGHTING_UNUSED) {
            continue;
        }
        bool fitted = seen->use == SIGHTING_FITTED;
        if (used % (run->fitted / most_anchors + 1) == 0) {
            coe_anchor anchor = {seen->rt,       own->target,
                                 own->ion.mz,    own->name,
                                 fitted ? 1 : 0, fitted ? COE_ANCHOR_FITTED : COE_ANCHOR_REJECTED};
            coe_add_anchors(call, fit, &anchor, 1);
        }
        used++;
    }
    coe_add_figure(call, fit, "anchors_fitted", (double)run->fitted, "");
    coe_add_figure(call, fit, "anchors_rejected", (double)(used - run->fitted), "");
    coe_add_figure(call, fit, "smoothness", run->shift.smoothness, "s");
}

static void give_up(coe_call *call, const study *self, size_t index) {
    const run_anchors *run = &self->runs[index];
    coe_fit *fit = self->cohort->fits[index];
    if (run->erratic) {
        coe_set_unaligned(call, fit, "the times of its anchors follow no common curve");
    } else {
        coe_set_unaligned(
            call, fit,
            "%zu of its %u anchors can be used, and min-anchors asks for %" G_GINT64_FORMAT,
            run->fitted, run->sightings->len, self->settings.min_anchors);
    }
}

static void print_row(GString *text, const coe_run *run, const compound *own, const double times[3],
                      const char *status) {
    coe_print_csv(text, run->name);
    g_string_append_c(text, ',');
    coe_print_csv(text, own->name);
    g_string_append_c(text, ',');
    coe_print_number(text, own->ion.mz > 0 ? own->ion.mz : NAN);
    const double cells[] = {times[0], times[1], own->target, times[2]};
    for (size_t i = 0; i < COE_COUNT(cells); i++) {
        g_string_append_c(text, ',');
        coe_print_fixed(text, cells[i], time_decimals);
    }
    g_string_append_printf(text, ",%s\n", status);
}

/* `warp` has no knots if the run is unaligned. */
static void print_run(GString *text, const study *self, size_t index, coe_warp warp) {
    static const char *const words[] = {"unused", "fitted", "rejected"};
    const run_anchors *run = &self->runs[index];
    const coe_run *source = self->cohort->runs[index];
    g_autofree bool *found = g_new0(bool, self->compounds->len);
    for (guint i = 0; i < run->sightings->len; i++) {
        const sighting *seen = sighting_at(run, i);
        sighting_use use = warp.count > 0 ? seen->use : SIGHTING_UNUSED;
        const double times[] = {coe_warp_inverse_at(source->warp, seen->rt),
                                coe_warp_at(warp, seen->rt),
                                use == SIGHTING_UNUSED ? NAN : seen->residual};
        print_row(text, source, compound_at(self, seen->compound), times, words[use]);
        found[seen->compound] = true;
    }
    for (guint i = 0; !self->identified && i < self->compounds->len; i++) {
        if (!found[i]) {
            print_row(text, source, compound_at(self, i), (const double[]){NAN, NAN, NAN},
                      "missing");
        }
    }
}

coe_status anchors_report(coe_call *call, study *self) {
    coe_output *output;
    COE_TRY(coe_create_output(call, "anchors.csv", &output));
    g_autoptr(GString) text = g_string_new("run,name,mz,rt,aligned_rt,target,residual,status\n");
    for (size_t run = 0; run < self->cohort->count; run++) {
        const coe_run *source = self->cohort->runs[run];
        if (source->fixed) {
            continue;
        }
        g_autoptr(GArray) knots = NULL;
        if (anchors_suffice(self, run)) {
            knots = coe_spline_warp(&self->runs[run].shift, source->rt_min, source->rt_max);
            COE_TRY(coe_set_warp(call, self->cohort->fits[run], coe_knots_warp(knots)));
            add_evidence(call, self, run);
        } else {
            give_up(call, self, run);
        }
        print_run(text, self, run, knots ? coe_knots_warp(knots) : (coe_warp){0});
        COE_TRY(coe_flush(call, output, text));
    }
    COE_TRY(coe_flush(call, output, text));
    return coe_finish_output(call, output);
}
