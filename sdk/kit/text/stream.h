/* The window through which a text is read. */
#ifndef COELUTE_TEXT_STREAM_H
#define COELUTE_TEXT_STREAM_H

#include "encoding.h"

#include <stdio.h>

/* So many bytes can be read beyond a window's end. The first is a line feed, to stop searches. */
enum { COE_WINDOW_SLACK = 32 };

struct coe_text {
    coe_call *call;
    char *path; /* for messages; or NULL */
    /* One of these three is the origin. */
    coe_source *source;
    FILE *file;
    coe_span bytes;

    coe_encoding encoding; /* its unit is 0 until the first read */
    GString *undecoded;
    GString *window;
    size_t piece; /* the bytes of the last read */
    size_t at;    /* in the window, of what has not been read yet */
    size_t line;  /* how many lines lie before `at` */
    coe_span line_end;
    bool pinned;    /* what has been read stays in the window, to be read again */
    bool exhausted; /* the window reaches the end of the text */
    bool failed;

    coe_output *copy;
    size_t copied; /* in the window */
    GString *encoded;
};

/* A text without an origin yet. */
coe_text *coe_text_new(coe_call *call, coe_output *copy);
/* Extends the window, which moves it and drops what lies before `at`. */
COE_MUST_USE coe_status coe_text_refill(coe_text *text);
/* Records a failure, in `line` unless that is 0, and ends the reading. */
COE_PRINTF(3, 4) void coe_text_abandon(coe_text *text, size_t line, const char *format, ...);
size_t coe_count_line_ends(coe_span span);

/* Whether the line that stops at `stop` is known to end there, with all of its line end. */
static inline bool coe_text_holds_end(const coe_text *text, const char *stop) {
    return text->exhausted || stop + (*stop == '\r') < text->window->str + text->window->len;
}

/* Steps past the line that stops at `stop`. */
static inline void coe_text_pass_end(coe_text *text, const char *stop) {
    size_t at = (size_t)(stop - text->window->str);
    text->at = MIN(at + 1 + (stop[0] == '\r' && stop[1] == '\n'), text->window->len);
    text->line_end = (coe_span){stop, text->at - at};
    text->line++;
}

#endif
