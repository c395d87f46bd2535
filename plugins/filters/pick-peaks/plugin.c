/* pick-peaks: spectra to chromatographic peaks. docs/methods/pick-peaks.md describes the method. */
#include "stages.h"

static const coe_param params[] = {
    {COE_PARAM("mz-tolerance", COE_PARAM_TOLERANCE, settings, mz_tolerance), .preset = "auto",
     .unset = "auto", .min = 0, .max = 1e4, .above_min = true,
     .help = "How far an ion's m/z in one scan may lie from its mean."},
    {COE_PARAM("peak-width", COE_PARAM_NUMBER, settings, peak_width), .preset = "auto",
     .unset = "auto", .unit = "s", .min = 0, .max = 1e6, .above_min = true,
     .help = "The typical width of a peak at half its height. Peaks that are far narrower or "
             "wider must stand out more clearly."},
    {COE_PARAM("noise-level", COE_PARAM_NUMBER, settings, noise_level), .preset = "auto",
     .unset = "auto", .min = 0, .max = 1e39, .above_min = true,
     .help = "The intensity of the weakest signals that the instrument records."},
    {COE_PARAM("min-snr", COE_PARAM_NUMBER, settings, min_snr), .preset = "5", .min = 0, .max = 1e6,
     .help = "The least ratio of a peak's height to the noise around it. Raise it for a shorter "
             "table."},
    {COE_PARAM("max-charge", COE_PARAM_INTEGER, settings, max_charge), .preset = "8", .min = 0,
     .max = 50,
     .help = "The highest charge to read from isotope peaks. With 0, all charges stay unknown."},
    {COE_PARAM("monoisotopic", COE_PARAM_FLAG, settings, monoisotopic), .preset = "false",
     .help = "Keep only the lightest peak of each series of isotopes that was recognised."},
};

static const void *extension(const char *id) {

    return g_str_equal(id, COE_STREAM) ? &peak_stream : NULL;
}

static const coe_filter filter = {.size = sizeof filter, .yields = COE_PEAKS};

static const coe_plugin plugin = {
    .size = sizeof plugin,
    .name = "pick-peaks",
    .version = COELUTE_VERSION,
    .summary = "Finds the chromatographic peaks in spectra, with their areas and charges",
    .accepts = COE_SPECTRA,
    .params = params,
    .param_count = COE_COUNT(params),
    .settings_size = sizeof(settings),
    .extension = extension,
    .filter = &filter,
};

COE_MODULE(&plugin);
