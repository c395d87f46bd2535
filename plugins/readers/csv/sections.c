/* What each row of an instrument's export is. */
#include "sections.h"

#include <math.h>
#include <string.h>

static void begin_section(section_reader *self, char *channel, bool is_trace) {
    g_free(self->current.channel);
    self->current = (section){.number = self->current.number + 1,
                              .channel = channel,
                              .is_trace = is_trace,
                              .multiplier = 1,
                              .declared_points = NAN};
}

void sections_open(section_reader *self, coe_call *call, coe_source *source, csv_dialect dialect,
                   coe_output *copy) {
    self->form = dialect.form;
    self->rows = coe_rows_open(call, source, copy, dialect.separator, dialect.decimal_mark);
    begin_section(self, g_strdup(""), dialect.form != CSV_LABSOLUTIONS);
}

void sections_close(section_reader *self) {
    g_clear_pointer(&self->rows, coe_table_free);
    g_clear_pointer(&self->current.channel, g_free);
    g_clear_pointer(&self->sample, g_free);
}

/* Versions differ in their spaces. `names` have none. */
static bool is_among(coe_span cell, const char *const *names) {
    char bare[32];
    size_t length = 0;
    for (size_t i = 0; i < cell.length && length < sizeof bare; i++) {
        bare[length] = cell.text[i];
        length += cell.text[i] != ' ';
    }
    for (; *names != NULL; names++) {
        if (coe_span_is((coe_span){bare, length}, *names)) {
            return true;
        }
    }
    return false;
}

/* Such as `[LC Chromatogram(Detector A-Ch1)]`; a pump's is `[LC Status Trace(Pump A Pressure)]`. */
static void read_title(section_reader *self) {
    const char *title = coe_table_text(self->rows, 0) + 1;
    const char *open = strchr(title, '(');
    const char *close = strrchr(title, ')');
    g_autofree char *channel = open != NULL && close != NULL && close > open + 1
                                   ? g_strndup(open + 1, (size_t)(close - open - 1))
                                   : g_strndup(title, strcspn(title, "]"));
    /* The peaks of `[PDA Multi Chromatogram(Ch1)]` are in `[Peak Table(PDA-Ch1)]`. */
    const char *detector = g_str_has_prefix(title, "PDA Multi") ? "PDA-" : "";
    begin_section(self, g_strconcat(detector, channel, NULL),
                  strstr(title, "Chromatogram") != NULL);
    if (g_str_has_prefix(title, "Header]")) {
        self->injection++;
        g_clear_pointer(&self->sample, g_free);
    }
    self->current.is_spectrum = strstr(title, "Spectrum") != NULL;
}

static void read_headings(section_reader *self) {
    static const char *const times[] = {"R.Time",    "R.Time(min)", "Ret.Time",  "I.Time", "F.Time",
                                        "Proc.From", "Proc.To",     "Time(min)", NULL};
    section *current = &self->current;
    for (size_t i = 0; i < coe_table_row_width(self->rows); i++) {
        if (current->time_count < MOST_SECTION_TIMES &&
            is_among(coe_table_cell(self->rows, i), times)) {
            current->times[current->time_count++] = i;
        }
    }
    current->is_trace = current->is_trace && (current->time_count == 0 || current->times[0] == 0);
}

static coe_status read_setting(section_reader *self) {
    static const char *const bounds[] = {"StartTime(min)",
                                         "EndTime(min)",
                                         "TimeMin.(min)",
                                         "TimeMax.(min)",
                                         "Raw-TimeMin.(min)",
                                         "Raw-TimeMax.(min)",
                                         NULL};
    static const char *const counts[] = {"#ofPoints", "DataPoints", NULL};
    section *current = &self->current;
    coe_span key = coe_table_cell(self->rows, 0);
    if (is_among(key, bounds)) {
        self->kind = ROW_BOUND;
    } else if (is_among(key, counts) && coe_table_is_number(self->rows, 1)) {
        return coe_table_number(self->rows, 1, &current->declared_points);
    } else if (coe_span_is(key, "Intensity Multiplier")) {
        return coe_table_number(self->rows, 1, &current->multiplier);
    } else if (coe_span_is(key, "Sample Name") && self->sample == NULL) {
        self->sample = g_strdup(coe_table_text(self->rows, 1));
    } else if (coe_span_is(key, "m/z") && self->form == CSV_LABSOLUTIONS && current->is_trace) {
        g_free(current->channel);
        current->channel = g_strdup(coe_table_text(self->rows, 1));
    } else {
        read_headings(self);
    }
    return COE_OK;
}

/* Empower's second line has the values of the first one's fields, which may be numbers too. A
 * trace, though, starts near 0. */
static bool is_first_point(const section_reader *self) {
    const coe_table *rows = self->rows;
    coe_span time = coe_table_cell(rows, 0);
    return coe_table_is_number(rows, 0) && coe_table_is_number(rows, 1) &&
           (coe_table_line(rows) != 2 || time.text[0] == '0' ||
            strspn(time.text, "0123456789") < time.length);
}

bool sections_next(section_reader *self) {
    if (!coe_rows_next(self->rows)) {
        return false;
    }
    section *current = &self->current;
    coe_span first = coe_table_cell(self->rows, 0);
    self->kind = ROW_OTHER;
    if (self->form == CSV_EMPOWER && current->time_count == 0) {
        current->time_count = is_first_point(self);
    }
    if (first.length == 0 || (first.text[0] == '#' && current->time_count > 0)) {
        return true;
    }
    if (self->form == CSV_LABSOLUTIONS && first.text[0] == '[') {
        read_title(self);
    } else if (current->time_count > 0) {
        self->kind = current->is_trace ? ROW_POINT : ROW_TIMES;
    } else if (self->form != CSV_EMPOWER) {
        return read_setting(self) == COE_OK;
    }
    return true;
}
