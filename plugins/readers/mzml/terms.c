/* The terms of the PSI-MS vocabulary that matter here. They are known by accession, since their
 * names have changed over the years. */
#include "mzml.h"

#include <math.h>

enum {
    SCAN_START_TIME = 1000016,
    PLAIN_MZ = 1000040, /* of a selected ion, in mzML 1.0 */
    COLLISION_ENERGY = 1000045,
    CENTROID_SPECTRUM = 1000127,
    PROFILE_SPECTRUM = 1000128,
    NEGATIVE_SCAN = 1000129,
    POSITIVE_SCAN = 1000130,
    WINDOW_UPPER_LIMIT = 1000500,
    WINDOW_LOWER_LIMIT = 1000501,
    MS_LEVEL = 1000511,
    FILTER_STRING = 1000512,
    MZ_ARRAY = 1000514,
    INTENSITY_ARRAY = 1000515,
    INTEGER_32 = 1000519,
    FLOAT_32 = 1000521,
    INTEGER_64 = 1000522,
    FLOAT_64 = 1000523,
    ZLIB = 1000574,
    NO_COMPRESSION = 1000576,
    MS1_SPECTRUM = 1000579,
    SRM_SPECTRUM = 1000583,
    TIME_ARRAY = 1000595,
    PRESET_SCAN_CONFIGURATION = 1000616,
    WAVELENGTH_ARRAY = 1000617,
    PDA_SPECTRUM = 1000620,
    SELECTED_ION_MZ = 1000744,
    RADIATION_SPECTRUM = 1000804,
    EMISSION_SPECTRUM = 1000805,
    ABSORPTION_SPECTRUM = 1000806,
    ELUTION_TIME = 1000826,
    ISOLATION_TARGET_MZ = 1000827,
    CALIBRATION_SPECTRUM = 1000928,
    SIM_CHROMATOGRAM = 1001472,
    SRM_CHROMATOGRAM = 1001473,
    FAIMS_VOLTAGE = 1001581,
    NUMPRESS_LINEAR = 1002312,
    NUMPRESS_PIC = 1002313,
    NUMPRESS_SLOF = 1002314,
    MEAN_DRIFT_TIME_ARRAY = 1002477,
    NUMPRESS_LINEAR_ZLIB = 1002746,
    NUMPRESS_PIC_ZLIB = 1002747,
    NUMPRESS_SLOF_ZLIB = 1002748,
    MEAN_MOBILITY_ARRAY = 1002816,
    MOBILITY_ARRAY = 1002893,
    MEAN_INVERSE_MOBILITY_ARRAY = 1003006,
    RAW_INVERSE_MOBILITY_ARRAY = 1003008,
    TRUNCATION_ZLIB = 1003088,
    DELTA_PREDICTION_ZLIB = 1003089,
    LINEAR_PREDICTION_ZLIB = 1003090,
    RAW_DRIFT_TIME_ARRAY = 1003153,
    ZSTD = 1003780,
    DICTIONARY_ZSTD = 1003782,
    NUMPRESS_LINEAR_ZSTD = 1003783,
    NUMPRESS_SLOF_ZSTD = 1003785,
    COORDINATE_GRID = 1003826,
};

