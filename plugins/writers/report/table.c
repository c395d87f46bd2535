/* The page's table of rows as JSON: a list for each column, and the cells of the drawn rows. */
#include "report.h"

#include <coelute/internal/json.h>
#include <coelute/kit/number.h>

#include <math.h>

static const coe_peak *peak_of(const report *self, coe_member member) {
    return &self->result->runs[member.run]->peaks[member.peak];
}

static double number_of(G_GNUC_UNUSED const report *self, size_t group) { return (double)group; }
static double mz_of(const report *self, size_t group) { return self->groups[group].mz; }
static double rt_of(const report *self, size_t group) { return self->groups[group].rt; }
static double spread_of(const report *self, size_t group) { return self->groups[group].rt_spread; }
static double charge_of(const report *self, size_t group) { return self->groups[group].charge; }
static double polarity_of(const report *self, size_t group) { return self->groups[group].polarity; }

static double detected_in(const report *self, size_t group) {
    return (double)self->result->groups[group].count;
}

static double highest_in(const report *self, size_t number) {
    coe_group group = self->result->groups[number];
    double highest = NAN;
    for (size_t i = 0; i < group.count; i++) {
        highest = fmax(highest, peak_of(self, group.members[i])->intensity);
    }
    return isfinite(highest) ? coe_round_significant(highest, 3) : NAN;
}

static double weakest_link_in(const report *self, size_t number) {
    coe_group group = self->result->groups[number];
    double weakest = NAN;
    for (size_t i = 0; i < group.count && group.count > 1; i++) {
        weakest = fmin(weakest, group.members[i].probability);
    }
    return weakest;
}

static size_t listed_at(const report *self, size_t row) {
    return g_array_index(self->listed, uint32_t, row);
}

static void print_own_columns(GString *text, const report *self) {
    const struct {
        const char *name;
        double (*value)(const report *, size_t);
        int decimals;
    } columns[] = {
        {"group", number_of, 0},
        {"mz", mz_of, 4},
        {"rt", rt_of, self->decimals},
        {"charge", charge_of, 0},
        {"polarity", polarity_of, 0},
        {"detected", detected_in, 0},
        {"highest", highest_in, 6},
        {"rt_spread", spread_of, self->decimals},
        {"probability", weakest_link_in, 2},
    };
    for (size_t c = 0; c < COE_COUNT(columns); c++) {
        coe_json_open(text, columns[c].name, '[');
        for (guint i = 0; i < self->listed->len; i++) {
            coe_json_fixed(text, NULL, columns[c].value(self, listed_at(self, i)),
                           columns[c].decimals);
        }
        coe_json_close(text, ']');
    }
    coe_json_open(text, COE_SERIES, '[');
    for (guint i = 0; i < self->listed->len; i++) {
        coe_json_text(text, NULL, self->groups[listed_at(self, i)].series);
    }
    coe_json_close(text, ']');
}

/* As [position, value, position, value...], since most rows have none. */
static void print_found_columns(coe_call *call, GString *text, const report *self) {
    static const char *const names[] = {COE_ISOTOPE, COE_ADDUCT, COE_BLANK_RATIO,
                                        COE_QC_CV,   COE_MS2,    COE_DUPLICATE_OF};
    coe_json_open(text, "found", '{');
    for (size_t c = 0; c < COE_COUNT(names); c++) {
        const coe_column *column =
            coe_find_column(call, COE_TABLE_GROUPS, COE_WHOLE_STUDY, names[c]);
        coe_json_open(text, names[c], '[');
        for (guint i = 0; column != NULL && i < self->listed->len; i++) {
            const char *word = coe_text_at(column, listed_at(self, i));
            double number = coe_number_at(column, listed_at(self, i));
            if (word != NULL) {
                coe_json_fixed(text, NULL, i, 0);
                coe_json_text(text, NULL, word);
            } else if (isfinite(number) && (number != 0 || !g_str_equal(names[c], COE_MS2))) {
                coe_json_fixed(text, NULL, i, 0);
                coe_json_fixed(text, NULL, number, 3);
            }
        }
        coe_json_close(text, ']');
    }
    coe_json_close(text, '}');
}

typedef struct {
    const coe_column *areas, *starts, *ends;
} cell_columns;

/* For each run: its picked peak's time and intensity, the area and its bounds, and the curve. */
static void print_cells(GString *text, const report *self, const cell_columns *columns,
                        size_t row) {
    size_t number = listed_at(self, row);
    coe_group group = self->result->groups[number];
    const coe_member *member = group.members;
    coe_json_open(text, "cells", '[');
    for (size_t run = 0; run < self->result->run_count; run++) {
        bool picked = member < group.members + group.count && member->run == run;
        const coe_peak *peak = picked ? peak_of(self, *member++) : NULL;
        const GPtrArray *curves = self->runs[run].ions;
        coe_json_fixed(text, NULL, picked ? peak->rt : NAN, self->decimals + 1);
        coe_json_figure(text, NULL, picked ? peak->intensity : NAN);
        coe_json_figure(text, NULL, coe_number_at(columns[run].areas, number));
        coe_json_fixed(text, NULL, coe_number_at(columns[run].starts, number), self->decimals + 1);
        coe_json_fixed(text, NULL, coe_number_at(columns[run].ends, number), self->decimals + 1);
        coe_json_printed(text, NULL, curves != NULL ? curves->pdata[row] : NULL);
    }
    coe_json_close(text, ']');
}

static void print_drawn_rows(coe_call *call, GString *text, const report *self) {
    g_autofree cell_columns *columns = g_new0(cell_columns, self->result->run_count);
    bool measured = false;
    for (size_t run = 0; run < self->result->run_count; run++) {
        columns[run] = (cell_columns){coe_find_column(call, COE_TABLE_CELLS, run, COE_AREA),
                                      coe_find_column(call, COE_TABLE_CELLS, run, COE_RT_START),
                                      coe_find_column(call, COE_TABLE_CELLS, run, COE_RT_END)};
        measured |= columns[run].areas != NULL;
    }
    coe_json_figure(text, "measured", measured);
    coe_json_open(text, "drawn", '[');
    for (size_t row = 0; row < self->drawn_rows; row++) {
        const drawn_ion *ion = &g_array_index(self->ions, drawn_ion, row);
        coe_json_open(text, NULL, '{');
        coe_json_figure(text, "window", isnan(ion->product_mz) ? ion->mz_window : NAN);
        coe_json_figure(text, "summed", ion->summed);
        coe_json_open(text, "range", '[');
        coe_json_fixed(text, NULL, ion->from, self->decimals);
        coe_json_fixed(text, NULL, ion->to, self->decimals);
        coe_json_close(text, ']');
        print_cells(text, self, columns, row);
        coe_json_close(text, '}');
    }
    coe_json_close(text, ']');
}

void print_table(coe_call *call, GString *text, const report *self) {
    if (self->listed->len == 0) {
        return;
    }
    coe_json_open(text, "table", '{');
    coe_json_figure(text, "total", (double)self->result->group_count);
    coe_json_open(text, "columns", '{');
    print_own_columns(text, self);
    coe_json_close(text, '}');
    print_found_columns(call, text, self);
    print_drawn_rows(call, text, self);
    const coe_column *strays = coe_find_column(call, COE_TABLE_STRAYS, COE_WHOLE_STUDY, "mz");
    coe_json_open(text, "strays", '[');
    for (size_t i = 0; strays != NULL && i < strays->count; i++) {
        coe_json_fixed(text, NULL, coe_number_at(strays, i), 4);
    }
    coe_json_close(text, ']');
    coe_json_close(text, '}');
}
