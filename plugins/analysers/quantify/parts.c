/* A part is a table with a line for each row in each of its runs, all in order. */
#include "parts.h"

#include <coelute/kit/number.h>
#include <coelute/kit/print.h>
#include <coelute/kit/table.h>

#include <math.h>

enum { AREA_DIGITS = 6 };

static double rounded_time(double rt) { return round(rt * 1e3) / 1e3; }

coe_status set_row_column(coe_call *call, const study_plan *plan, size_t run, coe_column column) {
    column.rows = plan->row_count < plan->result->group_count ? plan->groups : NULL;
    return coe_set_column(call, run == COE_WHOLE_STUDY ? COE_TABLE_GROUPS : COE_TABLE_CELLS, run,
                          &column);
}

coe_status set_cells(coe_call *call, const study_plan *plan, size_t run, const measurement *cells,
                     bool areas) {
    size_t count = plan->row_count;
    g_autofree double *values = g_new(double, 3 * count + 1);
    for (size_t i = 0; i < count; i++) {
        double area = cells[i].area;
        values[i] = rounded_time(cells[i].start);
        values[count + i] = rounded_time(cells[i].end);
        values[2 * count + i] = area > 0 ? coe_round_significant(area, AREA_DIGITS) : area;
    }
    COE_TRY(set_row_column(call, plan, run, coe_times(COE_RT_START, values, count)));
    COE_TRY(set_row_column(call, plan, run, coe_times(COE_RT_END, values + count, count)));
    return areas ? set_row_column(call, plan, run, coe_numbers(COE_AREA, values + 2 * count, count))
                 : COE_OK;
}

size_t find_run(const coe_result *result, const char *name) {
    size_t run = 0;
    while (run < result->run_count && strcmp(result->runs[run]->name, name) != 0) {
        run++;
    }
    return run;
}

/* Tells a part of this result from one that an earlier fit left behind. */
static char *fingerprint(const study_plan *plan) {
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA1);
    for (const table_row *row = plan->rows; row < plan->rows + plan->row_count; row++) {
        double values[] = {round(row->ion.mz * 1e6), round(row->ion.rt * 1e6),
                           (double)row->group.count};
        g_checksum_update(sum, (const guchar *)values, sizeof values);
    }
    return g_strdup(g_checksum_get_string(sum));
}

static const char *const cell_names[] = {COE_RT_START, COE_RT_END, COE_AREA};

coe_status write_part(coe_call *call, const study_plan *plan, const bool *chosen) {
    coe_output *output = NULL;
    COE_TRY(coe_create_output(call, "quantities-part.csv", &output));
    g_autofree char *study = fingerprint(plan);
    g_autoptr(GString) text = g_string_new("group,rt_start,rt_end,area,ms2,run,study\n");
    for (size_t run = 0; run < plan->result->run_count; run++) {
        const coe_column *columns[COE_COUNT(cell_names)];
        for (size_t k = 0; k < COE_COUNT(columns) && chosen[run]; k++) {
            columns[k] = coe_find_column(call, COE_TABLE_CELLS, run, cell_names[k]);
        }
        const coe_column *scans = coe_find_column(call, COE_TABLE_CELLS, run, COE_MS2);
        for (size_t i = 0; i < plan->row_count && chosen[run]; i++) {
            coe_print_integer(text, plan->groups[i]);
            for (size_t k = 0; k < COE_COUNT(columns); k++) {
                coe_print_number(g_string_append_c(text, ','),
                                 coe_number_at(columns[k], plan->groups[i]));
            }
            coe_print_number(g_string_append_c(text, ','),
                             scans != NULL ? fmax(coe_number_at(scans, plan->groups[i]), 0) : NAN);
            coe_print_csv(g_string_append_c(text, ','),
                          i == 0 ? plan->result->runs[run]->name : "");
            g_string_append_printf(text, ",%s\n", i == 0 ? study : "");
        }
        COE_TRY(coe_flush(call, output, text));
    }
    return coe_finish_output(call, output);
}

typedef struct {
    const study_plan *plan;
    char *study;
    GPtrArray *paths;
    gint *readings; /* by run */
} reading;

enum { GROUP, START, END, AREA, MS2, RUN, STUDY };

