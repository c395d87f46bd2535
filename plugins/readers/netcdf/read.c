#include "andi.h"

#include <coelute/kit/binary.h>
#include <coelute/kit/number.h>

#include <math.h>

/* What ANDI has in place of a time that is not known. */
static const double no_value = -9999;

coe_status andi_kind(coe_call *call, const dataset *data, bool *spectra) {
    variable masses;
    variable trace;
    COE_TRY(dataset_find(call, data, "mass_values", &masses));
    COE_TRY(dataset_find(call, data, "ordinate_values", &trace));
    *spectra = masses.id >= 0;
    if (masses.id < 0 && trace.id < 0) {
        return coe_fail(call, "this is not ANDI netCDF: it has neither mass_values nor "
                              "ordinate_values; convert it to mzML");
    }
    return COE_OK;
}

/* The unit that the file gives, or NULL. That of the whole file is for a trace's variables. */
static char *stated_unit(const dataset *data, const variable *times) {
    char *unit = dataset_text(data, times->id, "units");
    bool of_trace = strcmp(times->name, "scan_acquisition_time") != 0;
    return unit == NULL && of_trace ? dataset_text(data, NC_GLOBAL, "retention_unit") : unit;
}

/* Of a text such as "time in minutes" or "[ms]"; NaN if none of its words is a unit. */
static double seconds_in(const char *text) {
    static const struct {
        const char *words;
        double seconds;
    } units[] = {{" s sec secs second seconds sek sekunden secondes ", 1},
                 {" min mins minute minutes minuten ", 60},
                 {" ms msec millisec millisecond milliseconds ", 1e-3},
                 {" h hr hour hours ", 3600}};
    g_autofree char *letters = g_strcanon(g_strdup(text), G_CSET_a_2_z G_CSET_DIGITS, ' ');
    g_auto(GStrv) words = g_strsplit(letters, " ", -1);
    for (char **word = words; *word != NULL && !g_ascii_isdigit(**word); word++) {
        g_autofree char *padded = g_strconcat(" ", *word, " ", NULL);
        for (size_t i = 0; i < COE_COUNT(units); i++) {
            if (strstr(units[i].words, padded) != NULL) {
                return units[i].seconds;
            }
        }
    }
    return NAN;
}

coe_status andi_time_unit(coe_call *call, const dataset *data, const variable *times,
                          double *seconds) {
    g_autofree char *unit = stated_unit(data, times);
    *seconds = unit != NULL ? seconds_in(unit) : 1;
    if (isnan(*seconds)) {
        g_autofree char *shown = g_utf8_make_valid(unit, -1);
        return coe_fail(call, "%s: `%s` is not a known unit of time", times->name, shown);
    }
    return COE_OK;
}

/* A single time in seconds; NaN if the file has none. */
static coe_status read_time(coe_call *call, const dataset *data, const char *name, double *time) {
    variable found;
    double value = NAN;
    COE_TRY(dataset_find(call, data, name, &found));
    COE_TRY(dataset_read(call, data, &found, 0, MIN(found.count, 1), &value));
    *time = NAN;
    if (value != no_value && !isnan(value)) {
        double unit = 1;
        COE_TRY(andi_time_unit(call, data, &found, &unit));
        /* A step of 0.4 is meant as that, and not as the float nearest to it. */
        double brief = coe_round_significant(value, 6);
        *time = (found.type == NC_FLOAT && (float)brief == (float)value ? brief : value) * unit;
    }
    return COE_OK;
}

coe_status andi_times(coe_call *call, const dataset *data, const variable *from, double **times) {
    COE_TRY(dataset_read_all(call, data, from, times));
    double unit = 1;
    COE_TRY(andi_time_unit(call, data, from, &unit));
    for (size_t i = 0; i < from->count; i++) {
        (*times)[i] = (*times)[i] == no_value ? NAN : (*times)[i] * unit;
    }
    return COE_OK;
}

