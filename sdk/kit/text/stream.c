#include "stream.h"

#include <coelute/writer.h>

#include <errno.h>
#include <string.h>

/* Pieces grow, so that a small file costs little memory. The first shows the encoding. */
enum { FIRST_PIECE = 512, PIECE = 64 << 10 };

coe_text *coe_text_new(coe_call *call, coe_output *copy) {
    coe_text *text = g_new0(coe_text, 1);
    text->call = call;
    text->copy = copy;
    text->bytes.text = "";
    text->undecoded = g_string_new(NULL);
    text->window = g_string_new(NULL);
    text->encoded = g_string_new(NULL);
    return text;
}

coe_text *coe_text_open(coe_call *call, coe_source *source, coe_output *copy) {
    coe_text *text = coe_text_new(call, copy);
    text->source = source;
    return text;
}

void coe_text_free(coe_text *text) {
    if (text->file != NULL) {
        fclose(text->file);
    }
    g_string_free(text->undecoded, TRUE);
    g_string_free(text->window, TRUE);
    g_string_free(text->encoded, TRUE);
    g_free(text->path);
    g_free(text);
}

void coe_text_abandon(coe_text *text, size_t line, const char *format, ...) {
    g_autoptr(GString) message = g_string_new(NULL);
    if (text->path != NULL) {
        g_string_append_printf(message, "%s: ", text->path);
    }
    if (line > 0) {
        g_string_append_printf(message, "line %zu: ", line);
    }
    va_list arguments;
    va_start(arguments, format);
    g_string_append_vprintf(message, format, arguments);
    va_end(arguments);
    coe_record_failure(text->call, "%s", message->str);
    text->failed = true;
}

size_t coe_count_line_ends(coe_span span) {
    size_t count = 0;
    for (size_t i = 0; i < span.length; i++) {
        bool after_return = i > 0 && span.text[i - 1] == '\r';
        count += span.text[i] == '\r' || (span.text[i] == '\n' && !after_return);
    }
    return count;
}

static coe_status fail_at(coe_text *text, size_t at, const char *cause) {
    size_t ahead = coe_count_line_ends((coe_span){text->window->str + text->at, at - text->at});
    coe_text_abandon(text, text->line + ahead + 1, "%s", cause);
    return COE_FAILED;
}

/* Appends up to `wanted` bytes of the origin to `bytes`. */
static coe_status pull(coe_text *text, GString *bytes, size_t wanted) {
    size_t start = bytes->len;
    size_t length = 0;
    char *room = g_string_set_size(bytes, start + wanted)->str + start;
    if (text->source != NULL) {
        COE_TRY(coe_read(text->call, text->source, room, wanted, &length));
    } else if (text->file != NULL) {
        length = fread(room, 1, wanted, text->file);
        if (ferror(text->file)) {
            coe_text_abandon(text, 0, "%s", g_strerror(errno));
            return COE_FAILED;
        }
    } else {
        length = MIN(wanted, text->bytes.length);
        memcpy(room, text->bytes.text, length);
        text->bytes = (coe_span){text->bytes.text + length, text->bytes.length - length};
    }
    g_string_truncate(bytes, start + length);
    text->exhausted = length < wanted;
    return COE_OK;
}

static coe_status pull_and_decode(coe_text *text, size_t wanted) {
    GString *bytes = text->undecoded;
    COE_TRY(pull(text, bytes, wanted));
    size_t start = 0;
    if (text->encoding.unit == 0) {
        text->encoding = coe_encoding_of((const uint8_t *)bytes->str, bytes->len);
        start = text->encoding.mark_length;
        if (text->copy != NULL && start > 0) {
            COE_TRY(coe_write(text->call, text->copy, bytes->str, start));
        }
    }
    size_t used = 0;
    if (!coe_encoding_decode(text->encoding, (const uint8_t *)bytes->str + start,
                             bytes->len - start, text->window, &used)) {
        return fail_at(text, text->window->len,
                       text->encoding.unit == 2 ? "a character is not valid UTF-16"
                                                : "a character is not valid UTF-32");
    }
    g_string_erase(bytes, 0, (gssize)(start + used));
    if (text->exhausted && bytes->len > 0) {
        return fail_at(text, text->window->len, "the file is cut short, within a character");
    }
    return COE_OK;
}

