#include "openms.h"

#include <coelute/kit/number.h>
#include <coelute/kit/print.h>

#include <math.h>

enum { FLUSH_AT = 1 << 16 };

/* The schema demands a date. It is a fixed one, so that a result can be repeated byte for byte. */
static const char opening[] = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                              "<consensusXML version=\"1.7\" experiment_type=\"label-free\">\n"
                              "\t<dataProcessing completion_time=\"1970-01-01T00:00:00\">\n"
                              "\t\t<software name=\"coelute\" version=\"" COELUTE_VERSION "\"/>\n"
                              "\t\t<processingAction name=\"Retention time alignment\"/>\n"
                              "\t\t<processingAction name=\"Feature grouping\"/>\n"
                              "\t</dataProcessing>\n";

static void print_maps(GString *text, const coe_result *result) {
    g_string_append_printf(text, "\t<mapList count=\"%zu\">\n", result->run_count);
    for (size_t i = 0; i < result->run_count; i++) {
        const coe_result_run *run = result->runs[i];
        g_string_append_printf(text, "\t\t<map id=\"%zu\" name=\"", i);
        coe_print_xml(text, run->file != COE_NO_FILE ? result->files[run->file]->name : run->name);
        g_string_append(text, "\" label=\"");
        coe_print_xml(text, run->name);
        g_string_append_printf(text, "\" size=\"%zu\"/>\n", run->peak_count);
    }
    g_string_append(text, "\t</mapList>\n");
}

/* A member as OpenMS wants it: at its aligned time, and with an intensity. */
static coe_peak peak_of(const coe_result *result, coe_member member) {
    const coe_result_run *run = result->runs[member.run];
    coe_peak peak = run->peaks[member.peak];
    peak.rt = coe_retimed(run->warp, peak.rt);
    peak.intensity = isnan(peak.intensity) ? 0 : peak.intensity;
    return peak;
}

static void print_position(GString *text, const coe_peak *peak) {
    g_string_append(text, " rt=\"");
    coe_print_fixed(text, peak->rt, 6);
    g_string_append(text, "\" mz=\"");
    coe_print_fixed(text, peak->mz, 8);
    g_string_append(text, "\" it=\"");
    coe_print_number(text, coe_round_significant(peak->intensity, 9)); /* it is read as a float */
    g_string_append_c(text, '"');
}

static void print_integer(GString *text, const char *before, int64_t value) {
    coe_print_integer(g_string_append(text, before), value);
    g_string_append_c(text, '"');
}

/* The centroid is the members' mean, as in OpenMS's linkers; the quality is their mean
 * probability. OpenMS takes an id of 0 for none, so ids count from 1. */
static void print_centroid(GString *text, const coe_result *result, size_t number) {
    coe_group group = result->groups[number];
    double count = (double)group.count;
    coe_peak mean = {0};
    double quality = 0;
    for (size_t i = 0; i < group.count; i++) {
        coe_peak peak = peak_of(result, group.members[i]);
        mean.rt += peak.rt / count;
        mean.mz += peak.mz / count;
        mean.intensity += peak.intensity / count;
        mean.charge = MAX(mean.charge, peak.charge);
        quality += group.members[i].probability / count;
    }
    print_integer(text, "\t\t<consensusElement id=\"e_", (int64_t)number + 1);
    if (!isnan(quality)) {
        coe_print_fixed(g_string_append(text, " quality=\""), quality, 4);
        g_string_append_c(text, '"');
    }
    print_integer(text, " charge=\"", mean.charge);
    print_position(g_string_append(text, ">\n\t\t\t<centroid"), &mean);
    g_string_append(text, "/>\n");
}

static void print_members(GString *text, const coe_result *result, coe_group group) {
    g_string_append(text, "\t\t\t<groupedElementList>\n");
    for (size_t i = 0; i < group.count; i++) {
        coe_peak peak = peak_of(result, group.members[i]);
        print_integer(text, "\t\t\t\t<element map=\"", group.members[i].run);
        print_integer(text, " id=\"", (int64_t)peak.index + 1);
        print_position(text, &peak);
        print_integer(text, " charge=\"", peak.charge);
        g_string_append(text, "/>\n");
    }
    g_string_append(text, "\t\t\t</groupedElementList>\n\t\t</consensusElement>\n");
}

coe_status openms_write_consensus(coe_call *call, const coe_result *result) {
    coe_output *output = NULL;
    g_autoptr(GString) text = g_string_new(opening);
    COE_TRY(coe_create_output(call, "openms/links.consensusXML", &output));
    print_maps(text, result);
    g_string_append(text, "\t<consensusElementList>\n");
    for (size_t i = 0; i < result->group_count; i++) {
        if (result->groups[i].count > 0) {
            print_centroid(text, result, i);
            print_members(text, result, result->groups[i]);
        }
        if (text->len >= FLUSH_AT) {
            COE_TRY(coe_flush(call, output, text));
        }
    }
    g_string_append(text, "\t</consensusElementList>\n</consensusXML>\n");
    COE_TRY(coe_flush(call, output, text));
    return coe_finish_output(call, output);
}