mzml_document mzml_open(coe_source *source) {
    coe_xml *xml = coe_xml_open(source);
    GHashTable *groups = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    return (mzml_document){.xml = xml,
                           .tag = coe_xml_current(xml),
                           .groups = groups,
                           .names = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
}

void mzml_close(mzml_document *document) {
    coe_xml_close(document->xml);
    g_hash_table_unref(document->groups);
    g_hash_table_unref(document->names);
}

/* The number in MS:1000016; 0 for a term of another vocabulary. */
static int accession_of(const coe_xml_tag *tag) {
    coe_xml_text text = coe_xml_get(tag, "accession");
    if (text.length != strlen("MS:1000016") || memcmp(text.start, "MS:", 3) != 0) {
        return 0;
    }
    int number = 0;
    for (size_t i = 3; i < text.length; i++) {
        if (!g_ascii_isdigit(text.start[i])) {
            return 0;
        }
        number = number * 10 + (text.start[i] - '0');
    }
    return number;
}

bool mzml_is_time(const mzml_document *document) {
    int accession = coe_xml_is(document->tag->name, "cvParam") ? accession_of(document->tag) : 0;
    return (accession == SCAN_START_TIME || accession == ELUTION_TIME) &&
           coe_xml_get(document->tag, "value").length > 0;
}

bool mzml_is_filter(const mzml_document *document) {
    return accession_of(document->tag) == FILTER_STRING;
}

bool mzml_is_time_array(const mzml_document *document) {
    return accession_of(document->tag) == TIME_ARRAY;
}

coe_status mzml_time_unit(coe_call *call, mzml_document *document, double *unit) {
    static const struct {
        const char *accession, *name;
        double seconds;
    } units[] = {
        {"UO:0000010", "second", 1},         {"UO:0000031", "minute", 60},
        {"UO:0000028", "millisecond", 1e-3}, {"UO:0000032", "hour", 3600},
        {"MS:1000039", "seconds", 1},        {"MS:1000038", "minutes", 60},
    };
    coe_xml_text accession = coe_xml_get(document->tag, "unitAccession");
    coe_xml_text given = accession.length > 0 ? accession : coe_xml_get(document->tag, "unitName");
    for (size_t i = 0; i < COE_COUNT(units); i++) {
        if (coe_xml_is(given, units[i].accession) || coe_xml_is(given, units[i].name)) {
            *unit = units[i].seconds;
            return COE_OK;
        }
    }
    if (given.length > 0) {
        return coe_xml_refuse(call, document->xml, given, "a known unit of time");
    }
    if (document->unitless_line == 0) {
        document->unitless_line = document->tag->place.line;
    }
    *unit = 1;
    return COE_OK;
}

static bool names_coding(coe_xml_text name) {
    return memmem(name.start, name.length, "compression", strlen("compression")) != NULL ||
           memmem(name.start, name.length, "encoding", strlen("encoding")) != NULL;
}

/* The vocabulary grows, and an array in a coding that is new must not pass for plain numbers. */
static void note_unknown(mzml_document *document, int accession, mzml_facts *facts) {
    coe_xml_text name = coe_xml_get(document->tag, "name");
    bool coding = names_coding(name) || accession == DELTA_PREDICTION_ZLIB ||
                  accession == LINEAR_PREDICTION_ZLIB || accession == COORDINATE_GRID;
    const char **slot = coding ? &facts->unknown_coding : &facts->unknown_term;
    if (*slot != NULL || (!coding && accession <= COORDINATE_GRID)) {
        return;
    }
    g_autofree char *text =
        g_strdup_printf("`%.*s` (MS:%07d)", (int)MIN(name.length, 100), name.start, accession);
    *slot = g_hash_table_lookup(document->names, text);
    if (*slot == NULL) {
        *slot = text;
        g_hash_table_add(document->names, g_steal_pointer(&text));
    }
}

/* False if the term is not one of those about encoding. */
static bool note_encoding(int accession, mzml_facts *facts) {
    switch (accession) {
    case INTEGER_32:
    case INTEGER_64:
        facts->precision = accession == INTEGER_32 ? COE_INT32 : COE_INT64;
        return true;
    case FLOAT_32:
    case FLOAT_64:
        facts->precision = accession == FLOAT_32 ? COE_FLOAT32 : COE_FLOAT64;
        return true;
    case NUMPRESS_LINEAR ... NUMPRESS_SLOF:
        facts->numpress = COE_NUMPRESS_LINEAR + (accession - NUMPRESS_LINEAR);
        break;
    case NUMPRESS_LINEAR_ZLIB ... NUMPRESS_SLOF_ZLIB:
        facts->numpress = COE_NUMPRESS_LINEAR + (accession - NUMPRESS_LINEAR_ZLIB);
        facts->zlib = true;
        break;
    case ZLIB:
    case TRUNCATION_ZLIB:
        facts->zlib = true;
        break;
    case ZSTD ... DICTIONARY_ZSTD:
        facts->zstd = COE_ZSTD + (accession - ZSTD);
        break;
    case NUMPRESS_LINEAR_ZSTD ... NUMPRESS_SLOF_ZSTD:
        facts->numpress = COE_NUMPRESS_LINEAR + (accession - NUMPRESS_LINEAR_ZSTD);
        facts->zstd = COE_ZSTD;
        break;
    case NO_COMPRESSION:
        break;
    default:
        return false;
    }
    facts->names_coding = true;
    return true;
}

static coe_status note_time(coe_call *call, mzml_document *document, bool *known, double *seconds) {
    if (!mzml_is_time(document)) {
        return COE_OK;
    }
    coe_xml_text value = coe_xml_get(document->tag, "value");
    double time = 0;
    double unit = 0;
    COE_TRY(coe_xml_number(call, document->xml, value, "a time", &time));
    COE_TRY(mzml_time_unit(call, document, &unit));
    if (!isfinite(time * unit)) {
        return coe_xml_refuse(call, document->xml, value, "a time");
    }
    /* A spectrum that combines several scans takes the first one's time. */
    *seconds = *known ? *seconds : time * unit;
    *known = true;
    return COE_OK;
}

static coe_status note_level(coe_call *call, const mzml_document *document, mzml_facts *facts) {
    coe_xml_text value = coe_xml_get(document->tag, "value");
    size_t level = 0;
    if (value.length > 0) {
        COE_TRY(coe_xml_count(call, document->xml, value, "an ms level", INT16_MAX, &level));
    }
    /* A later one describes a precursor. */
    facts->level = (int16_t)(facts->level != 0 ? facts->level : (int16_t)level);
    return COE_OK;
}

static coe_status note_mz(coe_call *call, const mzml_document *document, double *mz) {
    coe_xml_text value = coe_xml_get(document->tag, "value");
    return *mz != 0 || value.length == 0 ? COE_OK
                                         : coe_xml_number(call, document->xml, value, "an m/z", mz);
}

static double value_of(const coe_xml_tag *tag) {
    return coe_xml_optional_number(coe_xml_get(tag, "value"));
}

/* False if the term is not one of those about the way in which a scan was taken. */
static bool note_method(int accession, const coe_xml_tag *tag, mzml_facts *facts) {
    switch (accession) {
    case WINDOW_LOWER_LIMIT:
        facts->mz_min = fmin(facts->mz_min > 0 ? facts->mz_min : NAN, value_of(tag));
        break;
    case WINDOW_UPPER_LIMIT:
        facts->mz_max = fmax(facts->mz_max, value_of(tag));
        break;
    case FAIMS_VOLTAGE:
        facts->voltage = value_of(tag);
        facts->has_voltage = true;
        break;
    case COLLISION_ENERGY:
        facts->collision_energy = fmax(fabs(value_of(tag)), 0);
        break;
    case PRESET_SCAN_CONFIGURATION:
        facts->function = MAX(facts->function, mzml_function(value_of(tag)));
        break;
    case CALIBRATION_SPECTRUM:
        facts->function = COE_CALIBRATION_FUNCTION;
        break;
    case SRM_SPECTRUM:
        facts->content = COE_REACTION_SPECTRUM;
        break;
    case SIM_CHROMATOGRAM:
    case SRM_CHROMATOGRAM:
        facts->content = COE_TRANSITION;
        facts->is_single_ion = accession == SIM_CHROMATOGRAM;
        break;
    case MEAN_DRIFT_TIME_ARRAY:
    case MEAN_MOBILITY_ARRAY:
    case MOBILITY_ARRAY:
    case MEAN_INVERSE_MOBILITY_ARRAY ... RAW_INVERSE_MOBILITY_ARRAY:
    case RAW_DRIFT_TIME_ARRAY:
        facts->content = COE_MOBILITY_FRAME;
        break;
    default:
        return false;
    }
    return true;
}

static coe_status note_term(coe_call *call, mzml_document *document, mzml_facts *facts) {
    int accession = accession_of(document->tag);
    switch (accession) {
    case SCAN_START_TIME:
        return note_time(call, document, &facts->has_rt, &facts->rt);
    case ELUTION_TIME:
        return facts->has_rt
                   ? COE_OK
                   : note_time(call, document, &facts->has_elution_time, &facts->elution_time);
    case MS_LEVEL:
        return note_level(call, document, facts);
    case PLAIN_MZ:
    case SELECTED_ION_MZ:
        return note_mz(call, document, &facts->selected_mz);
    case ISOLATION_TARGET_MZ:
        return note_mz(call, document, &facts->isolated_mz);
    case TIME_ARRAY:
        facts->array = MZML_TIME;
        return mzml_time_unit(call, document, &facts->time_unit);
    case MZ_ARRAY:
    case INTENSITY_ARRAY:
        facts->array = accession == MZ_ARRAY ? MZML_MZ : MZML_INTENSITY;
        break;
    case NEGATIVE_SCAN:
    case POSITIVE_SCAN:
        facts->polarity = accession == POSITIVE_SCAN ? COE_POSITIVE : COE_NEGATIVE;
        break;
    case CENTROID_SPECTRUM:
    case PROFILE_SPECTRUM:
        facts->shape = accession == CENTROID_SPECTRUM ? COE_CENTROIDS : COE_PROFILE;
        break;
    case MS1_SPECTRUM:
        facts->is_ms1 = true;
        break;
    case WAVELENGTH_ARRAY:
    case PDA_SPECTRUM:
    case RADIATION_SPECTRUM ... ABSORPTION_SPECTRUM:
        facts->is_optical = true;
        break;
    default:
        if (!note_encoding(accession, facts) && !note_method(accession, document->tag, facts) &&
            facts->may_be_array) {
            note_unknown(document, accession, facts);
        }
    }
    return COE_OK;
}

#define INHERIT(member) (facts->member = facts->member != 0 ? facts->member : group->member)

static void inherit(mzml_facts *facts, const mzml_facts *group) {
    facts->rt = facts->has_rt ? facts->rt : group->rt;
    facts->elution_time = facts->has_elution_time ? facts->elution_time : group->elution_time;
    INHERIT(has_rt);
    INHERIT(has_elution_time);
    INHERIT(mz_min);
    INHERIT(mz_max);
    INHERIT(has_voltage);
    INHERIT(voltage);
    INHERIT(collision_energy);
    INHERIT(function);
    INHERIT(content);
    INHERIT(is_single_ion);
    INHERIT(selected_mz);
    INHERIT(isolated_mz);
    INHERIT(level);
    INHERIT(polarity);
    INHERIT(shape);
    INHERIT(is_ms1);
    INHERIT(is_optical);
    INHERIT(array);
    INHERIT(time_unit);
    INHERIT(precision);
    INHERIT(numpress);
    INHERIT(zlib);
    INHERIT(zstd);
    INHERIT(names_coding);
    INHERIT(unknown_coding);
    INHERIT(unknown_term);
}

coe_status mzml_note(coe_call *call, mzml_document *document, mzml_facts *facts) {
    if (coe_xml_is(document->tag->name, "cvParam")) {
        return note_term(call, document, facts);
    }
    if (coe_xml_is(document->tag->name, "referenceableParamGroupRef")) {
        coe_xml_text reference = coe_xml_get(document->tag, "ref");
        g_autofree char *id = g_strndup(reference.start, reference.length);
        const mzml_facts *group = g_hash_table_lookup(document->groups, id);
        if (group == NULL) {
            return coe_xml_refuse(call, document->xml, reference,
                                  "the id of a referenceableParamGroup");
        }
        inherit(facts, group);
    }
    return COE_OK;
}

double mzml_number_in_id(const coe_xml_tag *tag, const char *key) {
    coe_xml_text id = coe_xml_get(tag, "id");
    const char *start = memmem(id.start, id.length, key, strlen(key));
    if (start == NULL) {
        return NAN;
    }
    start += strlen(key);
    const char *end = start;
    while (end < id.start + id.length && (g_ascii_isdigit(*end) || *end == '.')) {
        end++;
    }
    return coe_xml_optional_number((coe_xml_text){start, (size_t)(end - start)});
}

mzml_facts *mzml_add_group(mzml_document *document) {
    coe_xml_text id = coe_xml_get(document->tag, "id");
    mzml_facts *facts = g_new0(mzml_facts, 1);
    facts->may_be_array = true;
    g_hash_table_insert(document->groups, g_strndup(id.start, id.length), facts);
    return facts;
}

coe_status mzml_array_length(coe_call *call, const mzml_document *document, const char *attribute,
                             size_t *count) {
    coe_xml_text text = coe_xml_get(document->tag, attribute);
    return text.length == 0 ? COE_OK
                            : coe_xml_count(call, document->xml, text, "an array length",
                                            COE_MAX_ARRAY_POINTS, count);
}

coe_status mzml_array_format(coe_call *call, coe_xml_place place, const mzml_facts *facts,
                             coe_xml_text base64, coe_array_coding *coding) {
    /* Beside Numpress, the term for precision means nothing. */
    *coding = (coe_array_coding){
        {facts->numpress != 0 ? facts->numpress : facts->precision, facts->zlib, false},
        facts->zstd};
    const char *unknown = facts->unknown_coding != NULL || facts->names_coding
                              ? facts->unknown_coding
                              : facts->unknown_term;
    if (coe_xml_trim(base64).length == 0) {
        coding->format.packing = COE_FLOAT64;
    } else if (unknown != NULL) {
        return coe_xml_fail(
            call, place,
            "an array is in %s, and not in zlib, Zstandard or Numpress; convert the "
            "file with `msconvert --zlib`",
            unknown);
    } else if (facts->zstd != COE_NO_ZSTD &&
               (facts->zlib || (facts->zstd > COE_ZSTD && facts->numpress != 0))) {
        return coe_xml_fail(call, place, "an array names two compressions that do not go together");
    } else if (coding->format.packing == 0) {
        return coe_xml_fail(call, place, "an array does not name a 32-bit or 64-bit number type");
    }
    return COE_OK;
}
