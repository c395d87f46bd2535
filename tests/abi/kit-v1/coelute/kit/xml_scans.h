/* Decoding a file's scans on several threads. While one batch is being parsed, the one before it
 * is inflated, and the one before that goes to the sink, in the file's order. */
#ifndef COELUTE_KIT_XML_SCANS_H
#define COELUTE_KIT_XML_SCANS_H

#include <coelute/kit/binary.h>
#include <coelute/kit/xml.h>

typedef struct coe_scan_batch coe_scan_batch;

typedef enum coe_array_role {
    COE_MZ_ARRAY = 1,
    COE_INTENSITY_ARRAY = 2,
    COE_PAIR_ARRAY = 3 /* m/z and intensity in turns */
} coe_array_role;

/* Parses on until it has added a scan to `batch`, or sets `*done` at the file's end. It runs on
 * any thread, but on one at a time. */
typedef coe_status (*coe_scan_parser)(coe_call *call, void *context, coe_scan_batch *batch,
                                      bool *done);

/* Starts a run of spectra in `sink`, and gives it every scan that `parse` finds. */
COE_MUST_USE coe_status coe_read_scans(coe_call *call, coe_sink *sink, coe_scan_parser parse,
                                       void *context);

/* Stores an array of the scan that is added next. */
COE_MUST_USE coe_status coe_batch_add_array(coe_call *call, coe_scan_batch *batch,
                                            coe_xml_place place, coe_array_role role,
                                            coe_array_format format, coe_xml_text base64);

/* Adds `scan`, whose `count` is the declared one, with the arrays stored since the last scan. */
COE_MUST_USE coe_status coe_batch_add_scan(coe_call *call, coe_scan_batch *batch,
                                           coe_xml_place place, const coe_scan *scan);

/* Forgets the arrays stored since the last scan. */
void coe_batch_drop_arrays(coe_scan_batch *batch);

#endif
