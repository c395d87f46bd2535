#include "mzml.h"

#include <coelute/kit/xml_scans.h>

#include <math.h>

static coe_status read_group(coe_call *call, mzml_document *document) {
    mzml_facts *facts = mzml_add_group(document);
    for (size_t depth = document->tag->depth; coe_xml_next(call, document->xml, depth);) {
        COE_TRY(mzml_note(call, document, facts));
    }
    return coe_xml_status(document->xml);
}

static coe_status store_array(coe_call *call, mzml_document *document, const mzml_facts *facts,
                              coe_scan_batch *batch) {
    coe_xml_place place = document->tag->place;
    coe_xml_value base64;
    coe_array_format format;
    COE_TRY(coe_xml_read_text(call, document->xml, &base64));
    COE_TRY(mzml_array_format(call, place, facts, base64.text, &format));
    coe_array_role role = facts->array == MZML_MZ ? COE_MZ_ARRAY : COE_INTENSITY_ARRAY;
    return coe_batch_add_array(call, batch, place, role, format, base64.text);
}

/* An m/z array with a length of its own overrides the spectrum's `*count`. */
static coe_status read_array(coe_call *call, mzml_document *document, coe_scan_batch *batch,
                             mzml_facts *spectrum, size_t *count) {
    mzml_facts facts = {0};
    size_t own_count = *count;
    COE_TRY(mzml_array_length(call, document, "arrayLength", &own_count));
    for (size_t depth = document->tag->depth; coe_xml_next(call, document->xml, depth);) {
        COE_TRY(mzml_note(call, document, &facts));
        if (coe_xml_is(document->tag->name, "binary") &&
            (facts.array == MZML_MZ || facts.array == MZML_INTENSITY)) {
            COE_TRY(store_array(call, document, &facts, batch));
        }
    }
    *count = facts.array == MZML_MZ ? own_count : *count;
    spectrum->is_optical |= facts.is_optical;
    return coe_xml_status(document->xml);
}

static coe_status read_spectrum(coe_call *call, mzml_document *document, coe_scan_batch *batch) {
    coe_xml_place place = document->tag->place;
    mzml_facts facts = {0};
    size_t count = 0;
    COE_TRY(mzml_array_length(call, document, "defaultArrayLength", &count));
    for (size_t depth = document->tag->depth; coe_xml_next(call, document->xml, depth);) {
        if (coe_xml_is(document->tag->name, "binaryDataArray")) {
            COE_TRY(read_array(call, document, batch, &facts, &count));
        } else {
            COE_TRY(mzml_note(call, document, &facts));
        }
    }
    COE_TRY(coe_xml_status(document->xml));
    if (facts.is_optical) {
        coe_batch_drop_arrays(batch);
        return COE_OK;
    }
    coe_scan scan = {
        .rt = facts.has_rt ? facts.rt : NAN,
        .precursor_mz = facts.selected_mz != 0 ? facts.selected_mz : facts.isolated_mz,
        .count = count,
        .level = (int16_t)(facts.level != 0 ? facts.level : facts.is_ms1),
        .polarity = facts.polarity,
        .shape = facts.shape,
    };
    return coe_batch_add_scan(call, batch, place, &scan);
}

static coe_status parse_scan(coe_call *call, void *context, coe_scan_batch *batch, bool *done) {
    mzml_document *document = context;
    while (coe_xml_next(call, document->xml, 0)) {
        if (coe_xml_is(document->tag->name, "spectrum")) {
            return read_spectrum(call, document, batch);
        }
        if (coe_xml_is(document->tag->name, "referenceableParamGroup")) {
            COE_TRY(read_group(call, document));
        }
    }
    *done = true;
    return coe_xml_status(document->xml);
}

coe_status mzml_read(coe_call *call, coe_source *source, coe_sink *sink) {
    g_auto(mzml_document) document = mzml_open(source);
    return coe_read_scans(call, sink, parse_scan, &document);
}
