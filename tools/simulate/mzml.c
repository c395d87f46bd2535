/* Indexed mzML 1.1. */
#include "output.h"

#include <string.h>

#define TERM_START(accession, name)                                                                \
    "<cvParam cvRef=\"MS\" accession=\"MS:" accession "\" name=\"" name "\""
#define TERM(accession, name) TERM_START(accession, name) " value=\"\"/>\n"
#define UNIT(cv, accession, name)                                                                  \
    " unitCvRef=\"" cv "\" unitAccession=\"" cv ":" accession "\" unitName=\"" name "\"/>\n"

// clang-format off
#define HEADER \
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" \
    "<indexedmzML xmlns=\"http://psi.hupo.org/ms/mzml\">\n" \
    "<mzML xmlns=\"http://psi.hupo.org/ms/mzml\" version=\"1.1.0\">\n" \
    "<cvList count=\"2\">\n" \
    "<cv id=\"MS\" fullName=\"PSI-MS\" URI=\"http://purl.obolibrary.org/obo/ms.obo\"/>\n" \
    "<cv id=\"UO\" fullName=\"Unit Ontology\" URI=\"http://purl.obolibrary.org/obo/uo.obo\"/>\n" \
    "</cvList>\n" \
    "<fileDescription>\n<fileContent>\n" TERM("1000579", "MS1 spectrum") \
    "</fileContent>\n</fileDescription>\n" \
    "<softwareList count=\"1\">\n<software id=\"simulator\" version=\"1\">\n" \
    TERM_START("1000799", "custom unreleased software tool") " value=\"coelute-simulate\"/>\n" \
    "</software>\n</softwareList>\n" \
    "<instrumentConfigurationList count=\"1\">\n<instrumentConfiguration id=\"simulated\">\n" \
    TERM("1000031", "instrument model") \
    "</instrumentConfiguration>\n</instrumentConfigurationList>\n" \
    "<dataProcessingList count=\"1\">\n<dataProcessing id=\"simulation\">\n" \
    "<processingMethod order=\"0\" softwareRef=\"simulator\">\n" \
    TERM("1000544", "Conversion to mzML") \
    "</processingMethod>\n</dataProcessing>\n</dataProcessingList>\n" \
    "<run id=\"%s\" defaultInstrumentConfigurationRef=\"simulated\">\n" \
    "<spectrumList count=\"%zu\" defaultDataProcessingRef=\"simulation\">\n"

#define SPECTRUM \
    "<spectrum index=\"%zu\" id=\"scan=%zu\" defaultArrayLength=\"%zu\">\n" \
    TERM_START("1000511", "ms level") " value=\"%d\"/>\n%s%s%s%s" \
    "<scanList count=\"1\">\n" TERM("1000795", "no combination") "<scan>\n" \
    TERM_START("1000016", "scan start time") " value=\"%.4f\"" UNIT("UO", "0000010", "second") \
    "</scan>\n</scanList>\n"

#define VOLTAGE \
    TERM_START("1001581", "FAIMS compensation voltage") " value=\"%g\"" UNIT("UO", "0000218", "volt")

#define PRECURSOR \
    "<precursorList count=\"1\">\n<precursor>\n<selectedIonList count=\"1\">\n<selectedIon>\n" \
    TERM_START("1000744", "selected ion m/z") " value=\"%.5f\"" UNIT("MS", "1000040", "m/z") \
    "</selectedIon>\n</selectedIonList>\n" \
    "<activation>\n" TERM("1000133", "collision-induced dissociation") "</activation>\n" \
    "</precursor>\n</precursorList>\n"

#define MZ_ARRAY TERM_START("1000514", "m/z array") UNIT("MS", "1000040", "m/z")
#define INTENSITY_ARRAY \
    TERM_START("1000515", "intensity array") UNIT("MS", "1000131", "number of detector counts")
// clang-format on

static void print_array(sim_file *file, const sim_scan *scan, sim_array array, int bits,
                        bool zlib) {
    size_t length = 0;
    g_autofree char *encoded = sim_encode(file, scan, array, bits, zlib, &length);
    g_string_append_printf(
        file->text, "<binaryDataArray encodedLength=\"%zu\">\n%s%s%s<binary>", strlen(encoded),
        bits == 64 ? TERM("1000523", "64-bit float") : TERM("1000521", "32-bit float"),
        zlib ? TERM("1000574", "zlib compression") : TERM("1000576", "no compression"),
        array == SIM_MZ ? MZ_ARRAY : INTENSITY_ARRAY);
    g_string_append(file->text, encoded);
    g_string_append(file->text, "</binary>\n</binaryDataArray>\n");
}

static void print_scan(sim_file *file, const sim_options *options, const sim_scan *scan) {
    g_autofree char *voltage =
        scan->voltage != 0 ? g_strdup_printf(VOLTAGE, scan->voltage) : g_strdup("");
    g_string_append_printf(
        file->text, SPECTRUM, scan->number - 1, scan->number, scan->count, scan->level,
        scan->level == 1 ? TERM("1000579", "MS1 spectrum") : TERM("1000580", "MSn spectrum"),
        scan->polarity > 0 ? TERM("1000130", "positive scan") : TERM("1000129", "negative scan"),
        scan->profile ? TERM("1000128", "profile spectrum") : TERM("1000127", "centroid spectrum"),
        voltage, scan->rt);
    if (scan->level > 1) {
        g_string_append_printf(file->text, PRECURSOR, scan->precursor_mz);
    }
    g_string_append(file->text, "<binaryDataArrayList count=\"2\">\n");
    print_array(file, scan, SIM_MZ, options->precision, !options->no_zlib);
    print_array(file, scan, SIM_INTENSITY, 32, !options->no_zlib);
    g_string_append(file->text, "</binaryDataArrayList>\n</spectrum>\n");
}

void sim_write_mzml(const sim_run *run) {
    g_auto(sim_file) file = sim_file_open(run->options->folder, run->name, "mzML");
    g_auto(sim_scanner) scanner = sim_scanner_make(run);
    g_autoptr(GString) index = g_string_new(NULL);
    g_string_append_printf(file.text, HEADER, run->name, scanner.total);
    for (sim_scan scan; sim_scanner_next(&scanner, &scan); sim_file_drain(&file)) {
        g_string_append_printf(index, "<offset idRef=\"scan=%zu\">%zu</offset>\n", scan.number,
                               sim_file_offset(&file));
        print_scan(&file, run->options, &scan);
    }
    g_string_append(file.text, "</spectrumList>\n</run>\n</mzML>\n");
    g_string_append_printf(file.text,
                           "<indexList count=\"1\">\n<index name=\"spectrum\">\n%s</index>\n"
                           "</indexList>\n<indexListOffset>%zu</indexListOffset>\n<fileChecksum>",
                           index->str, sim_file_offset(&file));
    sim_file_print_sha1(&file);
    g_string_append(file.text, "</fileChecksum>\n</indexedmzML>\n");
}