static coe_status emit(coe_text *text, coe_span span) {
    if (text->copy == NULL || span.length == 0) {
        return COE_OK;
    }
    if (text->encoding.unit > 1) {
        coe_encoding_encode(text->encoding, span, g_string_truncate(text->encoded, 0));
        span = (coe_span){text->encoded->str, text->encoded->len};
    }
    return coe_write(text->call, text->copy, span.text, span.length);
}

static coe_status copy_up_to(coe_text *text, size_t at) {
    coe_span span = {text->window->str + text->copied, at - text->copied};
    text->copied = at;
    return emit(text, span);
}

static coe_status refill(coe_text *text) {
    GString *window = text->window;
    if (!text->pinned) {
        COE_TRY(copy_up_to(text, text->at));
        g_string_erase(window, 0, (gssize)text->at);
        text->at = text->copied = 0;
    }
    size_t start = window->len;
    size_t unread = start - text->at;
    if (unread > COE_MAX_LINE) {
        coe_text_abandon(text, text->line + 1, "the line is longer than the limit of %zu MiB",
                         COE_MAX_LINE >> 20);
        return COE_FAILED;
    }
    /* Doubling keeps the repeated searches for a long line's end linear in its length. */
    text->piece = CLAMP(4 * text->piece, FIRST_PIECE, PIECE);
    size_t wanted = MAX(text->piece, MIN(unread, COE_MAX_LINE + 1 - unread));
    COE_TRY(text->encoding.unit == 1 ? pull(text, window, wanted) : pull_and_decode(text, wanted));
    const char *zero = memchr(window->str + start, '\0', window->len - start);
    if (zero != NULL) {
        return fail_at(text, (size_t)(zero - window->str),
                       "there is a zero byte: the file is damaged, or is not text");
    }
    size_t length = window->len;
    memset(g_string_set_size(window, length + COE_WINDOW_SLACK)->str + length, '\n',
           COE_WINDOW_SLACK);
    window->len = length;
    return COE_OK;
}

coe_status coe_text_refill(coe_text *text) {
    text->failed = text->failed || refill(text) != COE_OK;
    return text->failed ? COE_FAILED : COE_OK;
}

bool coe_text_next(coe_text *text, coe_span *line) {
    while (!text->failed) {
        if (text->at < text->window->len) {
            const char *start = text->window->str + text->at;
            const char *stop = start + strcspn(start, "\r\n");
            if (coe_text_holds_end(text, stop)) {
                *line = (coe_span){start, (size_t)(stop - start)};
                coe_text_pass_end(text, stop);
                return true;
            }
        }
        if (text->exhausted || coe_text_refill(text) != COE_OK) {
            break;
        }
    }
    return false;
}

size_t coe_text_line(const coe_text *text) { return text->line; }

coe_span coe_text_line_end(const coe_text *text) { return text->line_end; }

coe_status coe_text_replace(coe_text *text, coe_span part, const char *replacement) {
    COE_TRY(copy_up_to(text, (size_t)(part.text - text->window->str)));
    text->copied += part.length;
    return emit(text, (coe_span){replacement, strlen(replacement)});
}

coe_status coe_text_finish(coe_text *text) {
    return text->failed ? COE_FAILED : copy_up_to(text, text->at);
}

coe_status coe_text_decode(coe_call *call, const void *bytes, size_t length, char **decoded) {
    if (length > COE_MAX_LINE) {
        return coe_fail(call, "the text is longer than the limit of %zu MiB", COE_MAX_LINE >> 20);
    }
    g_autoptr(coe_text) text = coe_text_new(call, NULL);
    text->bytes = (coe_span){length > 0 ? bytes : "", length};
    while (!text->exhausted) {
        COE_TRY(coe_text_refill(text));
    }
    *decoded = coe_span_decode((coe_span){text->window->str, text->window->len});
    return COE_OK;
}
