#include "mzml.h"

#include <math.h>

enum { SPECTRA, CHROMATOGRAMS };

typedef struct rewriter {
    mzml_document *document;
    const coe_xml_tag *tag;
    coe_xml_copy *copy;
    coe_warp warp;
    coe_array_decoder *decoder;
    bool indexed;
    GString *entries[2];     /* of the two indexes */
    uint64_t index_position; /* 0 until the list of indexes is written */
    GString *vocabulary;     /* the id under which the file lists PSI-MS */
    bool has_software;
    bool warned_of_rounding;
    coe_retime_notes *notes;
} rewriter;

/* Of the vocabulary's own terms, which fill the file, only the retention times are in question. */
static void note_other_time(rewriter *state) {
    coe_xml_text accession = coe_xml_get(state->tag, "accession");
    if (coe_xml_is(state->tag->name, "userParam") || coe_xml_is(accession, "MS:1000894") ||
        coe_xml_is(accession, "MS:1000895")) {
        coe_note_time_parameter(state->notes, state->tag);
    }
}

static coe_status move_term(coe_call *call, rewriter *state) {
    if (!mzml_is_time(state->document)) {
        note_other_time(state);
        return COE_OK;
    }
    state->notes->has_times = true;
    const coe_xml_value *value = coe_xml_find(state->tag, "value");
    double unit = 0;
    COE_TRY(mzml_time_unit(call, state->document, &unit));
    return coe_xml_retime(call, state->copy, value, unit, state->warp);
}

static coe_status rewrite_group(coe_call *call, rewriter *state) {
    mzml_facts *facts = mzml_add_group(state->document);
    for (size_t depth = state->tag->depth; coe_xml_next(call, state->document->xml, depth);) {
        COE_TRY(mzml_note(call, state->document, facts));
        COE_TRY(move_term(call, state));
    }
    return coe_xml_status(state->document->xml);
}

/* A chromatogram's array of times. */
typedef struct time_array {
    coe_xml_place place;
    coe_array_coding coding;
    double unit;
    size_t count;
} time_array;

static coe_status decode_times(coe_call *call, rewriter *state, const time_array *array,
                               coe_xml_text base64, double **times) {
    g_autofree uint8_t *bytes = g_malloc(coe_base64_capacity(base64.length));
    size_t length = 0;
    const char *fault = coe_base64_decode(base64.start, base64.length, bytes, &length)
                            ? coe_coded_array_check(array->coding, length, array->count)
                            : "is not valid base64";
    if (fault == NULL) {
        /* Inflated, decoded, packed, deflated and as text. */
        COE_TRY(coe_check_memory(call, 6.0 * sizeof(double) * (double)array->count,
                                 "leave the chromatograms out"));
        *times = g_new(double, array->count + 1);
        fault = coe_coded_array_decode(state->decoder, array->coding, bytes, length, *times,
                                       array->count);
    }
    for (size_t i = 0; fault == NULL && i < array->count; i++) {
        fault = isfinite((*times)[i] * array->unit) ? NULL : "holds what is not a time";
    }
    if (fault != NULL) {
        return coe_xml_fail(call, array->place, "the time array of a chromatogram of %zu points %s",
                            array->count, fault);
    }
    return COE_OK;
}

/* Sets `*encoded` to the array's new text, or leaves it NULL if no time moves. */
static coe_status move_times(coe_call *call, rewriter *state, const time_array *array,
                             coe_xml_text base64, char **encoded) {
    g_autofree double *times = NULL;
    COE_TRY(decode_times(call, state, array, base64, &times));
    state->notes->has_times |= array->count > 0;
    bool moved = false;
    for (size_t i = 0; i < array->count; i++) {
        double aligned = coe_retimed(state->warp, times[i] * array->unit);
        moved |= aligned != times[i] * array->unit;
        times[i] = aligned / array->unit;
    }
    if (!moved) {
        return COE_OK;
    }
    coe_packing packing = array->coding.format.packing;
    if (packing != COE_FLOAT32 && packing != COE_FLOAT64 && packing != COE_NUMPRESS_LINEAR &&
        !state->warned_of_rounding) {
        coe_warn(call, "a chromatogram's number type is too coarse for its aligned times, which "
                       "were rounded");
        state->warned_of_rounding = true;
    }
    *encoded = coe_coded_array_encode(array->coding, times, array->count);
    if (*encoded == NULL) {
        return coe_xml_fail(call, array->place, "the aligned times do not fit this array's type");
    }
    return COE_OK;
}

