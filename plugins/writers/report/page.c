/* Fills in the {{slots}} of page/report.html. */
#include "report.h"

#include <coelute/kit/print.h>

#include <string.h>

/* The files of page/, made at build time: name, text, name, text, and so on up to a NULL. */
extern const char *const page_files[];

static void print_files(GString *text, const char *extension) {
    for (const char *const *file = page_files; file[0] != NULL; file += 2) {
        if (g_str_has_suffix(file[0], extension)) {
            g_string_append(text, file[1]);
        }
    }
}

static void fill_slot(coe_call *call, GString *text, const char *slot, const report *self) {
    if (g_str_has_prefix(slot, "{{title}}")) {
        coe_print_xml(text, self->settings->title);
    } else if (g_str_has_prefix(slot, "{{styles}}")) {
        print_files(text, ".css");
    } else if (g_str_has_prefix(slot, "{{verdict}}") && self->settings->rows == NULL) {
        print_verdict(call, text, self);
    } else if (g_str_has_prefix(slot, "{{data}}")) {
        print_data(call, text, self);
    } else if (g_str_has_prefix(slot, "{{scripts}}")) {
        print_files(text, ".js");
    }
}

coe_status write_page(coe_call *call, const report *self) {
    g_autoptr(GString) frame = g_string_new(NULL);
    g_autoptr(GString) text = g_string_new(NULL);
    print_files(frame, ".html");
    const char *rest = frame->str;
    for (const char *slot = strstr(rest, "{{"); slot != NULL; slot = strstr(rest, "{{")) {
        g_string_append_len(text, rest, slot - rest);
        fill_slot(call, text, slot, self);
        rest = strstr(slot, "}}") + 2;
    }
    g_string_append(text, rest);
    return coe_write_file(call, self->settings->file, text);
}
