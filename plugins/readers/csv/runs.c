/* Sorting a table's rows into runs. */
#include "csv.h"

/* Far above any list, and low enough for GArray, which counts in 32 bits. */
enum { MOST_ITEMS = 100000000, MOST_RUNS = 100000, ITEMS_PER_CHECK = 1 << 18 };

static void free_run(gpointer data) {
    csv_run *run = data;
    g_free(run->name);
    g_array_unref(run->items);
    g_clear_pointer(&run->cells, g_array_unref);
    g_clear_pointer(&run->faint, g_array_unref);
    g_free(run);
}

csv_runs *csv_runs_new(guint item_size) {
    csv_runs *runs = g_new0(csv_runs, 1);
    runs->list = g_ptr_array_new_with_free_func(free_run);
    runs->by_name = g_hash_table_new(g_str_hash, g_str_equal);
    runs->item_size = item_size;
    return runs;
}

void csv_runs_free(csv_runs *runs) {
    g_hash_table_unref(runs->by_name);
    g_ptr_array_unref(runs->list);
    g_free(runs);
}

csv_run *csv_runs_add(csv_runs *runs, const char *name) {
    csv_run *run = g_new(csv_run, 1);
    *run = (csv_run){g_strdup(name), g_array_new(FALSE, FALSE, runs->item_size), NULL, NULL};
    g_ptr_array_add(runs->list, run);
    if (name != NULL) {
        g_hash_table_insert(runs->by_name, run->name, run);
    }
    return run;
}

coe_status csv_run_of_row(const csv_file *file, csv_runs *runs, csv_run **run) {
    if (file->run == COE_NO_COLUMN) {
        *run = runs->list->len > 0 ? runs->list->pdata[0] : csv_runs_add(runs, NULL);
        return COE_OK;
    }
    const char *name = coe_table_text(file->table, file->run);
    if (name[0] == '\0') {
        return coe_table_fail(
            file->table, file->run,
            "the row names no run; if the table is one run, set csv.run-column=none");
    }
    *run = g_hash_table_lookup(runs->by_name, name);
    if (*run == NULL && runs->list->len == MOST_RUNS) {
        return coe_table_fail(file->table, file->run, "there are more than the limit of %d runs",
                              MOST_RUNS);
    }
    *run = *run != NULL ? *run : csv_runs_add(runs, name);
    return COE_OK;
}

coe_status csv_append(const csv_file *file, csv_runs *runs, csv_run *run, const void *item) {
    if (++runs->item_count > MOST_ITEMS) {
        return coe_table_fail(file->table, COE_NO_COLUMN,
                              "there are more than the limit of %d peaks or points", MOST_ITEMS);
    }
    if (runs->item_count % ITEMS_PER_CHECK == 0) {
        /* Room for the arrays to double, and for the host's copy. */
        COE_TRY(coe_check_memory(file->call, 2.0 * (double)runs->item_count * runs->item_size,
                                 "split the table, or leave out its weakest peaks"));
    }
    g_array_append_vals(run->items, item, 1);
    return COE_OK;
}

bool csv_runs_are_named(const csv_file *file, const csv_runs *runs) {
    /* The peaks writer adds this column where a run's name cannot be a file's. */
    return runs->list->len > 1 ||
           (file->run != COE_NO_COLUMN &&
            g_str_equal(coe_table_key(file->table, file->run), "coeluterun"));
}