/* `encoded_length` is the array's attribute, or NULL. */
static coe_status rewrite_binary(coe_call *call, rewriter *state, const mzml_facts *facts,
                                 size_t count, const coe_xml_value *encoded_length) {
    time_array array = {.place = state->tag->place, .unit = facts->time_unit, .count = count};
    coe_xml_value base64;
    g_autofree char *encoded = NULL;
    COE_TRY(coe_xml_read_text(call, state->document->xml, &base64));
    COE_TRY(mzml_array_format(call, array.place, facts, base64.text, &array.coding));
    COE_TRY(move_times(call, state, &array, base64.text, &encoded));
    if (encoded == NULL) {
        return COE_OK;
    }
    if (encoded_length != NULL) {
        COE_TRY(coe_xml_replace_count(call, state->copy, encoded_length, strlen(encoded)));
    }
    return coe_xml_replace(call, state->copy, &base64, encoded);
}

/* The array is held, since its start tag states the length of the text that follows. */
static coe_status rewrite_array(coe_call *call, rewriter *state, size_t count) {
    const coe_xml_value *found = coe_xml_find(state->tag, "encodedLength");
    coe_xml_value encoded_length = found != NULL ? *found : (coe_xml_value){0};
    mzml_facts facts = {.may_be_array = true};
    COE_TRY(mzml_array_length(call, state->document, "arrayLength", &count));
    coe_xml_hold(state->copy);
    for (size_t depth = state->tag->depth; coe_xml_next(call, state->document->xml, depth);) {
        COE_TRY(mzml_note(call, state->document, &facts));
        if (coe_xml_is(state->tag->name, "binary") && facts.array == MZML_TIME) {
            COE_TRY(
                rewrite_binary(call, state, &facts, count, found != NULL ? &encoded_length : NULL));
        }
    }
    coe_xml_release(state->copy);
    return coe_xml_status(state->document->xml);
}

static coe_status rewrite_chromatogram(coe_call *call, rewriter *state) {
    size_t count = 0;
    /* Other programs refer to a chromatogram by its id, so that stays. */
    if (!isnan(mzml_number_in_id(state->tag, " start="))) {
        coe_note_left_behind(state->notes, "the chromatograms' ids (`start=`, `end=`)");
    }
    COE_TRY(mzml_array_length(call, state->document, "defaultArrayLength", &count));
    for (size_t depth = state->tag->depth; coe_xml_next(call, state->document->xml, depth);) {
        if (coe_xml_is(state->tag->name, "binaryDataArray")) {
            COE_TRY(rewrite_array(call, state, count));
        } else {
            COE_TRY(move_term(call, state));
        }
    }
    return coe_xml_status(state->document->xml);
}

static coe_status add_to_index(coe_call *call, rewriter *state, int which) {
    return !state->indexed ? COE_OK
                           : coe_xml_index(call, state->copy, state->entries[which], "\t\t", "id",
                                           "idRef", "spotID");
}

static coe_status write_indexes(coe_call *call, rewriter *state) {
    static const char *const starts[] = {"\t<index name=\"spectrum\">\n",
                                         "\t<index name=\"chromatogram\">\n"};
    /* The schema allows no empty index, but no empty list either. */
    bool wanted[] = {state->entries[SPECTRA]->len > 0 || state->entries[CHROMATOGRAMS]->len == 0,
                     state->entries[CHROMATOGRAMS]->len > 0};
    COE_TRY(coe_xml_position(call, state->copy, &state->index_position));
    COE_TRY(coe_xml_insert(call, state->copy,
                           wanted[SPECTRA] && wanted[CHROMATOGRAMS] ? "<indexList count=\"2\">\n"
                                                                    : "<indexList count=\"1\">\n"));
    for (size_t i = 0; i < COE_COUNT(starts); i++) {
        if (wanted[i]) {
            COE_TRY(coe_xml_insert(call, state->copy, starts[i]));
            COE_TRY(coe_xml_insert(call, state->copy, state->entries[i]->str));
            COE_TRY(coe_xml_insert(call, state->copy, "\t</index>\n"));
            g_string_truncate(state->entries[i], 0);
        }
    }
    COE_TRY(coe_xml_insert(call, state->copy, "</indexList>"));
    return coe_xml_drop(call, state->copy);
}

