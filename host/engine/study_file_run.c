/* One run of study.coelute: its record, and the sections that follow it in version 2. A right
 * checksum proves little, so all that later code relies on is checked. */
#include "engine/study_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double latest_time = 1e9;

static int8_t take_polarity(unpacker *self) {
    double number = take_number(self);
    return (int8_t)((number > 0) - (number < 0));
}

static GArray *take_peaks(unpacker *self) {
    GArray *peaks = take_array(self, sizeof(coe_peak));
    for (guint i = 0; i < peaks->len; i++) {
        const coe_peak *peak = &g_array_index(peaks, coe_peak, i);
        require(self, !isnan(peak->rt) && abs(peak->polarity) <= 1 && !isinf(peak->height) &&
                          !isinf(peak->width));
    }
    return peaks;
}

static coe_status take_items(coe_call *call, unpacker *self, run_data *data) {
    data->run.polarity = take_polarity(self);
    if (data->run.kind == COE_PEAKS) {
        g_autoptr(GArray) peaks = take_peaks(self);
        return run_data_add_peaks(call, data, (void *)peaks->data, peaks->len, true);
    }
    if (data->run.kind == COE_TRACE) {
        g_autoptr(GArray) points = take_array(self, sizeof(coe_point));
        return run_data_add_points(call, data, (void *)points->data, points->len);
    }
    for (size_t left = take_length(self, sizeof(double)); left > 0 && !self->damaged; left--) {
        coe_scan scan = {.rt = take_number(self), .level = 1};
        scan.polarity = take_polarity(self);
        scan.shape = (uint8_t)take_count(self, COE_PROFILE);
        g_autoptr(GArray) mz = take_array(self, sizeof(double));
        g_autoptr(GArray) intensity = take_array(self, sizeof(float));
        scan.mz = (void *)mz->data;
        scan.intensity = (void *)intensity->data;
        scan.count = MIN(mz->len, intensity->len);
        COE_TRY(run_data_add_scan(call, data, &scan, NULL));
    }
    return COE_OK;
}

static void take_evidence(unpacker *self, study *into, study_run *run) {
    for (size_t left = take_length(self, sizeof(double)); left > 0 && !self->damaged; left--) {
        coe_figure figure = {.name = take_text(self)};
        figure.unit = take_text(self);
        figure.value = take_number(self);
        require(self, figure.name != NULL && figure.unit != NULL);
        if (!self->damaged) {
            run_set_figure(into, run, figure);
        }
    }
    for (size_t left = take_length(self, sizeof(double)); left > 0 && !self->damaged; left--) {
        double numbers[4] = {0};
        take(self, numbers, sizeof numbers);
        coe_anchor anchor = {numbers[0],
                             numbers[1],
                             numbers[2],
                             NULL,
                             (float)fmin(fmax(numbers[3], 0), 1),
                             (coe_anchor_use)take_count(self, COE_ANCHOR_REJECTED)};
        anchor.label = study_string(into, take_text(self));
        require(self, isfinite(anchor.rt) && isfinite(anchor.target));
        g_array_append_val(run->anchors, anchor);
    }
}

static bool is_usable(coe_warp warp) {
    return coe_warp_is_valid(warp) &&
           fmin(warp.knots[0].rt, warp.knots[0].aligned_rt) >= -latest_time &&
           fmax(warp.knots[warp.count - 1].rt, warp.knots[warp.count - 1].aligned_rt) <=
               latest_time;
}

coe_status take_run(coe_call *call, unpacker *self, study *into) {
    study_run *run = study_run_new(RUN_EARLIER, (coe_kind)take_count(self, COE_TRACE));
    require(self, run->kind == COE_SPECTRA || run->kind == COE_PEAKS || run->kind == COE_TRACE);
    run->name = g_strdup(take_name(self));
    require(self, into->runs->len == 0 ||
                      strcmp(study_run_at(into, into->runs->len - 1)->name, run->name) < 0);
    g_ptr_array_add(into->runs, run);
    run->revision = 1;
    run->raw.state = run->read_kind == COE_SPECTRA ? RAW_MISSING : RAW_NONE;
    run->role = (coe_role)take_count(self, COE_ROLE_STANDARD);
    run->batch = g_strdup(take_text(self));
    run->injection_order = take_number(self);
    run_status status = (run_status)take_count(self, RUN_UNALIGNED);
    run_set_status(run, status, take_text(self));
    run->tally.count = take_count(self, SIZE_MAX);
    run->tally.rt_min = take_number(self);
    run->tally.rt_max = take_number(self);
    require(self, !isinf(run->injection_order) && !(run->tally.rt_min > run->tally.rt_max) &&
                      !(fabs(run->tally.rt_min) > latest_time) &&
                      !(fabs(run->tally.rt_max) > latest_time));
    run_set_warp(run, take_array(self, sizeof(coe_knot)));
    require(self, is_usable(run_warp(run)));
    take_evidence(self, into, run);
    for (size_t kind = COE_SPECTRA; kind <= COE_TRACE; kind *= 2) {
        if (take_count(self, 1) == 1) {
            run->kept[kind] = run_data_new((coe_kind)kind, KEEP_MS1);
            COE_TRY(take_items(call, self, run->kept[kind]));
            run_data_seal(run->kept[kind]);
            if (run->filtered == NULL) {
                run->filtered = run_data_ref(run->kept[kind]);
                run->kind = (coe_kind)kind;
                fingerprint_make(&run->filtered->run, &run->fingerprint);
            }
        }
    }
    return COE_OK;
}

