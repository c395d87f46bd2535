#include "mzml.h"

#include <math.h>

typedef struct parser {
    mzml_document *document;
    GString *filter; /* of the current spectrum */
    bool has_ms1;
    bool used_elution_time;
    size_t massless; /* chromatograms of transitions that do not say which */
} parser;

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
    coe_array_coding coding;
    COE_TRY(coe_xml_read_text(call, document->xml, &base64));
    COE_TRY(mzml_array_format(call, place, facts, base64.text, &coding));
    coe_array_role role = facts->array == MZML_INTENSITY ? COE_INTENSITY_ARRAY : COE_MZ_ARRAY;
    return coe_batch_add_coded_array(call, batch, place, role, coding, base64.text);
}

/* `axis` is the array beside the intensities. One with a length of its own overrides `*count`. */
static coe_status read_array(coe_call *call, mzml_document *document, coe_scan_batch *batch,
                             mzml_array axis, mzml_facts *owner, size_t *count) {
    mzml_facts facts = {.may_be_array = true};
    size_t own_count = *count;
    COE_TRY(mzml_array_length(call, document, "arrayLength", &own_count));
    for (size_t depth = document->tag->depth; coe_xml_next(call, document->xml, depth);) {
        COE_TRY(mzml_note(call, document, &facts));
        if (coe_xml_is(document->tag->name, "binary") &&
            (facts.array == axis || facts.array == MZML_INTENSITY)) {
            COE_TRY(store_array(call, document, &facts, batch));
        }
    }
    if (facts.array == axis) {
        *count = own_count;
        owner->time_unit = facts.time_unit;
    }
    owner->is_optical |= facts.is_optical;
    owner->content = facts.content == COE_MOBILITY_FRAME ? facts.content : owner->content;
    return coe_xml_status(document->xml);
}

static double precursor_of(const mzml_facts *facts) {
    return facts->selected_mz != 0 ? facts->selected_mz : facts->isolated_mz;
}

static coe_status add_spectrum(coe_call *call, parser *state, coe_scan_batch *batch,
                               coe_xml_place place, const mzml_facts *facts, size_t count) {
    coe_scan scan = {
        .rt = facts->has_rt             ? facts->rt
              : facts->has_elution_time ? facts->elution_time
                                        : NAN,
        .precursor_mz = precursor_of(facts),
        .count = count,
        .level = (int16_t)(facts->level != 0 ? facts->level : facts->is_ms1),
        .polarity = facts->polarity,
        .shape = facts->shape,
    };
    coe_scan_notes notes = {.series = coe_unknown_series(), .content = facts->content};
    if (facts->mz_max > facts->mz_min) {
        notes.series.mz_min = facts->mz_min;
        notes.series.mz_max = facts->mz_max;
    }
    notes.series.compensation_voltage = facts->has_voltage ? facts->voltage : NAN;
    notes.series.function = facts->function;
    coe_read_scan_filter((coe_xml_text){state->filter->str, state->filter->len}, &scan, &notes);
    if (notes.content == COE_TRANSITION ||
        (notes.content == COE_REACTION_SPECTRUM && !(scan.precursor_mz > 0))) {
        notes.content = COE_SPECTRUM;
    }
    state->has_ms1 |= scan.level == 1 && notes.content != COE_REACTION_SPECTRUM;
    state->used_elution_time |= !facts->has_rt && facts->has_elution_time;
    return coe_batch_add_noted_scan(call, batch, place, &scan, &notes);
}

static coe_status read_spectrum(coe_call *call, parser *state, coe_scan_batch *batch) {
    mzml_document *document = state->document;
    const coe_xml_tag *tag = document->tag;
    coe_xml_place place = tag->place;
    /* Waters and Sciex have the part of the method in the id. */
    mzml_facts facts = {.function = mzml_function(fmax(mzml_number_in_id(tag, "function="),
                                                       mzml_number_in_id(tag, "experiment=")))};
    size_t count = 0;
    g_string_truncate(state->filter, 0);
    COE_TRY(mzml_array_length(call, document, "defaultArrayLength", &count));
    for (size_t depth = tag->depth; coe_xml_next(call, document->xml, depth);) {
        if (coe_xml_is(tag->name, "binaryDataArray")) {
            COE_TRY(read_array(call, document, batch, MZML_MZ, &facts, &count));
        } else if (state->filter->len == 0 && mzml_is_filter(document)) {
            coe_xml_text filter = coe_xml_get(tag, "value");
            g_string_append_len(state->filter, filter.start, (gssize)filter.length);
        } else {
            COE_TRY(mzml_note(call, document, &facts));
        }
    }
    COE_TRY(coe_xml_status(document->xml));
    if (facts.is_optical) {
        coe_batch_drop_arrays(batch);
        return COE_OK;
    }
    return add_spectrum(call, state, batch, place, &facts, count);
}

