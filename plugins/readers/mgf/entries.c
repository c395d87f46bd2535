/* Each block from BEGIN IONS to END IONS becomes a peak. */
#include "mgf.h"

#include <math.h>
#include <string.h>

typedef struct ion {
    int16_t charge;
    int8_t sign;     /* only negative counts: MS-DIAL writes 1+ for negative ions too */
    int8_t polarity; /* from IONMODE */
} ion;

/* A time is kept as text until its entry ends, when PEPMASS has shown the decimal mark. */
typedef struct pending_time {
    GString *text;
    size_t line; /* 0 if the entry lacks this key */
} pending_time;

typedef struct parser {
    coe_call *call;
    coe_text *text;
    GRegex *title_pattern; /* made when it is first needed */
    ion global;

    size_t begin_line; /* 0 outside an entry */
    mgf_entry entry;
    ion ion;
    double fragment_sum;
    GString *title;
    pending_time times[MGF_SECONDS + 1];
} parser;

static void parser_clear(parser *state) {
    coe_text_free(state->text);
    g_clear_pointer(&state->title_pattern, g_regex_unref);
    g_string_free(state->title, TRUE);
    for (size_t i = 0; i < COE_COUNT(state->times); i++) {
        g_string_free(state->times[i].text, TRUE);
    }
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(parser, parser_clear)

static coe_status refuse(const parser *state, coe_span text, const char *what) {
    g_autofree char *excerpt = coe_span_excerpt(text);
    return coe_fail(state->call, "line %zu: `%s` %s", coe_text_line(state->text), excerpt, what);
}

static void keep(GString *kept, coe_span text) {
    g_string_append_len(g_string_truncate(kept, 0), text.text, (gssize)text.length);
}

/* `2+`, `+2`, `2.0` or `1-`. A choice such as `2+ and 3+`, like anything else, is unknown. */
static void read_charge(coe_span value, ion *charged) {
    bool minus = memchr(value.text, '-', value.length) != NULL;
    charged->sign = minus && memchr(value.text, '+', value.length) == NULL ? COE_NEGATIVE : 0;
    if (value.length > 1 && strchr("+-", value.text[value.length - 1]) != NULL) {
        value.length--;
    }
    double charge = 0;
    bool known = memchr(value.text, ',', value.length) == NULL &&
                 mgf_parse_number(coe_span_trim(value), &charge) && fabs(charge) <= INT16_MAX &&
                 charge == floor(charge);
    charged->charge = (int16_t)(known ? fabs(charge) : 0);
}

static coe_status read_precursor(parser *state, coe_span value) {
    coe_peak *peak = &state->entry.peak;
    coe_span rest = value;
    coe_span mass = mgf_take_word(&rest);
    if (mass.length == 0) {
        return COE_OK;
    }
    if (!mgf_parse_number(mass, &peak->mz) || peak->mz < 0) {
        return refuse(state, value, "is not a precursor's m/z");
    }
    state->entry.has_mass = true;
    state->entry.decimal_comma = memchr(mass.text, ',', mass.length) != NULL;
    coe_span intensity = mgf_take_word(&rest);
    if (intensity.length > 0 && !coe_span_is(intensity, "None") &&
        !mgf_parse_number(intensity, &peak->intensity)) {
        return refuse(state, intensity, "is not a precursor's intensity");
    }
    rest = coe_span_trim(rest);
    if (rest.length > 0) {
        read_charge(rest, &state->ion);
    }
    return COE_OK;
}

static coe_status read_parameter(parser *state, mgf_line line) {
    ion *charged = state->begin_line > 0 ? &state->ion : &state->global;
    mgf_time_key time_key = mgf_time_key_of(line.key);
    if (coe_span_is(line.key, "CHARGE")) {
        read_charge(line.value, charged);
    } else if (coe_span_is(line.key, "IONMODE") || coe_span_is(line.key, "ION_MODE")) {
        coe_span start = {line.value.text, MIN(line.value.length, 3)};
        charged->polarity = (int8_t)(coe_span_is(start, "pos") - coe_span_is(start, "neg"));
    } else if (state->begin_line == 0) {
        return COE_OK;
    } else if (coe_span_is(line.key, "PEPMASS") ||
               (coe_span_is(line.key, "PRECURSOR_MZ") && !state->entry.has_mass)) {
        return read_precursor(state, line.value);
    } else if (coe_span_is(line.key, "TITLE")) {
        keep(state->title, line.value);
    } else if (time_key != MGF_NO_TIME) {
        state->entry.merged |= line.index.length > 0 && !coe_span_is(line.index, "0");
        keep(state->times[time_key].text, line.value);
        state->times[time_key].line = coe_text_line(state->text);
        state->entry.time_key = MAX(state->entry.time_key, time_key);
    }
    return COE_OK;
}

static coe_status read_fragment(parser *state, coe_span line) {
    coe_span rest = line;
    double mz = 0;
    double intensity = 0;
    bool valid = mgf_parse_number(mgf_take_word(&rest), &mz);
    coe_span second = mgf_take_word(&rest);
    if (!valid || (second.length > 0 && !mgf_parse_number(second, &intensity))) {
        return refuse(state, line, "is not a fragment's m/z and intensity");
    }
    state->fragment_sum += intensity;
    state->entry.fragment_count++;
    return COE_OK;
}

static void begin_entry(parser *state) {
    state->begin_line = coe_text_line(state->text);
    state->entry = (mgf_entry){.peak.rt = NAN};
    state->ion = state->global;
    state->fragment_sum = 0;
    g_string_truncate(state->title, 0);
    for (size_t i = 0; i < COE_COUNT(state->times); i++) {
        state->times[i].line = 0;
    }
}

static coe_status end_entry(parser *state) {
    mgf_entry *entry = &state->entry;
    coe_peak *peak = &entry->peak;
    for (mgf_time_key key = MGF_BARE_TIME; key <= MGF_SECONDS; key++) {
        const pending_time *time = &state->times[key];
        mgf_times times;
        if (time->line > 0) {
            COE_TRY(mgf_parse_times(state->call, time->line, key,
                                    (coe_span){time->text->str, time->text->len},
                                    entry->decimal_comma, &times));
            if (times.count > 0) {
                peak->rt = mgf_middle(&times);
                entry->unit_assumed = times.unit_assumed;
            }
        }
    }
    if (isnan(peak->rt) && state->title->len > 0) {
        if (state->title_pattern == NULL) {
            state->title_pattern = mgf_title_pattern();
        }
        peak->rt = mgf_time_in_title(state->title_pattern, state->title);
        entry->time_from_title = !isnan(peak->rt);
    }
    peak->intensity = peak->intensity > 0 ? peak->intensity : state->fragment_sum;
    peak->charge = state->ion.charge;
    peak->polarity = (int8_t)(state->ion.polarity != 0 ? state->ion.polarity : state->ion.sign);
    state->begin_line = 0;
    return COE_OK;
}

static coe_status read_line(parser *state, mgf_line line, mgf_receiver receive, void *context) {
    bool inside = state->begin_line > 0;
    switch (line.kind) {
    case MGF_NOTHING:
        return COE_OK;
    case MGF_PARAMETER:
        return read_parameter(state, line);
    case MGF_BEGIN:
        if (inside) {
            return refuse(state, line.value, "comes before the END IONS of the entry above");
        }
        begin_entry(state);
        return COE_OK;
    case MGF_END:
        if (!inside) {
            return refuse(state, line.value, "has no BEGIN IONS");
        }
        COE_TRY(end_entry(state));
        return receive(state->call, context, &state->entry);
    case MGF_FRAGMENT:
        return inside ? read_fragment(state, line.value) : COE_OK;
    case MGF_OTHER:
        break;
    }
    bool last = coe_text_line_end(state->text).length == 0;
    if (last &&
        (inside || g_ascii_strncasecmp(line.value.text, "BEGIN IONS", line.value.length) == 0)) {
        return refuse(state, line.value, "is all there is of the line: the file is cut short");
    }
    return inside ? refuse(state, line.value, "is neither a parameter nor a fragment") : COE_OK;
}

coe_status mgf_read_entries(coe_call *call, coe_source *source, mgf_receiver receive,
                            void *context) {
    g_auto(parser) state = {
        .call = call, .text = coe_text_open(call, source, NULL), .title = g_string_new(NULL)};
    for (size_t i = 0; i < COE_COUNT(state.times); i++) {
        state.times[i].text = g_string_new(NULL);
    }
    coe_span line;
    while (coe_text_next(state.text, &line)) {
        COE_TRY(read_line(&state, mgf_classify(line), receive, context));
    }
    COE_TRY(coe_text_finish(state.text));
    if (coe_text_line(state.text) == 0) {
        return coe_fail(call, "the file is empty");
    }
    if (state.begin_line > 0) {
        return coe_fail(
            call, "line %zu: the entry that begins here has no END IONS: the file is cut short",
            state.begin_line);
    }
    return COE_OK;
}