static void take_raw(unpacker *self, raw_source *raw) {
    g_free(raw->path);
    raw->path = g_strdup(take_text(self));
    require(self, raw->path != NULL && g_path_is_absolute(raw->path));
    raw->state = RAW_MISSING;
    raw->length = take_count(self, SIZE_MAX);
    raw->position = take_count(self, SIZE_MAX);
    raw->tally.count = take_count(self, SIZE_MAX);
    raw->tally.checksum = (uint32_t)take_count(self, UINT32_MAX);
}

static coe_status take_column(coe_call *call, unpacker *self, run_data *peaks) {
    coe_column column = {.size = sizeof column, .name = take_name(self)};
    column.type = (coe_column_type)take_count(self, COE_COLUMN_TEXT);
    column.count = take_length(self, sizeof(double));
    require(self, column.type != 0 && column.count == peaks->run.count);
    g_autofree double *numbers = g_new0(double, column.count + 1);
    g_autofree const char **texts = g_new0(const char *, column.count + 1);
    for (size_t i = 0; i < column.count; i++) {
        if (column.type == COE_COLUMN_TEXT) {
            texts[i] = take_text(self);
        } else {
            numbers[i] = take_number(self);
            require(self, !isinf(numbers[i]));
        }
    }
    column.numbers = column.type != COE_COLUMN_TEXT ? numbers : NULL;
    column.texts = column.type == COE_COLUMN_TEXT ? texts : NULL;
    return self->damaged ? COE_OK : run_data_add_column(call, peaks, &column);
}

static void take_series(unpacker *self, run_data *spectra) {
    for (guint i = 0; i < spectra->items->len && !self->damaged; i++) {
        double numbers[5] = {0};
        take(self, numbers, sizeof numbers);
        coe_series series = {sizeof series,
                             numbers[0],
                             numbers[1],
                             numbers[2],
                             numbers[3],
                             numbers[4],
                             (int32_t)take_count(self, UINT32_MAX)};
        g_array_index(spectra->items, coe_scan, i).reserved =
            series_number(&spectra->series, &series);
    }
}

coe_status take_run_section(coe_call *call, unpacker *self, const char *tag, study_run *run) {
    run_data *peaks = run->kept[COE_PEAKS];
    if (strcmp(tag, "origin") == 0) {
        run->revision = (guint)take_count(self, G_MAXINT);
        run->tally.checksum = (uint32_t)take_count(self, UINT32_MAX);
        run->keeps_links = take_count(self, 1) == 1;
        require(self, run->revision > 0);
    } else if (strcmp(tag, "raw") == 0) {
        take_raw(self, &run->raw);
    } else if (strcmp(tag, "column") == 0 && peaks != NULL) {
        COE_TRY(take_column(call, self, peaks));
        run_data_seal(peaks);
    } else if (strcmp(tag, "faint") == 0 && peaks != NULL) {
        g_autoptr(GArray) faint = take_peaks(self);
        run_data_add_faint(peaks, (void *)faint->data, faint->len);
        run_data_seal(peaks);
    } else if (strcmp(tag, "series") == 0 && run->kept[COE_SPECTRA] != NULL) {
        take_series(self, run->kept[COE_SPECTRA]);
        run_data_seal(run->kept[COE_SPECTRA]);
    } else if (strcmp(tag, "extra") == 0) {
        const char *heading = take_name(self);
        assignments_add(run->extras, heading, take_text(self), NULL, NULL);
    } else if (strcmp(tag, "doubt") == 0) {
        g_ptr_array_add(run->warp_doubts, g_strdup(take_text(self)));
        require(self, run->warp_doubts->pdata[run->warp_doubts->len - 1] != NULL);
    }
    return COE_OK;
}