/* Annotate's counts of fragment scans, which it made in the same reading. Most are 0. */
static coe_status set_scan_counts(coe_call *call, const study_plan *plan, size_t run,
                                  double *counts) {
    g_autofree uint32_t *rows = g_new(uint32_t, plan->row_count + 1);
    bool counted = plan->row_count > 0 && !isnan(counts[0]);
    coe_column column = coe_numbers(COE_MS2, counts, 0);
    for (size_t i = 0; i < plan->row_count; i++) {
        if (counts[i] > 0) {
            rows[column.count] = plan->groups[i];
            counts[column.count++] = counts[i];
        }
    }
    column.rows = rows;
    return counted ? coe_set_column(call, COE_TABLE_CELLS, run, &column) : COE_OK;
}

/* From the table's current line on. */
static coe_status read_cells(coe_table *table, const study_plan *plan, measurement *cells,
                             double *scans) {
    for (size_t i = 0; i < plan->row_count; i++) {
        double group = 0;
        if (i > 0 && !coe_table_next(table)) {
            COE_TRY(coe_table_finish(table));
            return coe_table_fail(table, COE_NO_COLUMN, "the part ends too soon; make it again");
        }
        COE_TRY(coe_table_number(table, GROUP, &group));
        if (group != plan->groups[i]) {
            return coe_table_fail(table, GROUP, "group %u belongs here", plan->groups[i]);
        }
        COE_TRY(coe_table_optional_number(table, START, &cells[i].start));
        COE_TRY(coe_table_optional_number(table, END, &cells[i].end));
        COE_TRY(coe_table_optional_number(table, AREA, &cells[i].area));
        COE_TRY(coe_table_optional_number(table, MS2, &scans[i]));
    }
    return COE_OK;
}

static coe_status read_part(coe_call *call, void *context, size_t index) {
    const reading *job = context;
    const study_plan *plan = job->plan;
    coe_table_spec spec = {.required = {"group", "area", "run", "study"},
                           .header_advice = "parts are written with quantify.only",
                           .decimal_mark = '.',
                           .detect_truncation = true};
    g_autoptr(coe_table) table = NULL;
    COE_TRY(coe_table_open(call, job->paths->pdata[index], &spec, &table));
    g_autofree measurement *cells = g_new(measurement, plan->row_count);
    g_autofree double *scans = g_new(double, plan->row_count);
    while (coe_table_next(table)) {
        size_t run = find_run(plan->result, coe_table_text(table, RUN));
        if (run == plan->result->run_count ||
            strcmp(coe_table_text(table, STUDY), job->study) != 0) {
            return coe_table_fail(table, COE_NO_COLUMN,
                                  "this part was made for another result; make it again");
        }
        if (g_atomic_int_add(&job->readings[run], 1) > 0) {
            return coe_fail(call, "the parts hold run `%s` twice", plan->result->runs[run]->name);
        }
        COE_TRY(read_cells(table, plan, cells, scans));
        COE_TRY(set_scan_counts(call, plan, run, scans));
        COE_TRY(set_cells(call, plan, run, cells, true));
    }
    return coe_table_finish(table);
}

coe_status read_parts(coe_call *call, const study_plan *plan, const char *list, bool *done) {
    g_autofree char *text = NULL;
    g_autoptr(GError) error = NULL;
    if (!g_file_get_contents(list, &text, NULL, &error)) {
        return coe_fail(call, "%s", error->message);
    }
    g_auto(GStrv) lines = g_strsplit_set(text, "\r\n", -1);
    if (lines[0] != NULL && g_str_has_prefix(lines[0], "group,")) {
        return coe_fail(call, "%s is a part; give a file that lists the parts' paths", list);
    }
    g_autofree char *folder = g_path_get_dirname(list);
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    for (char **line = lines; *line != NULL; line++) {
        if (**line != '\0') {
            g_ptr_array_add(paths, g_canonicalize_filename(*line, folder));
        }
    }
    g_autofree char *study = fingerprint(plan);
    g_autofree gint *readings = g_new0(gint, plan->result->run_count);
    COE_TRY(
        coe_parallel_for(call, paths->len, read_part, &(reading){plan, study, paths, readings}));
    for (size_t run = 0; run < plan->result->run_count; run++) {
        done[run] = readings[run] > 0;
    }
    return COE_OK;
}