coe_status andi_trace_times(coe_call *call, const dataset *data, size_t count, double **times) {
    variable listed;
    COE_TRY(dataset_find(call, data, "raw_data_retention", &listed));
    if (listed.id >= 0) {
        if (listed.count != count) {
            return coe_fail(call, "raw_data_retention has %zu values, but ordinate_values has %zu",
                            listed.count, count);
        }
        return andi_times(call, data, &listed, times);
    }
    double delay = 0;
    double step = 0;
    COE_TRY(read_time(call, data, "actual_delay_time", &delay));
    COE_TRY(read_time(call, data, "actual_sampling_interval", &step));
    if (!(step > 0)) {
        return coe_fail(call, "the trace has no times: neither raw_data_retention nor an "
                              "actual_sampling_interval above 0");
    }
    COE_TRY(coe_check_memory(call, (double)count * sizeof(double), "shorten the trace"));
    *times = g_new(double, count + 1);
    for (size_t i = 0; i < count; i++) {
        (*times)[i] = (isnan(delay) ? 0 : delay) + (double)i * step;
    }
    return COE_OK;
}

static coe_status read_values(coe_call *call, const dataset *data, const variable *from,
                              size_t start, size_t count, double *values) {
    COE_TRY(dataset_read(call, data, from, start, count, values));
    for (size_t i = 0; i < count; i++) {
        if (isnan(values[i])) {
            return coe_fail(call, "%s[%zu] was never written", from->name, start + i);
        }
    }
    return COE_OK;
}

/* ANDI prescribes seconds for spectra, but leaves a trace's unit to the file. */
static coe_status tell_of_unit(coe_call *call, const dataset *data, coe_sink *sink, double span) {
    variable times;
    COE_TRY(dataset_find(call, data, "raw_data_retention", &times));
    if (times.id < 0) {
        COE_TRY(dataset_need(call, data, "actual_sampling_interval", &times));
    }
    g_autofree char *unit = stated_unit(data, &times);
    if (unit == NULL) {
        coe_assume(call, sink, span < 100,
                   "it has no retention_unit, so its times, which span %.6g, are taken for seconds",
                   span);
    }
    return COE_OK;
}

static coe_status read_trace(coe_call *call, const dataset *data, coe_sink *sink) {
    variable signal;
    g_autofree double *times = NULL;
    g_autofree double *values = NULL;
    COE_TRY(dataset_need(call, data, "ordinate_values", &signal));
    COE_TRY(andi_trace_times(call, data, signal.count, &times));
    COE_TRY(dataset_read_all(call, data, &signal, &values));
    COE_TRY(coe_begin_run(call, sink, NULL, COE_TRACE));
    for (size_t i = 0; i < signal.count; i++) {
        if (isnan(values[i])) {
            return coe_fail(call, "ordinate_values[%zu] was never written", i);
        }
        COE_TRY(coe_add_points(call, sink, &(coe_point){times[i], values[i]}, 1));
    }
    return signal.count > 1 ? tell_of_unit(call, data, sink, times[signal.count - 1] - times[0])
                            : COE_OK;
}

/* Turns scan_index into the bounds of the scans, one more than there are scans. point_count is
 * wrong in some instruments' files, so it is not used. A negative index marks a missing scan. */
static coe_status find_bounds(coe_call *call, double *bounds, size_t scans, size_t points,
                              size_t *largest) {
    bounds[scans] = (double)points;
    *largest = 0;
    for (size_t i = scans; i-- > 0;) {
        bounds[i] = bounds[i] < 0 ? bounds[i + 1] : bounds[i];
        if (bounds[i] > bounds[i + 1] || bounds[i] != floor(bounds[i])) {
            return coe_fail(call,
                            "scan_index[%zu] is %.15g, but the next scan starts, or the points "
                            "end, at %.15g",
                            i, bounds[i], bounds[i + 1]);
        }
        if (bounds[i + 1] - bounds[i] > COE_MAX_ARRAY_POINTS) {
            return coe_fail(call, "scan_index[%zu]: a scan has more points than the limit of %d", i,
                            COE_MAX_ARRAY_POINTS);
        }
        *largest = MAX(*largest, (size_t)(bounds[i + 1] - bounds[i]));
    }
    return COE_OK;
}

