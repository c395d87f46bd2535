/* The words that users type and read: matching them, suggesting them, and naming enumerations. */
#ifndef HOST_WORDS_H
#define HOST_WORDS_H

#include <coelute/plugin.h>

#include <glib.h>

/* Lists end with NULL. */

/* Whether two words differ only in letter case, and in `_` or a space for `-`. */
bool words_match(const char *a, const char *b);
/* For sorting an array of strings. */
int words_compare(const void *a, const void *b);
/* The position of the word that matches, or -1. */
int words_find(const char *const *list, const char *word);
/* "did you mean `nearest`?", or the whole list if none is near. */
char *words_suggest(const char *const *list, const char *word);
/* Fails, as a misuse, with "unknown `what` `word`" and a suggestion. */
COE_MUST_USE coe_status words_unknown(coe_call *call, const char *what, const char *word,
                                      const char *const *list);

/* In the order of coe_role and of run_status. */
extern const char *const role_words[];
extern const char *const status_words[];

const char *kind_word(coe_kind kind);
/* "spectra or peaks" */
char *kinds_phrase(uint32_t kinds);

#endif
