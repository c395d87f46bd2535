#include "mzxml.h"

#include <coelute/internal/xml_readers.h>
#include <coelute/kit/number.h>
#include <coelute/kit/xml_rewrite.h>

#include <math.h>

typedef struct rewriter {
    coe_xml *xml;
    const coe_xml_tag *tag;
    coe_xml_copy *copy;
    coe_warp warp;
    GString *entries;        /* of the index */
    uint64_t index_position; /* 0 until one is written */
    bool recorded;
    coe_retime_notes *notes;
} rewriter;

/* Always as plain seconds, the one form that every program reads rightly. */
static coe_status move_time(coe_call *call, rewriter *state, const coe_xml_value *value) {
    double rt = 0;
    COE_TRY(mzxml_duration(call, state->xml, value->text, &rt));
    double aligned = coe_retimed(state->warp, rt);
    state->notes->has_times |= !isnan(rt);
    if (isnan(rt) || aligned == rt) {
        return COE_OK;
    }
    char seconds[COE_NUMBER_CAPACITY];
    char text[COE_NUMBER_CAPACITY + sizeof "-PTS"];
    coe_format_fixed(seconds, fabs(aligned), 6);
    g_snprintf(text, sizeof text, "%sPT%sS", aligned < 0 ? "-" : "", seconds);
    return coe_xml_replace(call, state->copy, value, text);
}

static coe_status move_times(coe_call *call, rewriter *state) {
    for (size_t i = 0; i < state->tag->attribute_count; i++) {
        const coe_xml_attribute *attribute = &state->tag->attributes[i];
        if (coe_xml_is(attribute->name, "retentionTime") ||
            coe_xml_is(attribute->name, "startTime") || coe_xml_is(attribute->name, "endTime")) {
            COE_TRY(move_time(call, state, &attribute->value));
        }
    }
    return COE_OK;
}

/* The schema wants the record after the children of <msRun> that describe the file. */
static coe_status record_processing(coe_call *call, rewriter *state) {
    coe_xml_text name = state->tag->name;
    if (state->recorded || state->tag->depth != 3 ||
        !(coe_xml_is(name, "separation") || coe_xml_is(name, "spotting") ||
          coe_xml_is(name, "scan"))) {
        return COE_OK;
    }
    state->recorded = true;
    return coe_xml_insert(
        call, state->copy,
        "<dataProcessing>\n"
        "\t<software type=\"processing\" name=\"coelute\" version=\"" COELUTE_VERSION "\"/>\n"
        "\t<processingOperation name=\"retention time alignment\"/>\n"
        "</dataProcessing>\n");
}

static coe_status write_index(coe_call *call, rewriter *state) {
    if (state->index_position == 0) {
        COE_TRY(coe_xml_position(call, state->copy, &state->index_position));
        COE_TRY(coe_xml_insert(call, state->copy, "<index name=\"scan\">\n"));
        COE_TRY(coe_xml_insert(call, state->copy, state->entries->str));
        COE_TRY(coe_xml_insert(call, state->copy, "</index>"));
    } else {
        coe_warn(call, "a second <index> was left out, since its offsets no longer hold");
    }
    return coe_xml_drop(call, state->copy);
}

static coe_status rewrite_element(coe_call *call, rewriter *state) {
    coe_xml_text name = state->tag->name;
    COE_TRY(record_processing(call, state));
    if (coe_xml_is(name, "scan")) {
        COE_TRY(coe_xml_index(call, state->copy, state->entries, "\t", "num", "id", NULL));
        return move_times(call, state);
    }
    if (coe_xml_is(name, "msRun")) {
        return move_times(call, state);
    }
    if (coe_xml_is(name, "software")) {
        coe_note_software(state->notes, state->tag, "name");
    }
    if (coe_xml_is(name, "nameValue")) {
        coe_note_time_parameter(state->notes, state->tag);
    }
    if (coe_xml_is(name, "index")) {
        return write_index(call, state);
    }
    if (coe_xml_is(name, "indexOffset") && !state->tag->self_closed) {
        return coe_xml_write_position(call, state->copy, state->index_position);
    }
    return coe_xml_is(name, "sha1") ? coe_xml_write_sha1(call, state->copy) : COE_OK;
}

coe_status mzxml_retime(coe_call *call, coe_source *source, coe_output *output) {
    g_autoptr(coe_xml) xml = coe_xml_open(source);
    g_autoptr(coe_xml_copy) copy = coe_xml_copy_new(xml, output);
    g_autoptr(GString) entries = g_string_new(NULL);
    g_auto(coe_retime_notes) notes = {0};
    rewriter state = {
        .xml = xml, .tag = coe_xml_current(xml), .copy = copy, .entries = entries, .notes = &notes};
    COE_TRY(coe_warp_for(call, source, NULL, &state.warp));
    while (coe_xml_next(call, xml, 0)) {
        COE_TRY(rewrite_element(call, &state));
    }
    COE_TRY(coe_xml_copy_finish(call, copy));
    coe_retime_notes_tell(call, &notes);
    return COE_OK;
}
