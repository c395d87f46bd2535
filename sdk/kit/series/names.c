/* The names of scan series. */
#include "spectrum.h"

#include <math.h>

static void append_number(GString *name, double value, const char *format) {
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    g_ascii_formatd(text, sizeof text, format, value + 0.0);
    g_string_append(name, text);
}

static void append_words(GString *name, const char *text) {
    g_string_append(name, name->len > 0 ? " " : "");
    g_string_append(name, text);
}

char *coe_name_series(const coe_series *declared, bool function, bool window, size_t part) {
    GString *name = g_string_new(NULL);
    if (coe_is_transition(declared)) {
        /* Methods tell two recordings of a transition apart by a third decimal. */
        append_number(name, declared->precursor_mz, "%.7g");
        g_string_append_c(name, '>');
        append_number(name, declared->product_mz, "%.7g");
    }
    if (!isnan(declared->compensation_voltage)) {
        append_words(name, "FAIMS ");
        append_number(name, declared->compensation_voltage, "%.4g");
        g_string_append(name, " V");
    }
    if (function) {
        append_words(name, "function ");
        g_string_append_printf(name, "%d", declared->function);
    }
    if (window) {
        double steps = declared->mz_max - declared->mz_min < 20 ? 10 : 1;
        append_words(name, "m/z ");
        append_number(name, round(declared->mz_min * steps) / steps, "%.6g");
        g_string_append_c(name, '-');
        append_number(name, round(declared->mz_max * steps) / steps, "%.6g");
    }
    if (part != NO_PART) {
        append_words(name, "cycle step ");
        g_string_append_printf(name, "%zu", part);
    }
    return g_string_free(name, FALSE);
}
