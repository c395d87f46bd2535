#include "options.h"

#include <coelute/base.h>

#include <stddef.h>

static const char summary[] =
    "Writes seeded, simulated LC-MS runs (run1, run2, ...; zero-padded from ten runs on) and,\n"
    "in the subfolder truth/:\n"
    "  warps.csv      each run's true warp; the first run is not warped\n"
    "  links.csv      every peak, grouped by ion; `index` is its row in a peak list\n"
    "  ions.csv       each group's compound, isotope, adduct and neutral mass\n"
    "  landmarks.csv  the apexes of up to 200 strong compounds\n"
    "A run has the same compounds in every format and, without --stretch, for any --runs.";

/* A numeric option. A preset below the range stands for one that depends on other options. */
typedef struct quantity {
    const char *name;
    GOptionArg type;
    size_t offset;
    double preset, min, max;
    const char *help;
} quantity;

#define INTEGER(name, member) name, G_OPTION_ARG_INT, offsetof(sim_options, member)
#define NUMBER(name, member) name, G_OPTION_ARG_DOUBLE, offsetof(sim_options, member)

static const quantity quantities[] = {
    {INTEGER("seed", seed), 1, 0, G_MAXINT, "Seed of all random numbers"},
    {INTEGER("runs", runs), 4, 1, 1e5, "Number of runs"},
    {INTEGER("compounds", compounds), 600, 0, 1e7, "Compounds that the runs share"},
    {INTEGER("truth-compounds", truth_compounds), -1, 0, 1e7,
     "List only so many compounds in links.csv, and no spurious peaks (default: all)"},
    {INTEGER("isotopes", isotopes), -1, 1, 8,
     "Most isotope peaks of a compound (default: 4 in spectra, otherwise 1)"},
    {INTEGER("max-charge", max_charge), 3, 1, 6, "Highest charge"},
    {NUMBER("duration", duration), 1200, 1, 1e6, "Length of the first run, s"},
    {INTEGER("scans", scans), 800, 2, 1e7, "MS1 scans or trace points of the first run"},
    {INTEGER("ms2", ms2), 0, 0, 100, "MS2 scans after each MS1 scan"},
    {NUMBER("mz-min", mz_min), 150, 10, 1e5, "Lowest m/z"},
    {NUMBER("mz-max", mz_max), 900, 10, 1e5, "Highest m/z"},
    {NUMBER("peak-width", peak_width), 10, 0.01, 1e4, "Typical width at half height, s"},
    {NUMBER("tailing", tailing), 1.3, 1, 3, "Ratio of a peak's rear half to its front half"},
    {NUMBER("shift", shift), 30, 0, 1e5, "Largest smooth shift of a run, s"},
    {NUMBER("stretch", stretch), 1, 1, 10, "Length of the last run's gradient over the first's"},
    {NUMBER("jitter", jitter), 0.7, 0, 1e4,
     "Scale of each compound's own shift in each run, s; Student's t with 3 degrees of freedom"},
    {NUMBER("mz-error", mz_error), -1, 0, 1e3,
     "Typical m/z error, larger for weak signals (default: 2 ppm; TOF 8 ppm; low: 0.08 Da)"},
    {NUMBER("intensity-noise", intensity_noise), 0.3, 0, 5,
     "Standard deviation of a compound's log intensity between runs"},
    {NUMBER("missing", missing), 0.1, 0, 1, "Share of the compounds that each run lacks"},
    {NUMBER("spurious", spurious), 0.1, 0, 100, "Compounds of a run's own, per shared compound"},
    {NUMBER("isomers", isomers), 0.05, 0, 1,
     "Share of compounds that follow another of equal mass by 1.5 to 4 peak widths"},
    {NUMBER("adducts", adducts), 0, 0, 1,
     "Chance that a singly charged compound also gives each of the common adducts and losses"},
    {INTEGER("noise-points", noise_points), -1, 0, 1e6,
     "Random weak signals in each scan (default: 100; for a TOF 2000)"},
    {NUMBER("offset", offset), 0, 0, 1e9,
     "A detector's reading at every nominal mass without any ion; needs low resolution"},
    {NUMBER("spray", spray), 0, 0, 1, "Scatter from scan to scan that all ions share, relative"},
    {INTEGER("voltages", voltages), 1, 1, 8,
     "FAIMS voltages that the scans cycle through; each ion passes at one or two"},
    {INTEGER("windows", windows), 1, 1, 8,
     "Parts of the m/z range that the scans cycle through, which the file does not declare"},
    {INTEGER("background", background), 10, 0, 1e5, "Ions that are present in every scan"},
    {INTEGER("precision", precision), 32, 32, 64, "Bits of an m/z value in spectra: 32 or 64"},
};

static double get(const sim_options *options, const quantity *which) {
    const void *member = (const char *)options + which->offset;
    return which->type == G_OPTION_ARG_INT ? *(const int *)member : *(const double *)member;
}

static void set(sim_options *options, const quantity *which, double value) {
    void *member = (char *)options + which->offset;
    if (which->type == G_OPTION_ARG_INT) {
        *(int *)member = (int)value;
    } else {
        *(double *)member = value;
    }
}

