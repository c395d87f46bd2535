#include "features.h"

#include <coelute/kit/number.h>

#include <math.h>
#include <string.h>

static const char *const known_headings[KNOWN_COLUMNS] = {
    [MZ] = "exp_mass_to_charge",
    [CHARGE] = "charge",
    [RT] = "retention_time_in_seconds",
    [RT_START] = "retention_time_in_seconds_start",
    [RT_END] = "retention_time_in_seconds_end",
    [ADDUCT] = "adduct_ion",
    [CHARGE_ASSUMED] = "opt_global_charge_assumed",
    [POLARITY] = "opt_global_polarity",
    [SERIES] = "opt_global_series",
};

static void feature_table_clear(feature_table *table) {
    coe_text_free(table->text);
    if (table->headings != NULL) {
        g_ptr_array_unref(table->headings);
    }
    g_array_unref(table->abundances);
    g_array_unref(table->cells);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(feature_table, feature_table_clear)

static coe_span cell_at(const feature_table *table, size_t position) {
    return position < table->cells->len ? g_array_index(table->cells, coe_span, position)
                                        : (coe_span){"", 0};
}

coe_span cell_of(const feature_table *table, known_column column) {
    return cell_at(table, table->columns[column] > 0 ? table->columns[column] : SIZE_MAX);
}

coe_status number_at(coe_call *call, const feature_table *table, size_t position, double *value) {
    coe_span cell = cell_at(table, position);
    *value = NAN;
    if (position == 0 || cell.length == 0 || coe_span_is(cell, "null") ||
        coe_span_is(cell, "NaN") || coe_span_is(cell, "NA") ||
        coe_parse_number(cell.text, cell.length, value)) {
        return COE_OK;
    }
    g_autofree char *excerpt = coe_span_excerpt(cell);
    return coe_fail(call, "line %zu, column `%s`: `%s` is not a number", coe_text_line(table->text),
                    (const char *)table->headings->pdata[position], excerpt);
}

/* A spreadsheet may have quoted cells, and padded every line to the widest. */
static void split(feature_table *table, coe_span line) {
    g_array_set_size(table->cells, 0);
    guint filled = 0;
    for (size_t start = 0; start < line.length;) {
        const char *tab = memchr(line.text + start, '\t', line.length - start);
        size_t end = tab != NULL ? (size_t)(tab - line.text) : line.length;
        coe_span cell = coe_span_trim((coe_span){line.text + start, end - start});
        if (cell.length >= 2 && cell.text[0] == '"' && cell.text[cell.length - 1] == '"') {
            cell = (coe_span){cell.text + 1, cell.length - 2};
        }
        g_array_append_val(table->cells, cell);
        filled = cell.length > 0 ? table->cells->len : filled;
        start = end + 1;
    }
    g_array_set_size(table->cells, filled);
}

static coe_status read_metadata(coe_call *call, feature_table *table) {
    g_autofree char *key = coe_span_decode(cell_at(table, 1));
    g_autofree char *value = coe_span_decode(cell_at(table, 2));
    if (g_ascii_strcasecmp(key, "mzTab-version") == 0) {
        table->has_version = true;
        if (!g_str_has_prefix(value, "2.") || !g_str_has_suffix(value, "-M")) {
            g_autofree char *excerpt = coe_span_excerpt(cell_at(table, 2));
            return coe_fail(call, "line %zu: this is mzTab `%s`, and only mzTab-M 2 is read",
                            coe_text_line(table->text), excerpt);
        }
    }
    if (g_str_has_prefix(key, "ms_run[") && strstr(key, "]-scan_polarity") != NULL) {
        table->positive |= strstr(value, "MS:1000130") != NULL;
        table->negative |= strstr(value, "MS:1000129") != NULL;
    }
    return COE_OK;
}

static coe_status read_header(coe_call *call, feature_table *table) {
    size_t line = coe_text_line(table->text);
    if (table->headings != NULL || !table->has_version) {
        return coe_fail(call, "line %zu: %s", line,
                        table->has_version ? "a second table of features (SFH) begins"
                                           : "no mzTab-version comes before the features");
    }
    table->headings = g_ptr_array_new_with_free_func(g_free);
    for (size_t i = 0; i < table->cells->len; i++) {
        char *heading = coe_span_decode(cell_at(table, i));
        g_ptr_array_add(table->headings, heading);
        for (int k = 0; k < KNOWN_COLUMNS; k++) {
            table->columns[k] = g_str_equal(heading, known_headings[k]) ? i : table->columns[k];
        }
        if (g_str_has_prefix(heading, "abundance_assay[")) {
            g_array_append_val(table->abundances, i);
        }
    }
    known_column lacking = table->columns[MZ] == 0 ? MZ : RT;
    return table->columns[lacking] > 0
               ? COE_OK
               : coe_fail(call, "line %zu: the features have no column `%s`", line,
                          known_headings[lacking]);
}

/* Some programs leave out empty optional cells at the end; any other short row was cut off. */
static coe_status check_row(coe_call *call, const feature_table *table) {
    size_t line = coe_text_line(table->text);
    if (table->headings == NULL) {
        return coe_fail(call, "line %zu: a feature (SMF) comes before its header (SFH)", line);
    }
    guint cells = table->cells->len;
    bool fits = cells == table->headings->len ||
                (cells < table->headings->len && coe_text_line_end(table->text).length > 0 &&
                 g_str_has_prefix(table->headings->pdata[cells], "opt_"));
    return fits ? COE_OK
                : coe_fail(call, "line %zu has %u cells, but the features' header has %u", line,
                           cells, table->headings->len);
}

coe_status read_features(coe_call *call, coe_source *source, coe_output *copy,
                         row_receiver receiver, void *context) {
    g_auto(feature_table) table = {.text = coe_text_open(call, source, copy),
                                   .abundances = g_array_new(FALSE, FALSE, sizeof(size_t)),
                                   .cells = g_array_new(FALSE, FALSE, sizeof(coe_span))};
    coe_span line;
    while (coe_text_next(table.text, &line)) {
        split(&table, line);
        coe_span prefix = cell_at(&table, 0);
        if (coe_span_is(prefix, "MTD")) {
            COE_TRY(read_metadata(call, &table));
        } else if (coe_span_is(prefix, "SFH")) {
            COE_TRY(read_header(call, &table));
        } else if (coe_span_is(prefix, "SMF")) {
            COE_TRY(check_row(call, &table));
            COE_TRY(receiver(call, &table, context));
        }
    }
    COE_TRY(coe_text_finish(table.text));
    return table.headings != NULL
               ? COE_OK
               : coe_fail(call, "it has no table of features (SFH), which alone holds masses and "
                                "times; export it with its features");
}
