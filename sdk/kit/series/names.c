/* The names of scan series. */
#include "spectrum.h"

#include <math.h>
#include <string.h>

static void append_number(GString *name, double value, const char *format) {
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    g_ascii_formatd(text, sizeof text, format, value + 0.0);
    g_string_append(name, text);
}

static void begin_part(GString *name, const char *text) {
    g_string_append(name, name->len > 0 ? " " : "");
    g_string_append(name, text);
}

char *coe_name_series(const coe_series *declared, bool function, bool window, const char *part) {
    GString *name = g_string_new(NULL);
    if (coe_is_transition(declared)) {
        /* Six digits hide the error of a mass that was once kept in single precision. */
        append_number(name, declared->precursor_mz, "%.6g");
        g_string_append_c(name, '>');
        append_number(name, declared->product_mz, "%.6g");
    }
    if (!isnan(declared->compensation_voltage)) {
        begin_part(name, "FAIMS ");
        append_number(name, declared->compensation_voltage, "%.4g");
        g_string_append(name, " V");
    }
    if (function) {
        begin_part(name, "function ");
        g_string_append_printf(name, "%d", declared->function);
    }
    if (window) {
        double steps = declared->mz_max - declared->mz_min < 20 ? 10 : 1;
        begin_part(name, "m/z ");
        append_number(name, round(declared->mz_min * steps) / steps, "%.6g");
        g_string_append_c(name, '-');
        append_number(name, round(declared->mz_max * steps) / steps, "%.6g");
    }
    if (part != NULL) {
        begin_part(name, part);
    }
    return g_string_free(name, FALSE);
}