/* What all scans of a file have in common. */
static coe_scan scan_template(const dataset *data) {
    const char *polarity = "test_ionization_polarity";
    return (coe_scan){
        .level = 1,
        .polarity = (int8_t)(dataset_says(data, NC_GLOBAL, polarity, "positive") -
                             dataset_says(data, NC_GLOBAL, polarity, "negative")),
        .shape = dataset_says(data, NC_GLOBAL, "experiment_type", "centroid") ? COE_CENTROIDS
                 : dataset_says(data, NC_GLOBAL, "experiment_type", "continuum")
                     ? COE_PROFILE
                     : COE_UNKNOWN_SHAPE,
    };
}

/* Leaves `*values` NULL unless the variable has one for each scan. */
static coe_status read_optional(coe_call *call, const dataset *data, const char *name, size_t scans,
                                double **values) {
    variable found;
    COE_TRY(dataset_find(call, data, name, &found));
    return found.id >= 0 && found.count == scans ? dataset_read_all(call, data, &found, values)
                                                 : COE_OK;
}

static coe_status read_spectra(coe_call *call, const dataset *data, coe_sink *sink) {
    variable clock, index, masses, signal;
    COE_TRY(dataset_need(call, data, "scan_acquisition_time", &clock));
    COE_TRY(dataset_need(call, data, "scan_index", &index));
    COE_TRY(dataset_need(call, data, "mass_values", &masses));
    COE_TRY(dataset_need(call, data, "intensity_values", &signal));
    if (masses.count != signal.count) {
        return coe_fail(call, "mass_values has %zu values, but intensity_values has %zu",
                        masses.count, signal.count);
    }
    if (index.count != clock.count && index.count != clock.count + 1) {
        return coe_fail(call, "scan_index has %zu values, but scan_acquisition_time has %zu",
                        index.count, clock.count);
    }
    g_autofree double *times = NULL;
    g_autofree double *bounds = NULL;
    g_autofree double *lows = NULL;
    g_autofree double *highs = NULL;
    size_t largest = 0;
    COE_TRY(read_optional(call, data, "mass_range_min", clock.count, &lows));
    COE_TRY(read_optional(call, data, "mass_range_max", clock.count, &highs));
    COE_TRY(andi_times(call, data, &clock, &times));
    COE_TRY(dataset_read_all(call, data, &index, &bounds));
    COE_TRY(find_bounds(call, bounds, clock.count, masses.count, &largest));
    COE_TRY(coe_check_memory(call, (double)largest * (sizeof(double) + sizeof(float)),
                             "use fewer threads"));
    g_autofree double *values = g_new(double, largest + 1);
    g_autofree float *intensity = g_new(float, largest + 1);
    coe_scan scan = scan_template(data);
    scan.mz = values;
    scan.intensity = intensity;
    COE_TRY(coe_begin_run(call, sink, NULL, COE_SPECTRA));
    for (size_t i = 0; i < clock.count; i++) {
        scan.rt = times[i];
        scan.count = (size_t)(bounds[i + 1] - bounds[i]);
        COE_TRY(read_values(call, data, &signal, (size_t)bounds[i], scan.count, values));
        for (size_t j = 0; j < scan.count; j++) {
            intensity[j] = (float)values[j];
        }
        COE_TRY(read_values(call, data, &masses, (size_t)bounds[i], scan.count, values));
        coe_series series = coe_unknown_series();
        /* Programs that do not know the window write 0 or -9999. */
        if (lows != NULL && highs != NULL && lows[i] > 0 && highs[i] > lows[i]) {
            series.mz_min = lows[i];
            series.mz_max = highs[i];
        }
        COE_TRY(coe_add_series_scan(call, sink, &scan, &series));
    }
    return COE_OK;
}

coe_status andi_read(coe_call *call, coe_source *source, coe_sink *sink) {
    g_auto(dataset) data = {0};
    bool spectra = false;
    COE_TRY(dataset_open(call, source, &data));
    COE_TRY(andi_kind(call, &data, &spectra));
    return spectra ? read_spectra(call, &data, sink) : read_trace(call, &data, sink);
}
