#include "featurexml.h"

#include <coelute/kit/number.h>

#include <float.h>
#include <math.h>

enum { PEAKS_AT_ONCE = 256 };

static coe_status read_number(coe_call *call, coe_xml *xml, const char *what, double *number) {
    coe_xml_value value;
    COE_TRY(coe_xml_read_text(call, xml, &value));
    return coe_xml_number(call, xml, value.text, what, number);
}

static coe_status read_position(coe_call *call, coe_xml *xml, coe_peak *peak) {
    coe_xml_text dimension = coe_xml_get(coe_xml_current(xml), "dim");
    if (coe_xml_is(dimension, "0")) {
        return read_number(call, xml, "a time", &peak->rt);
    }
    if (coe_xml_is(dimension, "1")) {
        return read_number(call, xml, "an m/z", &peak->mz);
    }
    return coe_xml_refuse(call, xml, dimension, "a dim of 0 or 1");
}

static coe_status read_charge(coe_call *call, coe_xml *xml, coe_peak *peak) {
    coe_xml_value value;
    double charge = 0;
    COE_TRY(coe_xml_read_text(call, xml, &value));
    if (coe_xml_trim(value.text).length > 0) {
        COE_TRY(coe_xml_number(call, xml, value.text, "a charge", &charge));
    }
    if (charge != floor(charge) || fabs(charge) > INT16_MAX) {
        return coe_xml_refuse(call, xml, value.text, "a charge");
    }
    peak->charge = (int16_t)fabs(charge);
    /* OpenMS's feature finders write positive charges for ions of either polarity. */
    peak->polarity = charge < 0 ? COE_NEGATIVE : COE_ANY_POLARITY;
    return COE_OK;
}

/* Widths and heights are optional, and their values are free text; one that is no size is unknown.
 */
static void read_parameter(const coe_xml_tag *tag, coe_peak *peak) {
    coe_xml_text name = coe_xml_get(tag, "name");
    float *size = coe_xml_is(name, "FWHM") || coe_xml_is(name, "model_FWHM") ? &peak->width
                  : coe_xml_is(name, "max_height")                           ? &peak->height
                                                                             : NULL;
    if (size != NULL) {
        coe_xml_text text = coe_xml_get(tag, "value");
        double value = 0;
        if (coe_parse_number(text.start, text.length, &value) && value > 0 && value < FLT_MAX) {
            *size = (float)value;
        }
    }
}

/* Subordinate features and hulls lie deeper than the feature's own children, and are passed by. */
static coe_status read_feature(coe_call *call, coe_xml *xml, coe_peak *peak) {
    const coe_xml_tag *tag = coe_xml_current(xml);
    coe_xml_place place = tag->place;
    *peak = (coe_peak){.mz = NAN, .rt = NAN, .intensity = NAN};
    for (size_t depth = tag->depth; coe_xml_next(call, xml, depth);) {
        if (tag->depth != depth + 1) {
            continue;
        }
        if (coe_xml_is(tag->name, "position")) {
            COE_TRY(read_position(call, xml, peak));
        } else if (coe_xml_is(tag->name, "intensity")) {
            COE_TRY(read_number(call, xml, "an intensity", &peak->intensity));
        } else if (coe_xml_is(tag->name, "charge")) {
            COE_TRY(read_charge(call, xml, peak));
        } else if (coe_xml_is(tag->name, "UserParam") || coe_xml_is(tag->name, "userParam")) {
            read_parameter(tag, peak);
        }
    }
    COE_TRY(coe_xml_status(xml));
    if (isnan(peak->rt) || isnan(peak->mz)) {
        return coe_xml_fail(call, place, "a feature lacks its %s",
                            isnan(peak->rt) ? "time" : "m/z");
    }
    return COE_OK;
}

coe_status featurexml_read(coe_call *call, coe_source *source, coe_sink *sink) {
    g_autoptr(coe_xml) xml = coe_xml_open(source);
    coe_peak peaks[PEAKS_AT_ONCE];
    size_t count = 0;
    COE_TRY(coe_begin_run(call, sink, NULL, COE_PEAKS));
    while (coe_xml_next(call, xml, 0)) {
        if (coe_xml_is(coe_xml_current(xml)->name, "feature")) {
            COE_TRY(read_feature(call, xml, &peaks[count++]));
        }
        if (count == PEAKS_AT_ONCE) {
            COE_TRY(coe_add_peaks(call, sink, peaks, count));
            count = 0;
        }
    }
    COE_TRY(coe_xml_status(xml));
    return coe_add_peaks(call, sink, peaks, count);
}
