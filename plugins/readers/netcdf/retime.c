#include "andi.h"

#include <math.h>

/* Moves the times in the variable `name`, if there is one. */
static coe_status move_times(coe_call *call, const dataset *data, const char *name, coe_warp warp) {
    variable found;
    g_autofree double *times = NULL;
    COE_TRY(dataset_find(call, data, name, &found));
    if (found.id < 0) {
        return COE_OK;
    }
    COE_TRY(andi_times(call, data, &found, &times));
    double unit = 1;
    COE_TRY(andi_time_unit(call, data, &found, &unit));
    bool moved = false;
    bool timed = false;
    for (size_t i = 0; i < found.count; i++) {
        double aligned = coe_retimed(warp, times[i]);
        timed |= !isnan(aligned);
        times[i] = aligned != times[i] ? aligned / unit : NAN;
        moved |= !isnan(times[i]);
    }
    if (!timed &&
        (strcmp(name, "scan_acquisition_time") == 0 || strcmp(name, "raw_data_retention") == 0)) {
        coe_warn(call, "%s holds no times, so nothing in it was moved", name);
    }
    if (moved && found.type != NC_FLOAT && found.type != NC_DOUBLE) {
        coe_warn(call, "%s holds whole numbers, so its aligned times were rounded to %g s", name,
                 found.scale * unit);
    }
    return moved ? dataset_write_all(call, data, &found, times) : COE_OK;
}

static coe_status set_time(coe_call *call, const dataset *data, const char *name, double seconds) {
    variable found;
    COE_TRY(dataset_find(call, data, name, &found));
    if (found.count != 1) {
        return COE_OK;
    }
    double unit = 1;
    COE_TRY(andi_time_unit(call, data, &found, &unit));
    double time = seconds / unit;
    return dataset_write_all(call, data, &found, &time);
}

/* A trace that has only a first time and a step gets a time for each point, the way that ANDI
 * stores uneven sampling. The first time and the step become the nearest even grid. */
static coe_status list_times(coe_call *call, const dataset *data, const variable *signal,
                             coe_warp warp) {
    g_autofree double *times = NULL;
    COE_TRY(andi_trace_times(call, data, signal->count, &times));
    bool moved = false;
    for (size_t i = 0; i < signal->count; i++) {
        double aligned = coe_retimed(warp, times[i]);
        moved |= aligned != times[i];
        times[i] = aligned;
    }
    if (!moved) {
        return COE_OK;
    }
    COE_TRY(set_time(call, data, "actual_delay_time", times[0]));
    size_t last = signal->count - 1;
    if (last == 0) {
        return COE_OK;
    }
    COE_TRY(
        set_time(call, data, "actual_sampling_interval", (times[last] - times[0]) / (double)last));
    variable listed;
    COE_TRY(dataset_add(call, data, "raw_data_retention", signal, "uniform_sampling_flag", "N"));
    COE_TRY(dataset_need(call, data, "raw_data_retention", &listed));
    double unit = 1;
    COE_TRY(andi_time_unit(call, data, &listed, &unit));
    for (size_t i = 0; i <= last; i++) {
        times[i] /= unit;
    }
    return dataset_write_all(call, data, &listed, times);
}

/* The peaks that the instrument's software has integrated. */
static coe_status move_peak_table(coe_call *call, const dataset *data, coe_warp warp) {
    static const char *const names[] = {"peak_retention_time", "peak_start_time",
                                        "peak_end_time",       "baseline_start_time",
                                        "baseline_stop_time",  "migration_time"};
    for (size_t i = 0; i < COE_COUNT(names); i++) {
        COE_TRY(move_times(call, data, names[i], warp));
    }
    return COE_OK;
}

static coe_status retime_trace(coe_call *call, dataset *data, coe_warp warp) {
    variable signal;
    variable listed;
    COE_TRY(dataset_need(call, data, "ordinate_values", &signal));
    COE_TRY(dataset_find(call, data, "raw_data_retention", &listed));
    COE_TRY(dataset_make_writable(call, data, signal.count * sizeof(double)));
    COE_TRY(move_peak_table(call, data, warp));
    if (listed.id < 0) {
        return list_times(call, data, &signal, warp);
    }
    COE_TRY(move_times(call, data, "actual_delay_time", warp));
    return move_times(call, data, listed.name, warp);
}

static coe_status retime_spectra(coe_call *call, dataset *data, coe_warp warp) {
    variable clock;
    COE_TRY(dataset_need(call, data, "scan_acquisition_time", &clock));
    variable trace;
    COE_TRY(dataset_find(call, data, "ordinate_values", &trace));
    if (trace.id >= 0) {
        coe_warn(call, "the copy keeps the old times of the trace in ordinate_values");
    }
    COE_TRY(dataset_make_writable(call, data, 0));
    COE_TRY(move_peak_table(call, data, warp));
    return move_times(call, data, clock.name, warp);
}

coe_status andi_retime(coe_call *call, coe_source *source, coe_output *output) {
    g_auto(dataset) data = {0};
    coe_warp warp;
    bool spectra = false;
    COE_TRY(coe_warp_for(call, source, NULL, &warp));
    COE_TRY(dataset_open(call, source, &data));
    COE_TRY(andi_kind(call, &data, &spectra));
    COE_TRY(spectra ? retime_spectra(call, &data, warp) : retime_trace(call, &data, warp));
    return dataset_save(call, &data, output);
}