/* The file's first term of PSI-MS shows by which id to refer to it. */
static void note_vocabulary(rewriter *state) {
    coe_xml_text accession = coe_xml_get(state->tag, "accession");
    if (state->vocabulary->len == 0 && accession.length > 3 &&
        memcmp(accession.start, "MS:", 3) == 0) {
        coe_xml_text id = coe_xml_get(state->tag, "cvRef");
        g_string_append_len(state->vocabulary, id.start, (gssize)id.length);
    }
}

/* The elements that stand only once or a few times, before and after the run. */
static coe_status rewrite_frame(coe_call *call, rewriter *state) {
    coe_xml_text name = state->tag->name;
    const char *vocabulary = state->vocabulary->len > 0 ? state->vocabulary->str : "MS";
    bool has_content = !state->tag->self_closed;
    if (coe_xml_is(name, "referenceableParamGroup")) {
        return rewrite_group(call, state);
    }
    if (coe_xml_is(name, "softwareList") && has_content) {
        state->has_software = true;
        return mzml_record_software(call, state->document, state->copy, vocabulary, state->notes);
    }
    if (coe_xml_is(name, "dataProcessing") && has_content && state->has_software) {
        return mzml_record_method(call, state->document, state->copy, vocabulary);
    }
    if (coe_xml_is(name, "indexList") && state->indexed) {
        return write_indexes(call, state);
    }
    if (coe_xml_is(name, "indexListOffset") && state->indexed && state->index_position > 0) {
        return coe_xml_write_position(call, state->copy, state->index_position);
    }
    if (coe_xml_is(name, "fileChecksum") && state->indexed) {
        return coe_xml_write_sha1(call, state->copy);
    }
    return COE_OK;
}

static coe_status rewrite_element(coe_call *call, rewriter *state) {
    coe_xml_text name = state->tag->name;
    if (coe_xml_is(name, "cvParam")) {
        note_vocabulary(state);
        if (mzml_is_time_array(state->document)) {
            coe_note_left_behind(state->notes, "the time arrays of spectra");
        }
        return move_term(call, state);
    }
    if (coe_xml_is(name, "userParam")) {
        note_other_time(state);
    }
    if (coe_xml_is(name, "spectrum")) {
        return add_to_index(call, state, SPECTRA);
    }
    if (coe_xml_is(name, "chromatogram")) {
        COE_TRY(add_to_index(call, state, CHROMATOGRAMS));
        return rewrite_chromatogram(call, state);
    }
    if (state->tag->depth == 1) {
        state->indexed = coe_xml_is(name, "indexedmzML");
        if (!state->indexed) {
            coe_xml_copy_without_sha1(state->copy);
        }
    }
    return rewrite_frame(call, state);
}

coe_status mzml_retime(coe_call *call, coe_source *source, coe_output *output) {
    g_auto(mzml_document) document = mzml_open(source);
    g_autoptr(coe_xml_copy) copy = coe_xml_copy_new(document.xml, output);
    g_autoptr(coe_array_decoder) decoder = coe_array_decoder_new();
    g_autoptr(GString) spectra = g_string_new(NULL);
    g_autoptr(GString) chromatograms = g_string_new(NULL);
    g_autoptr(GString) vocabulary = g_string_new(NULL);
    g_auto(coe_retime_notes) notes = {0};
    rewriter state = {.document = &document,
                      .tag = document.tag,
                      .copy = copy,
                      .decoder = decoder,
                      .entries = {spectra, chromatograms},
                      .vocabulary = vocabulary,
                      .notes = &notes};
    COE_TRY(coe_warp_for(call, source, NULL, &state.warp));
    while (coe_xml_next(call, document.xml, 0)) {
        COE_TRY(rewrite_element(call, &state));
    }
    COE_TRY(coe_xml_copy_finish(call, copy));
    if (document.unitless_line > 0) {
        coe_warn(call, MZML_UNITLESS, document.unitless_line);
    }
    coe_retime_notes_tell(call, &notes);
    return COE_OK;
}
