/* Writes each run's peaks, with their original times, so that the csv reader gives the very same
 * peaks again. Picking and aligning can then be separate jobs. */
#include <coelute/kit/number.h>
#include <coelute/kit/print.h>
#include <coelute/plugin.h>

#include <float.h>
#include <string.h>

enum { FLUSH_BYTES = 64 << 10, LONGEST_NAME = 200 };

typedef struct {
    bool faint;
} peaks_settings;

static const coe_param params[] = {
    {COE_PARAM("faint", COE_PARAM_FLAG, peaks_settings, faint), .preset = "false",
     .help = "Also list the signals that are too weak for a table but may guide a warp, so that "
             "the lists align exactly as their raw files do."},
};

/* With the fewest digits that give the same float. */
static void print_float(GString *text, float value) {
    for (int digits = FLT_DIG; digits <= FLT_DECIMAL_DIG; digits++) {
        double rounded = coe_round_significant(value, digits);
        if ((float)rounded == value) {
            coe_print_number(text, rounded);
            return;
        }
    }
    coe_print_number(text, value);
}

static void print_peak(GString *text, const coe_peak *peak) {
    coe_print_number(text, peak->mz);
    coe_print_number(g_string_append_c(text, ','), peak->rt);
    coe_print_integer(g_string_append_c(text, ','), peak->charge);
    coe_print_number(g_string_append_c(text, ','), peak->intensity);
    print_float(g_string_append_c(text, ','), peak->height);
    print_float(g_string_append_c(text, ','), peak->width);
    g_string_append(text, peak->polarity > 0   ? ",positive"
                          : peak->polarity < 0 ? ",negative"
                                               : ",");
}

static void print_columns(GString *text, const coe_run *run, size_t peak) {
    for (size_t i = 0; i < run->column_count; i++) {
        const char *cell = coe_text_at(run->columns[i], peak);
        g_string_append_c(text, ',');
        if (cell != NULL) {
            coe_print_csv(text, cell);
        } else {
            coe_print_number(text, coe_number_at(run->columns[i], peak));
        }
    }
}

static bool suits_a_file(const char *name) {
    return name[0] != '\0' && name[0] != '.' && strchr(name, '/') == NULL &&
           strlen(name) <= LONGEST_NAME;
}

/* A name that a file cannot have is replaced by its hash, and is given in a column instead. */
static coe_status write_peaks(coe_call *call, const char *name, const coe_run *run) {
    bool plain = suits_a_file(name);
    g_autofree char *hash = plain ? NULL : g_compute_checksum_for_string(G_CHECKSUM_SHA1, name, -1);
    g_autofree char *path = g_strdup_printf("peaks/%s.csv", plain ? name : hash);
    coe_output *output = NULL;
    COE_TRY(coe_create_output(call, path, &output));
    g_autoptr(GString) text = g_string_new("mz,rt,charge,intensity,height,width,polarity");
    for (size_t i = 0; i < run->column_count; i++) {
        coe_print_csv(g_string_append_c(text, ','), run->columns[i]->name);
    }
    size_t faint = ((const peaks_settings *)call->settings)->faint ? run->faint_count : 0;
    g_string_append(text, faint > 0 ? ",faint" : "");
    g_string_append(text, plain ? "\n" : ",coelute_run\n");
    for (size_t i = 0; i < run->count + faint; i++) {
        print_peak(text, i < run->count ? &run->peaks[i] : &run->faint_peaks[i - run->count]);
        print_columns(text, run, i);
        g_string_append(text, faint == 0 ? "" : i < run->count ? ",false" : ",true");
        if (!plain) {
            coe_print_csv(g_string_append_c(text, ','), name);
        }
        g_string_append_c(text, '\n');
        COE_TRY(text->len > FLUSH_BYTES ? coe_flush(call, output, text) : COE_OK);
    }
    COE_TRY(coe_flush(call, output, text));
    return coe_finish_output(call, output);
}

static coe_status write_run(coe_call *call, void *context, size_t index) {
    const coe_result_run *listed = ((const coe_result *)context)->runs[index];
    if (listed->file == COE_NO_FILE) {
        return COE_OK;
    }
    const coe_run *run = NULL;
    COE_TRY(coe_load_run(call, index, COE_PEAKS, &run));
    if (run == NULL) {
        return coe_fail(call, "run `%s` has no peaks to write", listed->name);
    }
    coe_status status = write_peaks(call, listed->name, run);
    coe_release_run(call, run);
    return status;
}

static coe_status write_all(coe_call *call, const coe_result *result) {
    return coe_parallel_for(call, result->run_count, write_run, (void *)result);
}

static const coe_writer writer = {sizeof writer, write_all};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "peaks",
    .version = COELUTE_VERSION,
    .summary = "Each run's peaks, with their original times, as peaks/RUN.csv",
    .accepts = COE_PEAKS,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(peaks_settings),
    .writer = &writer,
};

COE_MODULE(&plugin);
