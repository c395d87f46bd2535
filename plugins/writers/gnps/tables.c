#include "gnps.h"

#include <coelute/internal/abundances.h>
#include <coelute/kit/number.h>
#include <coelute/kit/print.h>

#include <math.h>

/* GNPS knows a run by its file's name. Runs that share one go by their own. */
static char **name_files(const coe_result *result) {
    g_auto(GStrv) files = g_new0(char *, result->run_count + 1);
    g_autoptr(GHashTable) uses = g_hash_table_new(g_str_hash, g_str_equal);
    for (size_t i = 0; i < result->run_count; i++) {
        const coe_result_run *run = result->runs[i];
        files[i] = run->path != NULL ? g_filename_display_basename(run->path) : g_strdup(run->name);
        size_t count = GPOINTER_TO_SIZE(g_hash_table_lookup(uses, files[i]));
        g_hash_table_insert(uses, files[i], GSIZE_TO_POINTER(count + 1));
    }
    char **names = g_new0(char *, result->run_count + 1);
    for (size_t i = 0; i < result->run_count; i++) {
        bool shared = GPOINTER_TO_SIZE(g_hash_table_lookup(uses, files[i])) > 1;
        names[i] = g_strdelimit(g_strdup(shared ? result->runs[i]->name : files[i]), "\t\r\n", ' ');
    }
    return names;
}

static coe_status write_quantities(coe_call *call, const gnps_export *self, char *const *files) {
    const coe_result *result = self->result;
    coe_output *output = NULL;
    COE_TRY(coe_create_output(call, "gnps/quantification.csv", &output));
    g_autoptr(GString) text = g_string_new("row ID,row m/z,row retention time");
    for (size_t run = 0; run < result->run_count; run++) {
        g_autofree char *heading = g_strconcat(files[run], " Peak area", NULL);
        coe_print_csv(g_string_append_c(text, ','), heading);
    }
    g_auto(coe_abundances) abundances = coe_abundances_of(call, result);
    for (size_t group = 0; group < result->group_count; group++) {
        if (!coe_has_abundances(&abundances, group)) {
            continue;
        }
        coe_print_integer(g_string_append_c(text, '\n'), row_id(group));
        coe_print_fixed(g_string_append_c(text, ','), self->ions[group].mz, MZ_DECIMALS);
        coe_print_fixed(g_string_append_c(text, ','), self->ions[group].rt / 60, 6);
        for (size_t run = 0; run < result->run_count; run++) {
            double area = coe_abundance(&abundances, group, run);
            coe_print_number(g_string_append_c(text, ','), isnan(area) ? 0 : area);
        }
        COE_TRY(text->len > FLUSH_BYTES ? coe_flush(call, output, text) : COE_OK);
    }
    COE_TRY(coe_flush(call, output, g_string_append_c(text, '\n')));
    return coe_finish_output(call, output);
}

/* GNPS parts lines at tabs without regard to quotes, so only a cell that has one is quoted. A
 * negative number is no formula, and with a guard it would be no number. */
static void print_cell(GString *text, const char *cell) {
    g_autofree char *flat = g_strdelimit(g_strdup(cell != NULL ? cell : ""), "\t\r\n", ' ');
    double number = 0;
    if (coe_parse_number(flat, strlen(flat), &number)) {
        g_string_append(text, flat);
        return;
    }
    g_autoptr(GString) guarded = g_string_new("");
    coe_print_csv(guarded, flat);
    bool needless = guarded->str[0] == '"' && strchr(flat, '"') == NULL;
    g_string_append_len(text, guarded->str + needless, (gssize)guarded->len - (needless ? 2 : 0));
}

/* GNPS picks columns by name, so a sheet's `ATTRIBUTE_batch` must not pass for ours. */
static void print_headings(coe_call *call, GString *text) {
    static const char *const own[] = {"ATTRIBUTE_name", "ATTRIBUTE_role", "ATTRIBUTE_batch"};
    g_autoptr(GHashTable) taken = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (size_t k = 0; k < COE_COUNT(own); k++) {
        g_string_append_printf(text, "\t%s", own[k]);
        g_hash_table_add(taken, g_strdup(own[k]));
    }
    const coe_column *column = NULL;
    for (size_t k = 0; (column = coe_column_at(call, COE_TABLE_RUNS, COE_WHOLE_STUDY, k)); k++) {
        g_autoptr(GString) heading = g_string_new(column->name);
        g_string_prepend(heading, g_str_has_prefix(column->name, "ATTRIBUTE_") ? "" : "ATTRIBUTE_");
        while (!g_hash_table_add(taken, g_strdup(heading->str))) {
            g_string_append(heading, "_2");
        }
        print_cell(g_string_append_c(text, '\t'), heading->str);
    }
}

static coe_status write_metadata(coe_call *call, const coe_result *result, char *const *files) {
    static const char *const roles[] = {"sample", "qc", "blank", "standard"};
    g_autoptr(GString) text = g_string_new("filename");
    print_headings(call, text);
    const coe_column *column = NULL;
    for (size_t i = 0; i < result->run_count; i++) {
        const coe_result_run *run = result->runs[i];
        print_cell(g_string_append_c(text, '\n'), files[i]);
        print_cell(g_string_append_c(text, '\t'), run->name);
        print_cell(g_string_append_c(text, '\t'), roles[run->role]);
        print_cell(g_string_append_c(text, '\t'), run->batch);
        for (size_t k = 0; (column = coe_column_at(call, COE_TABLE_RUNS, COE_WHOLE_STUDY, k));
             k++) {
            print_cell(g_string_append_c(text, '\t'), coe_text_at(column, i));
            coe_print_number(text, coe_number_at(column, i));
        }
    }
    return coe_write_file(call, "gnps/metadata.tsv", g_string_append_c(text, '\n'));
}

coe_status write_tables(coe_call *call, const gnps_export *self) {
    g_auto(GStrv) files = name_files(self->result);
    COE_TRY(write_quantities(call, self, files));
    return write_metadata(call, self->result, files);
}
