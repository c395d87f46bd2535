/* Copying a file with new times. A title identifies its spectrum to search engines, so it stays,
 * and an entry that has its time only there gains an RTINSECONDS. */
#include "mgf.h"

#include <coelute/kit/number.h>

#include <math.h>

/* What a first reading has learnt of an entry; its lines may come in any order. */
typedef struct outline {
    double title_time; /* NaN unless that is its only time */
    bool has_seconds_key;
    bool decimal_comma;
} outline;

typedef struct copier {
    coe_call *call;
    coe_text *text;
    coe_warp warp;
    outline entry;
    GRegex *title_pattern;
    size_t titles;   /* that were searched for a time */
    GHashTable *met; /* other keys */
    GString *left;   /* those among them whose times stay */
} copier;

static void copier_clear(copier *copy) {
    g_clear_pointer(&copy->title_pattern, g_regex_unref);
    g_hash_table_unref(copy->met);
    g_string_free(copy->left, TRUE);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(copier, copier_clear)

typedef struct first_reading {
    GArray *outlines;
    size_t untimed;
    bool merged;
} first_reading;

static coe_status note_entry(coe_call *call, void *context, const mgf_entry *entry) {
    enum { ENTRIES_PER_CHECK = 1 << 20 };
    first_reading *all = context;
    GArray *outlines = all->outlines;
    all->untimed += isnan(entry->peak.rt) != 0;
    all->merged |= entry->merged;
    outline noted = {entry->time_from_title ? entry->peak.rt : NAN, entry->time_key == MGF_SECONDS,
                     entry->decimal_comma};
    g_array_append_val(outlines, noted);
    return outlines->len % ENTRIES_PER_CHECK != 0
               ? COE_OK
               : coe_check_memory(call, (double)outlines->len * sizeof noted, "split the file");
}

/* To microseconds, like the warps. */
static void format_time(const copier *copy, double rt, double unit, char *number) {
    coe_format_fixed(number, coe_retimed(copy->warp, rt) / unit, 6 + (int)ceil(log10(unit) - 1e-9));
    g_strdelimit(number, ".", copy->entry.decimal_comma ? ',' : '.');
}

static coe_status move_times(copier *copy, mgf_line line) {
    mgf_time_key key = mgf_time_key_of(line.key);
    char number[COE_NUMBER_CAPACITY];
    if (key == MGF_SECONDS && !isnan(copy->entry.title_time)) {
        format_time(copy, copy->entry.title_time, 1, number);
        return coe_text_replace(copy->text, line.value, number);
    }
    if (key == MGF_NO_TIME) {
        return COE_OK;
    }
    mgf_times times;
    COE_TRY(mgf_parse_times(copy->call, coe_text_line(copy->text), key, line.value,
                            copy->entry.decimal_comma, &times));
    for (size_t i = 0; i < times.count; i++) {
        if (fabs(coe_retimed(copy->warp, times.seconds[i]) - times.seconds[i]) >= 5e-7) {
            format_time(copy, times.seconds[i], times.unit, number);
            COE_TRY(coe_text_replace(copy->text, times.texts[i], number));
        }
    }
    return COE_OK;
}

/* One program writes all titles alike, so the first ones tell. */
static bool title_has_time(copier *copy, coe_span title) {
    enum { MOST_TITLES = 100 };
    if (copy->titles++ >= MOST_TITLES || title.length < 4) {
        return false;
    }
    g_autoptr(GString) text =
        g_string_ascii_down(g_string_new_len(title.text, (gssize)title.length));
    if (copy->title_pattern == NULL) {
        copy->title_pattern = mgf_title_pattern();
    }
    return strstr(text->str, "rt=") != NULL || strstr(text->str, "rt:") != NULL ||
           !isnan(mgf_time_in_title(copy->title_pattern, text));
}

static void note_left_behind(copier *copy, mgf_line line) {
    enum { MOST_KEYS = 200 };
    bool is_title = coe_span_is(line.key, "TITLE");
    if (g_hash_table_size(copy->met) == MOST_KEYS ||
        !(is_title ? title_has_time(copy, line.value)
                   : line.value.length > 0 && g_ascii_isdigit(line.value.text[0]))) {
        return;
    }
    char *key = coe_span_excerpt(line.key);
    if (g_hash_table_add(copy->met, key) && (is_title || coe_names_a_time(key))) {
        g_string_append_printf(copy->left, "%s`%s`", copy->left->len > 0 ? ", " : "", key);
    }
}

static void tell_what_stays(const copier *copy, const first_reading *all) {
    if (all->untimed == all->outlines->len) {
        coe_warn(copy->call, "no entry has a time that is understood, so its copy is unchanged");
    } else if (all->untimed > 0) {
        coe_warn(copy->call, "%zu of its %u entries have no time, and are copied unchanged",
                 all->untimed, all->outlines->len);
    }
    if (copy->left->len > 0) {
        coe_warn(copy->call, "what looks like times in %s is left as it was", copy->left->str);
    }
    if (all->merged) {
        coe_warn(copy->call, MGF_MERGED);
    }
}

static coe_status add_time_after(copier *copy) {
    char number[COE_NUMBER_CAPACITY];
    format_time(copy, copy->entry.title_time, 1, number);
    coe_span end = coe_text_line_end(copy->text);
    g_autofree char *added =
        g_strdup_printf("%.*sRTINSECONDS=%s", (int)end.length, end.text, number);
    copy->entry.title_time = NAN;
    return coe_text_replace(copy->text, (coe_span){end.text, 0}, added);
}

coe_status mgf_retime(coe_call *call, coe_source *source, coe_output *output) {
    g_autoptr(GArray) outlines = g_array_new(FALSE, FALSE, sizeof(outline));
    first_reading all = {.outlines = outlines};
    COE_TRY(mgf_read_entries(call, source, note_entry, &all));
    COE_TRY(coe_rewind(call, source));
    g_autoptr(coe_text) text = coe_text_open(call, source, output);
    g_auto(copier) copy = {.call = call,
                           .text = text,
                           .met = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                           .left = g_string_new("")};
    COE_TRY(coe_warp_for(call, source, NULL, &copy.warp));
    guint entries = 0;
    bool inside = false;
    coe_span whole;
    while (coe_text_next(text, &whole)) {
        mgf_line line = mgf_classify(whole);
        if (line.kind == MGF_BEGIN) {
            if (entries == outlines->len) {
                return coe_fail(call, "the file changed while it was read");
            }
            copy.entry = g_array_index(outlines, outline, entries++);
        }
        inside = line.kind == MGF_BEGIN || (inside && line.kind != MGF_END);
        if (line.kind == MGF_PARAMETER && (!inside || mgf_time_key_of(line.key) == MGF_NO_TIME)) {
            note_left_behind(&copy, line);
        }
        if (inside && line.kind == MGF_PARAMETER) {
            bool add = !isnan(copy.entry.title_time) && !copy.entry.has_seconds_key &&
                       coe_span_is(line.key, "TITLE");
            COE_TRY(add ? add_time_after(&copy) : move_times(&copy, line));
        }
    }
    tell_what_stays(&copy, &all);
    return coe_text_finish(text);
}