static void declare_quantities(GOptionContext *context, sim_options *options, GPtrArray *texts) {
    for (size_t i = 0; i < COE_COUNT(quantities); i++) {
        const quantity *q = &quantities[i];
        set(options, q, q->preset);
        char *help = q->preset < q->min ? g_strdup(q->help)
                                        : g_strdup_printf("%s (default: %g)", q->help, q->preset);
        g_ptr_array_add(texts, help);
        GOptionEntry entries[] = {{q->name, 0, 0, q->type, (char *)options + q->offset, help, "N"},
                                  {0}};
        g_option_context_add_main_entries(context, entries, NULL);
    }
}

#define REFUSE(error, ...)                                                                         \
    (g_set_error(error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE, __VA_ARGS__), false)

static bool choose(sim_options *options, const char *format, const char *resolution,
                   GError **error) {
    static const char *const formats[] = {"mzxml", "mzml", "csv", "featurexml", "traces"};
    size_t at = 0;
    while (format != NULL && g_ascii_strcasecmp(format, formats[at]) != 0) {
        if (++at == COE_COUNT(formats)) {
            return REFUSE(error, "--format: unknown format `%s`", format);
        }
    }
    options->format = (sim_format)at;
    options->low_resolution = g_strcmp0(resolution, "low") == 0;
    options->time_of_flight = g_strcmp0(resolution, "tof") == 0;
    if (resolution != NULL && !options->low_resolution && !options->time_of_flight &&
        !g_str_equal(resolution, "high")) {
        return REFUSE(error, "--resolution must be low, tof or high");
    }
    if (options->offset > 0 && !options->low_resolution) {
        return REFUSE(error, "--offset needs --resolution low");
    }
    if (options->noise_points == -1) {
        options->noise_points = options->time_of_flight ? 2000 : 100;
    }
    if (options->truth_compounds == -1) {
        options->truth_compounds = G_MAXINT;
    }
    if (options->isotopes == -1) {
        options->isotopes = options->format <= SIM_MZML ? 4 : 1;
    }
    if (options->mz_error == -1) {
        options->mz_error = options->low_resolution ? 0.08 : options->time_of_flight ? 8 : 2;
    }
    return true;
}

static bool check(const sim_options *options, GError **error) {
    for (size_t i = 0; i < COE_COUNT(quantities); i++) {
        const quantity *q = &quantities[i];
        double value = get(options, q);
        if (value != q->preset && !(value >= q->min && value <= q->max)) {
            return REFUSE(error, "--%s must be from %.10g to %.10g", q->name, q->min, q->max);
        }
    }
    if (options->precision != 32 && options->precision != 64) {
        return REFUSE(error, "--precision must be 32 or 64");
    }
    if (options->mz_max < options->mz_min + 10) {
        return REFUSE(error, "--mz-max must be at least 10 above --mz-min");
    }
    return options->folder != NULL || REFUSE(error, "name a folder with -o; see --help");
}

bool sim_parse_options(int argc, char **argv, sim_options *options, GError **error) {
    g_autofree char *format = NULL;
    g_autofree char *resolution = NULL;
    const GOptionEntry entries[] = {
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &options->folder, "Where to write", "DIR"},
        {"format", 0, 0, G_OPTION_ARG_STRING, &format,
         "mzxml (default) or mzml: spectra; csv or featurexml: peak lists; traces: one traces.csv",
         "NAME"},
        {"resolution", 0, 0, G_OPTION_ARG_STRING, &resolution,
         "high (60,000; default), tof (15,000, with counting noise) or low (0.6 Da)", "NAME"},
        {"profile", 0, 0, G_OPTION_ARG_NONE, &options->profile, "Profile MS1 scans", NULL},
        {"no-zlib", 0, 0, G_OPTION_ARG_NONE, &options->no_zlib, "Uncompressed spectra", NULL},
        {"switch-polarity", 0, 0, G_OPTION_ARG_NONE, &options->switch_polarity,
         "Alternate the scans' polarity; each compound appears in one", NULL},
        {"no-charges", 0, 0, G_OPTION_ARG_NONE, &options->no_charges,
         "Give charges as unknown in peak lists", NULL},
        {0}};
    g_autoptr(GPtrArray) texts = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GOptionContext) context = g_option_context_new("-o DIR");
    g_option_context_set_summary(context, summary);
    g_option_context_set_description(
        context, "A large run, of 11 million points:\n"
                 "  --scans 4000 --duration 4000 --mz-min 200 --mz-max 1700 --compounds 20000 "
                 "--noise-points 2620\n"
                 "Lists of 10,000 peaks:\n"
                 "  --format csv --duration 3600 --compounds 10000 --truth-compounds 500\n");
    g_option_context_add_main_entries(context, entries, NULL);
    declare_quantities(context, options, texts);
    if (!g_option_context_parse(context, &argc, &argv, error)) {
        return false;
    }
    if (argc > 1) {
        return REFUSE(error, "unexpected argument `%s`", argv[1]);
    }
    return check(options, error) && choose(options, format, resolution, error);
}
