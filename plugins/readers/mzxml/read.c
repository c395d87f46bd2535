#include "mzxml.h"

#include <coelute/internal/xml_readers.h>

/* Scans nest, but a scan's own peaks precede its children. So a scan is complete when the next
 * one starts, at whatever depth. */
typedef struct parser {
    coe_xml *xml;
    const coe_xml_tag *tag;
    uint8_t shape; /* of scans that do not say */
    coe_scan scan;
    coe_scan_notes notes;
    coe_xml_place place;
    size_t depth; /* of that scan; 0 before the first */
} parser;

static uint8_t shape_of(const coe_xml_tag *tag, uint8_t otherwise) {
    coe_xml_text flag = coe_xml_get(tag, "centroided");
    if (coe_xml_is(flag, "1") || coe_xml_is(flag, "true")) {
        return COE_CENTROIDS;
    }
    return coe_xml_is(flag, "0") || coe_xml_is(flag, "false") ? COE_PROFILE : otherwise;
}

static bool has_type(const coe_xml_tag *tag, const char *type) {
    coe_xml_text text = coe_xml_get(tag, "scanType");
    return text.length == strlen(type) && g_ascii_strncasecmp(text.start, type, text.length) == 0;
}

/* lowMz and highMz are the range of the data, and no window. */
static void note_series(parser *state) {
    const coe_xml_tag *tag = state->tag;
    coe_scan_notes *notes = &state->notes;
    *notes = (coe_scan_notes){.series = coe_unknown_series()};
    notes->series.mz_min = coe_xml_optional_number(coe_xml_get(tag, "startMz"));
    notes->series.mz_max = coe_xml_optional_number(coe_xml_get(tag, "endMz"));
    notes->series.compensation_voltage =
        coe_xml_optional_number(coe_xml_get(tag, "compensationVoltage"));
    notes->series.function = has_type(tag, "calibration") ? COE_CALIBRATION_FUNCTION : 0;
    notes->content =
        has_type(tag, "SRM") || has_type(tag, "MRM") ? COE_REACTION_SPECTRUM : COE_SPECTRUM;
    coe_read_scan_filter(coe_xml_get(tag, "filterLine"), &state->scan, notes);
}

static coe_status add_scan(coe_call *call, parser *state, coe_scan_batch *batch) {
    if (!(state->scan.precursor_mz > 0)) {
        state->notes.content = COE_SPECTRUM;
    }
    return state->depth > 0
               ? coe_batch_add_noted_scan(call, batch, state->place, &state->scan, &state->notes)
               : COE_OK;
}

static coe_status start_scan(coe_call *call, parser *state) {
    const coe_xml_tag *tag = state->tag;
    coe_scan *scan = &state->scan;
    coe_xml_text polarity = coe_xml_get(tag, "polarity");
    *scan = (coe_scan){
        .polarity = (int8_t)(coe_xml_is(polarity, "+") - coe_xml_is(polarity, "-")),
        .shape = shape_of(tag, state->shape),
    };
    note_series(state);
    state->place = tag->place;
    state->depth = tag->depth;
    size_t level = 0;
    coe_xml_text level_text = coe_xml_get(tag, "msLevel");
    if (level_text.length > 0) {
        COE_TRY(coe_xml_count(call, state->xml, level_text, "an msLevel", INT16_MAX, &level));
    }
    scan->level = (int16_t)level;
    COE_TRY(mzxml_duration(call, state->xml, coe_xml_get(tag, "retentionTime"), &scan->rt));
    return coe_xml_count(call, state->xml, coe_xml_get(tag, "peaksCount"), "a peaksCount",
                         COE_MAX_ARRAY_POINTS, &scan->count);
}

static coe_status read_precursor(coe_call *call, parser *state) {
    coe_xml_value mz;
    COE_TRY(coe_xml_read_text(call, state->xml, &mz));
    if (state->scan.precursor_mz != 0 || coe_xml_trim(mz.text).length == 0) {
        return COE_OK;
    }
    return coe_xml_number(call, state->xml, mz.text, "an m/z", &state->scan.precursor_mz);
}

/* Whether the attribute `name` is `other` rather than absent or `usual`. */
static coe_status is_other(coe_call *call, const parser *state, const char *name, const char *usual,
                           const char *other, bool *answer) {
    coe_xml_text text = coe_xml_get(state->tag, name);
    *answer = coe_xml_is(text, other);
    if (*answer || text.length == 0 || coe_xml_is(text, usual)) {
        return COE_OK;
    }
    g_autofree char *what = g_strdup_printf("a %s: use %s or %s", name, usual, other);
    return coe_xml_refuse(call, state->xml, text, what);
}

static coe_status read_peaks(coe_call *call, parser *state, coe_scan_batch *batch) {
    coe_xml_place place = state->tag->place;
    if (state->tag->depth != state->depth + 1) {
        return coe_xml_fail(call, place, "<peaks> must be in a scan, before any nested scan");
    }
    coe_xml_text content = coe_xml_get(state->tag, "contentType");
    content = content.length > 0 ? content : coe_xml_get(state->tag, "pairOrder");
    coe_array_role role = COE_PAIR_ARRAY;
    if (coe_xml_is(content, "m/z") || coe_xml_is(content, "intensity")) {
        role = coe_xml_is(content, "m/z") ? COE_MZ_ARRAY : COE_INTENSITY_ARRAY;
    } else if (content.length > 0 && !coe_xml_is(content, "m/z-int")) {
        return COE_OK; /* charges, signal to noise and the like */
    }
    bool wide = false;
    bool little_endian = false;
    coe_array_format format = {0};
    COE_TRY(is_other(call, state, "precision", "32", "64", &wide));
    COE_TRY(is_other(call, state, "byteOrder", "network", "little", &little_endian));
    COE_TRY(is_other(call, state, "compressionType", "none", "zlib", &format.zlib));
    format.packing = wide ? COE_FLOAT64 : COE_FLOAT32;
    format.big_endian = !little_endian;
    coe_xml_value base64;
    COE_TRY(coe_xml_read_text(call, state->xml, &base64));
    return coe_batch_add_array(call, batch, place, role, format, base64.text);
}

static coe_status parse_scan(coe_call *call, void *context, coe_scan_batch *batch, bool *done) {
    parser *state = context;
    const coe_xml_tag *tag = state->tag;
    while (coe_xml_next(call, state->xml, 0)) {
        if (coe_xml_is(tag->name, "scan")) {
            COE_TRY(add_scan(call, state, batch));
            return start_scan(call, state);
        }
        if (coe_xml_is(tag->name, "peaks")) {
            COE_TRY(read_peaks(call, state, batch));
        } else if (coe_xml_is(tag->name, "precursorMz")) {
            COE_TRY(read_precursor(call, state));
        } else if (coe_xml_is(tag->name, "dataProcessing") && shape_of(tag, 0) == COE_CENTROIDS) {
            state->shape = COE_CENTROIDS;
        }
    }
    COE_TRY(coe_xml_status(state->xml));
    *done = true;
    return add_scan(call, state, batch);
}

coe_status mzxml_read(coe_call *call, coe_source *source, coe_sink *sink) {
    g_autoptr(coe_xml) xml = coe_xml_open(source);
    parser state = {.xml = xml, .tag = coe_xml_current(xml)};
    return coe_read_scans(call, sink, parse_scan, &state);
}
