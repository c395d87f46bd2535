/* Indexed mzXML 3.2. */
#include "output.h"

static void print_scan(sim_file *file, const sim_options *options, const sim_scan *scan) {
    g_string_append_printf(file->text,
                           "<scan num=\"%zu\" msLevel=\"%d\" peaksCount=\"%zu\" polarity=\"%c\" "
                           "centroided=\"%d\" retentionTime=\"PT%.4fS\"",
                           scan->number, scan->level, scan->count, scan->polarity > 0 ? '+' : '-',
                           !scan->profile, scan->rt);
    if (scan->voltage != 0) {
        g_string_append_printf(file->text, " compensationVoltage=\"%g\"", scan->voltage);
    }
    g_string_append(file->text, ">\n");
    if (scan->level > 1) {
        g_string_append_printf(file->text,
                               "      <precursorMz precursorIntensity=\"0\">%.5f</precursorMz>\n",
                               scan->precursor_mz);
    }
    size_t length = 0;
    bool zlib = !options->no_zlib && scan->count > 0;
    g_autofree char *pairs = sim_encode(file, scan, SIM_PAIRS, options->precision, zlib, &length);
    g_string_append_printf(file->text,
                           "      <peaks compressionType=\"%s\" compressedLen=\"%zu\" "
                           "precision=\"%d\" byteOrder=\"network\" contentType=\"m/z-int\">",
                           zlib ? "zlib" : "none", zlib ? length : 0, options->precision);
    g_string_append(file->text, pairs);
    g_string_append(file->text, "</peaks>\n    </scan>\n");
}

void sim_write_mzxml(const sim_run *run) {
    g_auto(sim_file) file = sim_file_open(run->options->folder, run->name, "mzXML");
    g_auto(sim_scanner) scanner = sim_scanner_make(run);
    g_autoptr(GString) index = g_string_new(NULL);
    g_string_append_printf(
        file.text,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
        "<mzXML xmlns=\"http://sashimi.sourceforge.net/schema_revision/mzXML_3.2\">\n"
        "  <msRun scanCount=\"%zu\" startTime=\"PT0S\" endTime=\"PT%.4fS\">\n"
        "    <parentFile fileName=\"simulated\" fileType=\"RAWData\" fileSha1=\"%040d\"/>\n"
        "    <dataProcessing>\n"
        "      <software type=\"acquisition\" name=\"coelute-simulate\" version=\"1\"/>\n"
        "    </dataProcessing>\n",
        scanner.total, run->scan_interval * (double)(scanner.total - 1) / (1 + run->options->ms2),
        0);
    for (sim_scan scan; sim_scanner_next(&scanner, &scan); sim_file_drain(&file)) {
        g_string_append(file.text, "    ");
        g_string_append_printf(index, "    <offset id=\"%zu\">%zu</offset>\n", scan.number,
                               sim_file_offset(&file));
        print_scan(&file, run->options, &scan);
    }
    g_string_append(file.text, "  </msRun>\n  ");
    g_string_append_printf(file.text,
                           "<index name=\"scan\">\n%s  </index>\n"
                           "  <indexOffset>%zu</indexOffset>\n  <sha1>",
                           index->str, sim_file_offset(&file));
    sim_file_print_sha1(&file);
    g_string_append(file.text, "</sha1>\n</mzXML>\n");
}
