/* Text as people save it: UTF-8, UTF-16 or UTF-32, each with or without a byte-order mark, or
 * Windows-1252; with LF, CRLF or CR at the ends of lines. table.h builds tables on this. */
#ifndef COELUTE_KIT_TEXT_H
#define COELUTE_KIT_TEXT_H

#include <coelute/reader.h>

#include <glib.h>

/* The most bytes in a line, in a table's row, and in a text that is decoded whole. */
#define COE_MAX_LINE ((size_t)32 << 20)

/* A stretch of text, without a NUL. It is UTF-8, or else the bytes of an 8-bit code page. */
typedef struct coe_span {
    const char *text;
    size_t length;
} coe_span;

/* `span` without padding: spaces, tabs, no-break spaces and stray byte-order marks. */
coe_span coe_span_trim(coe_span span);
/* Whether `span` is `word`, in any case of its ASCII letters. */
bool coe_span_is(coe_span span, const char *word);
/* A copy in UTF-8, for g_free. What is not UTF-8 already is taken for Windows-1252. */
char *coe_span_decode(coe_span span);
/* The same, cut short and without control characters, to be quoted in a message. */
char *coe_span_excerpt(coe_span span);

/* The seconds in a unit of time such as "s", "Min." or "minutes"; 0 if `word` is not one. */
double coe_time_unit(coe_span word);

/* All of `bytes` as UTF-8 without a byte-order mark, for g_free. Line ends stay as they are. */
COE_MUST_USE coe_status coe_text_decode(coe_call *call, const void *bytes, size_t length,
                                        char **text);
/* For `sniff`: the head of `source` in the form of a span, for g_free; NULL if it is not text. */
char *coe_text_head(const coe_source *source);

/* A text that is read piece by piece, in constant memory, and may be copied with changes. */
typedef struct coe_text coe_text;

/* `copy`, unless NULL, receives all that is read, in its own encoding. */
coe_text *coe_text_open(coe_call *call, coe_source *source, coe_output *copy);
void coe_text_free(coe_text *text);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(coe_text, coe_text_free)

/* Steps to the next line, which lasts until the next step and lacks its line end. False at the end
 * and after a failure: coe_text_finish tells which. */
bool coe_text_next(coe_text *text, coe_span *line);
/* The current line's number, from 1. */
size_t coe_text_line(const coe_text *text);
/* The current line's end as it stands in the file; empty if the file ends without one. */
coe_span coe_text_line_end(const coe_text *text);
/* Puts `replacement` in the copy in place of `part`, which lies in the current line, after any
 * part that was replaced before. */
COE_MUST_USE coe_status coe_text_replace(coe_text *text, coe_span part, const char *replacement);
/* After the last line: whether all went well. Completes the copy, but does not finish it. */
COE_MUST_USE coe_status coe_text_finish(coe_text *text);

#endif
