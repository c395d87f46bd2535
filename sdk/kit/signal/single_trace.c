#include "single_trace.h"

#include <coelute/internal/apexes.h>

#include <math.h>

static coe_trace describe(const coe_run *run, const coe_image *image, coe_point **points) {
    if (run->kind == COE_TRACE) {
        return coe_trace_of(run->points, run->count);
    }
    *points = g_new(coe_point, image->rows);
    for (size_t row = 0; row < image->rows; row++) {
        (*points)[row] = (coe_point){coe_image_rt(image, (double)row),
                                     image->count[row] > 0 ? image->value[image->start[row]] : 0};
    }
    return coe_trace_of(*points, image->rows);
}

coe_trace_pair coe_trace_pair_of(const coe_run *reference, const coe_run *run,
                                 const coe_images *images) {
    coe_trace_pair pair = {0};
    pair.run = describe(run, &images->run, &pair.run_points);
    pair.reference = describe(reference, &images->reference, &pair.reference_points);
    pair.match = coe_match_traces(&pair.run, &pair.reference, NAN);
    return pair;
}

void coe_trace_pair_clear(coe_trace_pair *pair) {
    coe_trace_clear(&pair->run);
    coe_trace_clear(&pair->reference);
    g_free(pair->run_points);
    g_free(pair->reference_points);
    coe_trace_match_clear(&pair->match);
}

static coe_status level(coe_call *call, const coe_trace *trace, coe_image *image) {
    g_autofree coe_point *points = coe_trace_levelled(trace);
    coe_blur(points, trace->count, trace->count / image->rows / 2);
    g_auto(coe_image) old = *image;
    *image = (coe_image){old.rows, 1, old.first_rt, old.step, .count = g_new(uint32_t, old.rows)};
    for (size_t row = 0; row < image->rows; row++) {
        image->count[row] = 1;
    }
    COE_TRY(coe_image_reserve(call, image));
    for (size_t row = 0, cursor = 0; row < image->rows; row++) {
        double rt = coe_image_rt(image, (double)row);
        double value = coe_intensity_at(points, trace->count, rt, &cursor) / trace->strong;
        image->count[row] = 1;
        image->column[row] = 0;
        image->value[row] = (float)fmax(value, 0);
    }
    return COE_OK;
}

coe_status coe_trace_pair_level(coe_call *call, const coe_trace_pair *pair, coe_images *images) {
    if (pair->run.has_giant || pair->reference.has_giant) {
        COE_TRY(level(call, &pair->run, &images->run));
        COE_TRY(level(call, &pair->reference, &images->reference));
    }
    return COE_OK;
}
