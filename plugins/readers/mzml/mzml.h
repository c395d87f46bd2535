/* mzML (Martens et al., Molecular & Cellular Proteomics 10:R110.000133, 2011). */
#ifndef COELUTE_MZML_H
#define COELUTE_MZML_H

#include <coelute/internal/xml_readers.h>
#include <coelute/kit/xml_rewrite.h>
#include <coelute/plugin.h>

/* terms.c */

typedef enum mzml_array { MZML_OTHER_ARRAY, MZML_MZ, MZML_INTENSITY, MZML_TIME } mzml_array;

/* What the vocabulary terms in a spectrum, a chromatogram or an array say. 0 stands for "nothing".
 */
typedef struct mzml_facts {
    bool has_rt, has_elution_time;
    double rt, elution_time;
    double selected_mz, isolated_mz;
    double mz_min, mz_max; /* of all scan windows */
    bool has_voltage;
    double voltage;
    double collision_energy;
    int32_t function;
    coe_scan_content content;
    bool is_single_ion; /* a chromatogram of a precursor alone */
    int16_t level;
    int8_t polarity;
    uint8_t shape;
    bool is_ms1;
    bool is_optical; /* a spectrum of light */

    mzml_array array;
    double time_unit; /* of a time array, in seconds */
    coe_packing precision, numpress;
    bool zlib;
    coe_zstd zstd;
    bool names_coding; /* of those that are known */
    bool may_be_array; /* only then are the following two noted */
    const char *unknown_coding, *unknown_term;
} mzml_facts;

typedef struct mzml_document {
    coe_xml *xml;
    const coe_xml_tag *tag;
    GHashTable *groups;     /* each referenceableParamGroup's mzml_facts, by id */
    GHashTable *names;      /* that facts point to */
    uint64_t unitless_line; /* of the first time without a unit, or 0 */
} mzml_document;

/* A number that names a part of the method, or else 0. */
static inline int32_t mzml_function(double number) {
    return number >= 1 && number < COE_CALIBRATION_FUNCTION ? (int32_t)number : 0;
}

mzml_document mzml_open(coe_source *source);
void mzml_close(mzml_document *document);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(mzml_document, mzml_close)

/* Whether the current tag is a <cvParam> whose value is a time on the run's clock. */
bool mzml_is_time(const mzml_document *document);
/* The seconds in the unit of the current <cvParam>. */
COE_MUST_USE coe_status mzml_time_unit(coe_call *call, mzml_document *document, double *unit);
/* A format for `unitless_line`. */
#define MZML_UNITLESS "line %" G_GUINT64_FORMAT ": a time has no unit; taking seconds"
/* Whether the current tag is the <cvParam> of a Thermo filter string; or that of a time array. */
bool mzml_is_filter(const mzml_document *document);
bool mzml_is_time_array(const mzml_document *document);
/* Adds what the current tag says, if it is a <cvParam> or refers to a group. */
COE_MUST_USE coe_status mzml_note(coe_call *call, mzml_document *document, mzml_facts *facts);
/* The number after `key` in the tag's id, such as "function="; NaN if there is none. */
double mzml_number_in_id(const coe_xml_tag *tag, const char *key);
/* Registers the current <referenceableParamGroup>; returns its facts, to be filled in. */
mzml_facts *mzml_add_group(mzml_document *document);
/* Sets `*count` to the current tag's `attribute`, a number of points, if it has that. */
COE_MUST_USE coe_status mzml_array_length(coe_call *call, const mzml_document *document,
                                          const char *attribute, size_t *count);
/* Fails if the array's terms do not tell how to decode `base64`. */
COE_MUST_USE coe_status mzml_array_format(coe_call *call, coe_xml_place place,
                                          const mzml_facts *facts, coe_xml_text base64,
                                          coe_array_coding *coding);

/* record.c */

/* Each moves through the current element, and adds coelute to it. */
COE_MUST_USE coe_status mzml_record_software(coe_call *call, mzml_document *document,
                                             coe_xml_copy *copy, const char *vocabulary,
                                             coe_retime_notes *notes);
COE_MUST_USE coe_status mzml_record_method(coe_call *call, mzml_document *document,
                                           coe_xml_copy *copy, const char *vocabulary);

COE_MUST_USE coe_status mzml_read(coe_call *call, coe_source *source, coe_sink *sink);
COE_MUST_USE coe_status mzml_retime(coe_call *call, coe_source *source, coe_output *output);

#endif
