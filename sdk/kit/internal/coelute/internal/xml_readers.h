/* What the bundled readers of XML share, beyond the installed headers. */
#ifndef COELUTE_INTERNAL_XML_READERS_H
#define COELUTE_INTERNAL_XML_READERS_H

#include <coelute/kit/xml_scans.h>

/* Zstandard in place of zlib, and what was done to the bytes before it. */
typedef enum coe_zstd { COE_NO_ZSTD, COE_ZSTD, COE_ZSTD_SHUFFLED, COE_ZSTD_DICTIONARY } coe_zstd;

typedef struct coe_array_coding {
    coe_array_format format;
    coe_zstd zstd;
} coe_array_coding;

/* Like their namesakes in binary.h and xml_scans.h. */
const char *coe_coded_array_check(coe_array_coding coding, size_t length, size_t count);
const char *coe_coded_array_decode(coe_array_decoder *decoder, coe_array_coding coding,
                                   const uint8_t *bytes, size_t length, double *values,
                                   size_t count);
char *coe_coded_array_encode(coe_array_coding coding, const double *values, size_t count);
COE_MUST_USE coe_status coe_batch_add_coded_array(coe_call *call, coe_scan_batch *batch,
                                                  coe_xml_place place, coe_array_role role,
                                                  coe_array_coding coding, coe_xml_text base64);

typedef enum coe_scan_content {
    COE_SPECTRUM,
    COE_MOBILITY_FRAME,    /* a mass comes once for each mobility */
    COE_REACTION_SPECTRUM, /* each point is a product of the scan's precursor */
    COE_TRANSITION         /* a chromatogram, with its times in place of the m/z array */
} coe_scan_content;

typedef struct coe_scan_notes {
    coe_series series;
    coe_scan_content content;
    double time_unit;        /* of a transition, in seconds */
    double collision_energy; /* of a transition; 0 if not known */
} coe_scan_notes;

/* A `function` for scans that a file calls calibration. */
enum { COE_CALIBRATION_FUNCTION = 1000 };

/* coe_batch_add_scan with what the file declares. If it has no MS1 scans, its transitions follow
 * its spectra into the sink, as coe_series describes. */
COE_MUST_USE coe_status coe_batch_add_noted_scan(coe_call *call, coe_scan_batch *batch,
                                                 coe_xml_place place, const coe_scan *scan,
                                                 const coe_scan_notes *notes);

/* Fills in what is yet unknown from a Thermo filter, "FTMS + p NSI cv=-45.00 Full ms [350-1500]".
 */
void coe_read_scan_filter(coe_xml_text filter, coe_scan *scan, coe_scan_notes *notes);

/* The number that `text` holds, or else NaN: for details that are no reason to refuse a file. */
double coe_xml_optional_number(coe_xml_text text);

/* A reader cannot tell that a warp undoes an alignment; the host can, and then drops this warning.
 */
#define COE_ALIGNED_BEFORE                                                                         \
    "coelute has aligned this file before; moving its times again is right only to undo that, "    \
    "or with a warp that was fitted to this copy"

/* What the user should know of a retimed copy. Starts as {0}. */
typedef struct coe_retime_notes {
    bool has_times;
    bool aligned_before;
    GString *left_behind; /* a list, or NULL */
} coe_retime_notes;

/* Notes a kind of time that is not moved, such as "the ids of the chromatograms". */
void coe_note_left_behind(coe_retime_notes *notes, const char *what);
/* The same for the current tag, if its `name` and `value` are those of a retention time. */
void coe_note_time_parameter(coe_retime_notes *notes, const coe_xml_tag *tag);
/* Notes the current <software> or <processingMethod>, if `attribute` names coelute. */
void coe_note_software(coe_retime_notes *notes, const coe_xml_tag *tag, const char *attribute);
void coe_retime_notes_tell(coe_call *call, const coe_retime_notes *notes);
void coe_retime_notes_clear(coe_retime_notes *notes);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(coe_retime_notes, coe_retime_notes_clear)

#endif
