/* The terms of the PSI-MS vocabulary that matter here. They are known by accession, since their
 * names have changed over the years. */
#include "mzml.h"

#include <math.h>

enum {
    SCAN_START_TIME = 1000016,
    PLAIN_MZ = 1000040, /* of a selected ion, in mzML 1.0 */
    CENTROID_SPECTRUM = 1000127,
    PROFILE_SPECTRUM = 1000128,
    NEGATIVE_SCAN = 1000129,
    POSITIVE_SCAN = 1000130,
    MS_LEVEL = 1000511,
    MZ_ARRAY = 1000514,
    INTENSITY_ARRAY = 1000515,
    INTEGER_32 = 1000519,
    FLOAT_32 = 1000521,
    INTEGER_64 = 1000522,
    FLOAT_64 = 1000523,
    ZLIB = 1000574,
    NO_COMPRESSION = 1000576,
    MS1_SPECTRUM = 1000579,
    TIME_ARRAY = 1000595,
    WAVELENGTH_ARRAY = 1000617,
    PDA_SPECTRUM = 1000620,
    SELECTED_ION_MZ = 1000744,
    RADIATION_SPECTRUM = 1000804,
    EMISSION_SPECTRUM = 1000805,
    ABSORPTION_SPECTRUM = 1000806,
    ELUTION_TIME = 1000826,
    ISOLATION_TARGET_MZ = 1000827,
    NUMPRESS_LINEAR = 1002312,
    NUMPRESS_PIC = 1002313,
    NUMPRESS_SLOF = 1002314,
    NUMPRESS_LINEAR_ZLIB = 1002746,
    NUMPRESS_PIC_ZLIB = 1002747,
    NUMPRESS_SLOF_ZLIB = 1002748,
    TRUNCATION_ZLIB = 1003088
};

mzml_document mzml_open(coe_source *source) {
    coe_xml *xml = coe_xml_open(source);
    GHashTable *groups = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, g_free);
    return (mzml_document){.xml = xml, .tag = coe_xml_current(xml), .groups = groups};
}

void mzml_close(mzml_document *document) {
    coe_xml_close(document->xml);
    g_hash_table_unref(document->groups);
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
    if (!document->warned_of_unit) {
        coe_warn(call, "line %" G_GUINT64_FORMAT ": a time has no unit; taking seconds",
                 document->tag->place.line);
    }
    document->warned_of_unit = true;
    *unit = 1;
    return COE_OK;
}

static bool names_compression(const coe_xml_tag *tag) {
    coe_xml_text name = coe_xml_get(tag, "name");
    return memmem(name.start, name.length, "compression", strlen("compression")) != NULL;
}

/* False if the term is not one of those about encoding. */
static bool note_encoding(int accession, mzml_facts *facts) {
    switch (accession) {
    case INTEGER_32:
    case INTEGER_64:
        facts->precision = accession == INTEGER_32 ? COE_INT32 : COE_INT64;
        break;
    case FLOAT_32:
    case FLOAT_64:
        facts->precision = accession == FLOAT_32 ? COE_FLOAT32 : COE_FLOAT64;
        break;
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
    default:
        return accession == NO_COMPRESSION;
    }
    return true;
}

static coe_status note_rt(coe_call *call, mzml_document *document, mzml_facts *facts) {
    coe_xml_text value = coe_xml_get(document->tag, "value");
    double time = 0;
    double unit = 0;
    COE_TRY(coe_xml_number(call, document->xml, value, "a time", &time));
    COE_TRY(mzml_time_unit(call, document, &unit));
    if (!isfinite(time * unit)) {
        return coe_xml_refuse(call, document->xml, value, "a time");
    }
    /* A spectrum that combines several scans takes the first one's time. */
    facts->rt = facts->has_rt ? facts->rt : time * unit;
    facts->has_rt = true;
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

static coe_status note_term(coe_call *call, mzml_document *document, mzml_facts *facts) {
    int accession = accession_of(document->tag);
    switch (accession) {
    case SCAN_START_TIME:
        return mzml_is_time(document) ? note_rt(call, document, facts) : COE_OK;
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
        facts->unknown_compression |=
            !note_encoding(accession, facts) && names_compression(document->tag);
    }
    return COE_OK;
}

#define INHERIT(member) (facts->member = facts->member != 0 ? facts->member : group->member)

static void inherit(mzml_facts *facts, const mzml_facts *group) {
    facts->rt = facts->has_rt ? facts->rt : group->rt;
    INHERIT(has_rt);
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
    INHERIT(unknown_compression);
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

mzml_facts *mzml_add_group(mzml_document *document) {
    coe_xml_text id = coe_xml_get(document->tag, "id");
    mzml_facts *facts = g_new0(mzml_facts, 1);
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
                             coe_xml_text base64, coe_array_format *format) {
    /* Beside Numpress, the term for precision means nothing. */
    *format = (coe_array_format){facts->numpress != 0 ? facts->numpress : facts->precision,
                                 facts->zlib, false};
    if (coe_xml_trim(base64).length == 0) {
        format->packing = COE_FLOAT64;
    } else if (facts->unknown_compression) {
        return coe_xml_fail(call, place,
                            "an array has a compression other than zlib or Numpress; convert the "
                            "file with `msconvert --zlib`");
    } else if (format->packing == 0) {
        return coe_xml_fail(call, place, "an array does not name a 32-bit or 64-bit number type");
    }
    return COE_OK;
}
