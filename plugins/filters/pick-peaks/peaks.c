/* Splits each elution profile at its clear valleys, and keeps the hills that are peaks. */
#include "stages.h"

#include <coelute/kit/peaks.h>

enum { TRACES_PER_TASK = 512 };

/* Whether a valley is deep enough to part a maximum of `height` from a higher one. */
static bool is_clear_dip(const picking *job, const elution_profile *profile, double height,
                         double valley) {
    double depth = height - valley - 0.3 * job->noise_level;
    return depth > 0.06 * height &&
           depth > 4.5 * profile->damping * flicker_at(&job->flicker, height);
}

/* Finds the next maximum from `from` on that has a clear dip on both sides. */
static bool next_hill(const picking *job, const elution_profile *profile, size_t from,
                      hill *found) {
    const double *y = profile->smooth;
    hill h = {from, from, from};
    for (size_t i = from + 1; i < profile->count; i++) {
        double lower = MIN(y[i], y[h.top]);
        bool parted = is_clear_dip(job, profile, lower, y[h.last]);
        if (parted && is_clear_dip(job, profile, y[h.top], y[h.first])) {
            break;
        }
        if (parted || y[i] > y[h.top]) {
            h = (hill){y[h.last] < y[h.first] ? h.last : h.first, i, i};
        } else if (y[i] < y[h.last]) {
            h.last = i;
        }
    }
    *found = h;
    return is_clear_dip(job, profile, y[h.top], MAX(y[h.first], y[h.last]));
}

typedef struct search {
    const picking *job;
    GPtrArray *found; /* a GArray of peaks for each task */
} search;

static coe_status search_traces(coe_call *call, void *context, size_t task) {
    (void)call;
    const search *work = context;
    const picking *job = work->job;
    g_auto(elution_profile) profile = {0};
    size_t end = MIN((task + 1) * TRACES_PER_TASK, job->set->count);
    for (size_t i = task * TRACES_PER_TASK; i < end; i++) {
        mass_trace trace = job->set->traces[i];
        if (is_faint(job, trace)) {
            continue;
        }
        make_profile(job, trace, &profile);
        for (hill h = {0}; next_hill(job, &profile, h.last, &h);) {
            coe_peak peak;
            if (measure_peak(job, trace, &profile, h, &peak)) {
                g_array_append_vals(work->found->pdata[task], &peak, 1);
            }
        }
    }
    return COE_OK;
}

coe_status find_peaks(coe_call *call, const picking *job, GArray *peaks) {
    g_autoptr(GPtrArray) found = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    for (size_t i = 0; i < job->set->count; i += TRACES_PER_TASK) {
        g_ptr_array_add(found, g_array_new(FALSE, FALSE, sizeof(coe_peak)));
    }
    search work = {job, found};
    COE_TRY(coe_parallel_for(call, found->len, search_traces, &work));
    g_autoptr(GArray) all = g_array_new(FALSE, FALSE, sizeof(coe_peak));
    for (size_t task = 0; task < found->len; task++) {
        const GArray *part = found->pdata[task];
        g_array_append_vals(all, part->data, part->len);
    }
    if (all->len > 0) {
        g_autofree uint32_t *order = coe_order_by_mz(&g_array_index(all, coe_peak, 0), all->len);
        for (size_t i = 0; i < all->len; i++) {
            g_array_append_val(peaks, g_array_index(all, coe_peak, order[i]));
        }
    }
    return COE_OK;
}
