/* Recording the alignment in the file: coelute joins the list of software, and becomes the last
 * method of every chain of processing, since all of the file's data has been through it. */
#include "mzml.h"

#include <coelute/kit/number.h>
#include <coelute/kit/print.h>

#define SOFTWARE_ID "coelute_" COELUTE_VERSION

/* Inserts `start`, a term of the PSI-MS vocabulary and `end` before the current end tag. */
static coe_status append_child(coe_call *call, coe_xml_copy *copy, const char *start,
                               const char *vocabulary, const char *term, const char *end) {
    g_autoptr(GString) markup = g_string_new(NULL);
    g_string_append_printf(markup, "\t%s\n\t\t<cvParam cvRef=\"", start);
    coe_print_xml(markup, vocabulary);
    g_string_append_printf(markup, "\" %s/>\n\t%s\n", term, end);
    return coe_xml_insert(call, copy, markup->str);
}

coe_status mzml_record_software(coe_call *call, mzml_document *document, coe_xml_copy *copy,
                                const char *vocabulary, coe_retime_notes *notes) {
    const coe_xml_tag *tag = document->tag;
    const coe_xml_value *declared = coe_xml_find(tag, "count");
    coe_xml_value count_value = declared != NULL ? *declared : (coe_xml_value){0};
    size_t count = 0;
    bool listed = false; /* as it is in a file that was rewritten before */
    coe_xml_hold(copy);
    for (size_t depth = tag->depth; coe_xml_next(call, document->xml, depth);) {
        count += coe_xml_is(tag->name, "software");
        coe_note_software(notes, tag, "id");
        listed |= coe_xml_is(coe_xml_get(tag, "id"), SOFTWARE_ID);
    }
    COE_TRY(coe_xml_status(document->xml));
    if (!listed && declared != NULL) {
        COE_TRY(coe_xml_replace_count(call, copy, &count_value, count + 1));
    }
    coe_xml_release(copy);
    if (listed) {
        return COE_OK;
    }
    return append_child(
        call, copy, "<software id=\"" SOFTWARE_ID "\" version=\"" COELUTE_VERSION "\">", vocabulary,
        "accession=\"MS:1000799\" name=\"custom unreleased software tool\" value=\"coelute\"",
        "</software>");
}

coe_status mzml_record_method(coe_call *call, mzml_document *document, coe_xml_copy *copy,
                              const char *vocabulary) {
    int64_t next = 0;
    for (size_t depth = document->tag->depth; coe_xml_next(call, document->xml, depth);) {
        coe_xml_text text = coe_xml_get(document->tag, "order");
        double order = 0;
        if (coe_parse_number(text.start, text.length, &order) && order >= 0 && order < INT32_MAX) {
            next = MAX(next, (int64_t)order + 1);
        }
    }
    COE_TRY(coe_xml_status(document->xml));
    g_autofree char *start = g_strdup_printf(
        "<processingMethod order=\"%" G_GINT64_FORMAT "\" softwareRef=\"" SOFTWARE_ID "\">", next);
    return append_child(call, copy, start, vocabulary,
                        "accession=\"MS:1000745\" name=\"retention time alignment\" value=\"\"",
                        "</processingMethod>");
}