static double mass_or(double mz, double otherwise) { return mz >= 1 && mz < 1e6 ? mz : otherwise; }

/* Old converters say little but in the id: "- SRM SIC Q1=377.2 Q3=271.3", "SRM SIC 377.2,271.3". */
static coe_series transition_in_id(const coe_xml_tag *tag, int8_t *polarity) {
    coe_xml_text id = coe_xml_get(tag, "id");
    coe_series series = coe_unknown_series();
    double first = mzml_number_in_id(tag, "SRM SIC ");
    series.precursor_mz = mass_or(mzml_number_in_id(tag, "Q1="), mass_or(first, NAN));
    series.product_mz = mass_or(mzml_number_in_id(tag, isnan(first) ? "Q3=" : ","), NAN);
    *polarity = id.length > 2 && memcmp(id.start, "- ", 2) == 0 ? COE_NEGATIVE : COE_ANY_POLARITY;
    return series;
}

/* Sets the masses from the terms, where there are any. False if this is no transition. */
static bool complete_transition(coe_series *series, const mzml_facts *own,
                                const mzml_facts *product) {
    series->precursor_mz =
        mass_or(own->isolated_mz, mass_or(own->selected_mz, series->precursor_mz));
    series->product_mz = mass_or(precursor_of(product),
                                 own->is_single_ion ? series->precursor_mz : series->product_mz);
    return !isnan(series->precursor_mz) && !isnan(series->product_mz);
}

static coe_status read_chromatogram(coe_call *call, parser *state, coe_scan_batch *batch) {
    mzml_document *document = state->document;
    const coe_xml_tag *tag = document->tag;
    coe_xml_place place = tag->place;
    coe_scan scan = {0};
    coe_scan_notes notes = {.series = transition_in_id(tag, &scan.polarity),
                            .content = COE_TRANSITION};
    mzml_facts own = {0};
    mzml_facts product = {0};
    mzml_facts *facts = &own;
    COE_TRY(mzml_array_length(call, document, "defaultArrayLength", &scan.count));
    for (size_t depth = tag->depth; coe_xml_next(call, document->xml, depth);) {
        if (tag->depth == depth + 1) {
            facts = coe_xml_is(tag->name, "product") ? &product : &own;
        }
        if (!coe_xml_is(tag->name, "binaryDataArray")) {
            COE_TRY(mzml_note(call, document, facts));
        } else if (!state->has_ms1 && complete_transition(&notes.series, &own, &product)) {
            COE_TRY(read_array(call, document, batch, MZML_TIME, &own, &scan.count));
        } else {
            COE_TRY(coe_xml_skip(call, document->xml));
        }
    }
    COE_TRY(coe_xml_status(document->xml));
    if (!complete_transition(&notes.series, &own, &product) ||
        (state->has_ms1 && own.is_single_ion)) {
        state->massless += own.content == COE_TRANSITION && !state->has_ms1;
        coe_batch_drop_arrays(batch);
        return COE_OK;
    }
    scan.count = state->has_ms1 ? 0 : scan.count;
    scan.polarity = (int8_t)(own.polarity != COE_ANY_POLARITY ? own.polarity : scan.polarity);
    notes.time_unit = own.time_unit;
    notes.collision_energy = own.collision_energy;
    return coe_batch_add_noted_scan(call, batch, place, &scan, &notes);
}

static coe_status parse_scan(coe_call *call, void *context, coe_scan_batch *batch, bool *done) {
    parser *state = context;
    mzml_document *document = state->document;
    while (coe_xml_next(call, document->xml, 0)) {
        if (coe_xml_is(document->tag->name, "spectrum")) {
            return read_spectrum(call, state, batch);
        }
        if (coe_xml_is(document->tag->name, "chromatogram")) {
            return read_chromatogram(call, state, batch);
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
    g_autoptr(GString) filter = g_string_new(NULL);
    parser state = {.document = &document, .filter = filter};
    COE_TRY(coe_read_scans(call, sink, parse_scan, &state));
    if (document.unitless_line > 0) {
        coe_assume(call, sink, true, MZML_UNITLESS, document.unitless_line);
    }
    if (state.used_elution_time) {
        coe_assume(call, sink, false,
                   "spectra without a `scan start time` take their `elution time`");
    }
    if (state.massless > 0) {
        coe_assume(
            call, sink, true,
            "chromatograms of transitions that name no precursor or product m/z (%zu) are left out",
            state.massless);
    }
    return COE_OK;
}
