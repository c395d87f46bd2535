#include "base/words.h"

#include "base/call.h"

#include <coelute/internal/tables.h>

#include <string.h>

const char *const role_words[] = {"sample", "qc", "blank", "standard", NULL};
const char *const status_words[] = {
    "reference", "aligned", "interpolated", "unaligned", "unreadable", "unchanged", NULL};

enum { LONGEST_LIST = 24 };

static int folded(char letter) {
    return letter == '_' || letter == ' ' ? '-' : g_ascii_tolower(letter);
}

bool words_match(const char *a, const char *b) {
    for (; *a != '\0' && folded(*a) == folded(*b); a++) {
        b++;
    }
    return *a == *b;
}

int words_compare(const void *a, const void *b) {
    return strcmp(*(char *const *)a, *(char *const *)b);
}

int words_find(const char *const *list, const char *word) {
    for (int i = 0; list[i] != NULL; i++) {
        if (words_match(list[i], word)) {
            return i;
        }
    }
    return -1;
}

char *words_suggest(const char *const *list, const char *word) {
    const char *nearest = NULL;
    size_t least = SIZE_MAX;
    size_t count = 0;
    for (; list[count] != NULL; count++) {
        size_t edits = coe_edit_distance(list[count], word);
        if (strlen(word) > 2 && strstr(list[count], word) != NULL) {
            edits = MIN(edits, 2);
        }
        if (edits < least) {
            least = edits;
            nearest = list[count];
        }
    }
    if (count == 0) {
        return g_strdup("there are none");
    }
    if (least <= 2 + strlen(word) / 5 || count > LONGEST_LIST) {
        return g_strdup_printf("did you mean `%s`?", nearest);
    }
    g_autofree char *all = g_strjoinv(", ", (char **)list);
    return g_strdup_printf("choose from %s", all);
}

coe_status words_unknown(coe_call *call, const char *what, const char *word,
                         const char *const *list) {
    g_autofree char *suggestion = words_suggest(list, word);
    return call_misuse(call, "unknown %s `%.200s`; %s", what, word, suggestion);
}

const char *kind_word(coe_kind kind) {
    return kind == COE_SPECTRA ? "spectra" : kind == COE_PEAKS ? "peaks" : "trace";
}

char *kinds_phrase(uint32_t kinds) {
    GString *text = g_string_new("");
    for (uint32_t kind = COE_SPECTRA; kind <= COE_TRACE; kind *= 2) {
        if ((kinds & kind) != 0) {
            g_string_append(text, text->len == 0 ? "" : kinds >= 2 * kind ? ", " : " or ");
            g_string_append(text, kind == COE_TRACE ? "traces" : kind_word((coe_kind)kind));
        }
    }
    return g_string_free(text, FALSE);
}
