/* What a heading that is not known may mean. */
#include "parts.h"

#include <string.h>

enum { LONGEST_COMPARED = 64 };

static int folded(char letter) {
    return letter == '_' || letter == ' ' ? '-' : g_ascii_tolower(letter);
}

/* Levenshtein's, with swaps of neighbours. */
size_t coe_edit_distance(const char *a, const char *b) {
    size_t rows[3][LONGEST_COMPARED + 1];
    size_t height = strnlen(a, LONGEST_COMPARED);
    size_t width = strnlen(b, LONGEST_COMPARED);
    for (size_t k = 0; k <= width; k++) {
        rows[0][k] = k;
    }
    for (size_t i = 1; i <= height; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3];
        row[0] = i;
        for (size_t k = 1; k <= width; k++) {
            size_t replaced = above[k - 1] + (folded(a[i - 1]) != folded(b[k - 1]));
            row[k] = MIN(replaced, 1 + MIN(above[k], row[k - 1]));
            if (i > 1 && k > 1 && a[i - 1] == b[k - 2] && a[i - 2] == b[k - 1]) {
                row[k] = MIN(row[k], rows[(i + 1) % 3][k - 2] + 1);
            }
        }
    }
    return rows[height % 3][width];
}

/* Short words differ by a letter without being misspelt, as `row` and `raw` do. */
static bool is_near(const char *key, const char *wanted) {
    size_t length = strlen(wanted);
    size_t most = length < 9 ? 1 : 2;
    return length >= 4 && strlen(key) + most >= length && strlen(key) <= length + most &&
           coe_edit_distance(key, wanted) <= most;
}

static bool is_known(const coe_table *table, size_t column, GStrv known) {
    for (; *known != NULL; known++) {
        if (coe_table_column(table, *known) == column) {
            return true;
        }
    }
    return false;
}

void coe_table_check_spelling(const coe_table *table, const char *names, const char *known) {
    enum { MOST_COLUMNS = 100 }; /* beyond them are samples, which may have any name */
    if (coe_table_column(table, names) != COE_NO_COLUMN) {
        return;
    }
    g_auto(GStrv) wanted = g_strsplit(names, "|", -1);
    for (char **name = wanted; *name != NULL; name++) {
        char room[COE_KEY_ROOM];
        g_autofree char *allocated = NULL;
        const char *key = coe_key_of((coe_span){*name, strlen(*name)}, room, &allocated);
        for (size_t i = 0; i < MIN(table->headings->len, MOST_COLUMNS); i++) {
            g_auto(GStrv) others =
                is_near(coe_table_key(table, i), key) ? g_strsplit(known, "|", -1) : NULL;
            if (others != NULL && !is_known(table, i, others)) {
                g_autofree char *heading = coe_excerpt(coe_table_heading(table, i));
                coe_table_warn(table, "the column `%s` has no effect; did you mean `%s`?", heading,
                               *name);
                return;
            }
        }
    }
}

/* In lower case, and with a space on either side of each: `Peak.rtApex2` is " peak rt apex 2 ". */
static char *words_of(const char *heading) {
    GString *words = g_string_new(" ");
    for (const char *at = heading; *at != '\0'; at++) {
        bool starts = at > heading && ((g_ascii_isupper(*at) && g_ascii_islower(at[-1])) ||
                                       g_ascii_isdigit(*at) != g_ascii_isdigit(at[-1]));
        if ((starts || !g_ascii_isalnum(*at)) && words->str[words->len - 1] != ' ') {
            g_string_append_c(words, ' ');
        }
        if (g_ascii_isalnum(*at)) {
            g_string_append_c(words, g_ascii_tolower(*at));
        }
    }
    return g_string_free(g_string_append_c(words, ' '), FALSE);
}

static bool has_any(const char *words, const char *const *parts) {
    for (; *parts != NULL; parts++) {
        if (strstr(words, *parts) != NULL) {
            return true;
        }
    }
    return false;
}

static const char *const not_a_position[] = {
    "width",  "length", "duration", "fwhm",    " error",     " diff",    " delta", " dev",
    " shift", " tol",   " window",  " score",  " sd ",       " cv ",     " ppm ",  " quality",
    " index", " match", " defect",  " drift ", "similarity", " offset ", NULL};

bool coe_names_a_time(const char *heading) {
    static const char *const times[] = {" rt ",       " rtime",   " rtm",    " rtin",    " rtapex",
                                        " rtstart",   " rtend",   " rtleft", " rtright", "time ",
                                        " retention", " elution", " tr ",    NULL};
    static const char *const other_clocks[] = {" i rt ",  "injection", " fill",  "accumulation",
                                               " dwell ", " cycle ",   " date ", " calibration ",
                                               "point",   NULL};
    g_autofree char *words = words_of(heading);
    return has_any(words, times) && !has_any(words, not_a_position) &&
           !has_any(words, other_clocks);
}

bool coe_names_a_mass(const char *heading) {
    static const char *const masses[] = {"mz ", " m z ", " mzm", "mass ", " mw ", NULL};
    static const char *const files[] = {" mz ml ", " mz xml ", " mzml ", NULL};
    g_autofree char *words = words_of(heading);
    return has_any(words, masses) && !has_any(words, not_a_position) && !has_any(words, files);
}
