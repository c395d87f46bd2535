/* Keeps a retimed copy from being taken for more than it is. */
#include <coelute/internal/xml_readers.h>

#include <math.h>

enum { LONGEST_LIST = 300, LONGEST_NAME = 60 };

void coe_note_left_behind(coe_retime_notes *notes, const char *what) {
    if (notes->left_behind == NULL) {
        notes->left_behind = g_string_new(what);
    } else if (strstr(notes->left_behind->str, what) == NULL) {
        if (notes->left_behind->len < LONGEST_LIST) {
            g_string_append_printf(notes->left_behind, ", %s", what);
        } else if (!g_str_has_suffix(notes->left_behind->str, " and more")) {
            g_string_append(notes->left_behind, " and more");
        }
    }
}

/* `words` is in lower case, with one space before and after each. */
static bool has_any(const char *words, const char *const *wanted, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (strstr(words, wanted[i]) != NULL) {
            return true;
        }
    }
    return false;
}

static bool names_time(coe_xml_text name) {
    static const char *const times[] = {" rt ",          " retention time", " retentiontime",
                                        " elution time", " start time",     " end time",
                                        " apex time"};
    /* Spans do not move with a warp, and a library's times belong to no run. */
    static const char *const others[] = {"width", "window", "offset", "delta",   "diff",
                                         "dev",   "error",  "score",  "tol",     "norm",
                                         "assay", "expect", "librar", "predict", "param"};
    char words[2 * LONGEST_NAME + 3] = " ";
    size_t length = 1;
    for (size_t i = 0; i < name.length; i++) {
        if (i > 0 && g_ascii_isupper(name.start[i]) && g_ascii_islower(name.start[i - 1])) {
            words[length++] = ' ';
        }
        words[length++] =
            (char)(g_ascii_isalpha(name.start[i]) ? g_ascii_tolower(name.start[i]) : ' ');
    }
    words[length] = ' ';
    return has_any(words, times, COE_COUNT(times)) && !has_any(words, others, COE_COUNT(others));
}

void coe_note_time_parameter(coe_retime_notes *notes, const coe_xml_tag *tag) {
    coe_xml_text name = coe_xml_get(tag, "name");
    if (name.length <= LONGEST_NAME && names_time(name) &&
        !isnan(coe_xml_optional_number(coe_xml_get(tag, "value")))) {
        g_autofree char *what = g_strdup_printf("`%.*s`", (int)name.length, name.start);
        coe_note_left_behind(notes, what);
    }
}

void coe_note_software(coe_retime_notes *notes, const coe_xml_tag *tag, const char *attribute) {
    coe_xml_text name = coe_xml_get(tag, attribute);
    /* In mzML, the version follows; coelute-simulate aligns nothing. */
    notes->aligned_before |=
        coe_xml_is(name, "coelute") || (name.length > 8 && memcmp(name.start, "coelute_", 8) == 0 &&
                                        g_ascii_isdigit(name.start[8]));
}

void coe_retime_notes_tell(coe_call *call, const coe_retime_notes *notes) {
    if (notes->aligned_before) {
        coe_warn(call, COE_ALIGNED_BEFORE);
    }
    if (!notes->has_times) {
        coe_warn(call, "it holds no retention times, so nothing in its copy was moved");
    }
    if (notes->left_behind != NULL) {
        coe_warn(call, "the copy keeps the old times in %s", notes->left_behind->str);
    }
}

void coe_retime_notes_clear(coe_retime_notes *notes) {
    if (notes->left_behind != NULL) {
        g_string_free(notes->left_behind, TRUE);
    }
}
