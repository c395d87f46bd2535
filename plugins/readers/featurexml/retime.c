#include "featurexml.h"

#include <coelute/internal/xml_readers.h>
#include <coelute/kit/number.h>
#include <coelute/kit/xml_rewrite.h>

typedef struct rewriter {
    coe_xml *xml;
    const coe_xml_tag *tag;
    coe_xml_copy *copy;
    coe_warp warp;
    coe_retime_notes *notes;
    const char *record; /* NULL once it is written, and in files too old to have a place for it */
} rewriter;

/* The schema demands a date. It is a fixed one, so that a result can be repeated byte for byte. */
static const char record[] = "<dataProcessing completion_time=\"1970-01-01T00:00:00\">\n"
                             "\t<software name=\"coelute\" version=\"" COELUTE_VERSION "\"/>\n"
                             "\t<processingAction name=\"Retention time alignment\"/>\n"
                             "</dataProcessing>\n";

/* <dataProcessing> in this form came with version 1.3. */
static bool has_place_for_record(const coe_xml_tag *root) {
    coe_xml_text version = coe_xml_get(root, "version");
    return !coe_xml_is(version, "1.0") && !coe_xml_is(version, "1.1") &&
           !coe_xml_is(version, "1.2");
}

static coe_status record_processing(coe_call *call, rewriter *state) {
    coe_xml_text name = state->tag->name;
    if (coe_xml_is(name, "IdentificationRun") || coe_xml_is(name, "featureList") ||
        coe_xml_is(name, "UnassignedPeptideIdentification")) {
        return coe_xml_insert(call, state->copy, g_steal_pointer(&state->record));
    }
    return COE_OK;
}

/* Parameters that hold a time in this run; not widths, nor a library's `expected_rt`. */
static bool is_time_parameter(const coe_xml_tag *tag) {
    static const char *const names[] = {"leftWidth",    "rightWidth",  "peak_apex_position",
                                        "model_center", "model_lower", "model_upper"};
    coe_xml_text name = coe_xml_get(tag, "name");
    for (size_t i = 0; i < COE_COUNT(names); i++) {
        if (coe_xml_is(name, names[i])) {
            return true;
        }
    }
    return false;
}

/* These times are optional, and OpenMS writes `nan` for one that it does not have. */
static coe_status move_optional(coe_call *call, rewriter *state, const char *attribute) {
    coe_xml_text text = coe_xml_get(state->tag, attribute);
    double time = 0;
    if (!coe_parse_number(text.start, text.length, &time)) {
        return COE_OK;
    }
    state->notes->has_times = true;
    return coe_xml_retime(call, state->copy, coe_xml_find(state->tag, attribute), 1, state->warp);
}

/* FeatureFinderMetabo lists the centre of each of a feature's mass traces: `[61.5, 61.7]`. */
static coe_status move_list(coe_call *call, rewriter *state) {
    const coe_xml_value *list = coe_xml_find(state->tag, "value");
    if (list == NULL || list->text.length != list->to - list->from) {
        coe_note_left_behind(state->notes, "`masstrace_centroid_rt`");
        return COE_OK;
    }
    size_t start = 0;
    for (size_t at = 0; at < list->text.length; at++) {
        if (strchr("[, ]", list->text.start[at]) == NULL) {
            continue;
        }
        coe_xml_value item = {
            {list->text.start + start, at - start}, list->from + start, list->from + at};
        double time = 0;
        if (coe_parse_number(item.text.start, item.text.length, &time)) {
            COE_TRY(coe_xml_retime(call, state->copy, &item, 1, state->warp));
        }
        start = at + 1;
    }
    return COE_OK;
}

static coe_status rewrite_element(coe_call *call, rewriter *state) {
    const coe_xml_tag *tag = state->tag;
    if (tag->depth == 1) {
        state->record = has_place_for_record(tag) ? record : NULL;
    } else if (tag->depth == 2 && state->record != NULL) {
        COE_TRY(record_processing(call, state));
    }
    if ((coe_xml_is(tag->name, "position") || coe_xml_is(tag->name, "hposition")) &&
        coe_xml_is(coe_xml_get(tag, "dim"), "0")) {
        coe_xml_value time;
        state->notes->has_times = true;
        COE_TRY(coe_xml_read_text(call, state->xml, &time));
        return coe_xml_retime(call, state->copy, &time, 1, state->warp);
    }
    if (coe_xml_is(tag->name, "software")) {
        coe_note_software(state->notes, tag, "name");
    }
    if (coe_xml_is(tag->name, "pt")) {
        return move_optional(call, state, "x");
    }
    if (coe_xml_is(tag->name, "PeptideIdentification") ||
        coe_xml_is(tag->name, "UnassignedPeptideIdentification")) {
        return move_optional(call, state, "RT");
    }
    if (!coe_xml_is(tag->name, "UserParam") && !coe_xml_is(tag->name, "userParam")) {
        return COE_OK;
    }
    if (coe_xml_is(coe_xml_get(tag, "name"), "masstrace_centroid_rt")) {
        return move_list(call, state);
    }
    if (is_time_parameter(tag)) {
        return move_optional(call, state, "value");
    }
    coe_note_time_parameter(state->notes, tag);
    return COE_OK;
}

coe_status featurexml_retime(coe_call *call, coe_source *source, coe_output *output) {
    g_autoptr(coe_xml) xml = coe_xml_open(source);
    g_autoptr(coe_xml_copy) copy = coe_xml_copy_new(xml, output);
    g_auto(coe_retime_notes) notes = {0};
    rewriter state = {.xml = xml, .tag = coe_xml_current(xml), .copy = copy, .notes = &notes};
    coe_xml_copy_without_sha1(copy);
    COE_TRY(coe_warp_for(call, source, NULL, &state.warp));
    while (coe_xml_next(call, xml, 0)) {
        COE_TRY(rewrite_element(call, &state));
    }
    COE_TRY(coe_xml_copy_finish(call, copy));
    coe_retime_notes_tell(call, &notes);
    return COE_OK;
}
