/* The recorder's stand-ins for columns, doubts and figures. Threads may give them in any order, so
 * their hashes are summed. */
#include "authoring/recorder.h"

#include "registry/module.h"

#include <libdeflate.h>
#include <string.h>

static void note(coe_call *call, size_t run, const void *bytes, size_t length) {
    guint hash = length > 0 ? libdeflate_crc32((uint32_t)run, bytes, length) : 0;
    g_atomic_int_add(&recorder_of(call)->findings, (gint)hash);
}

static void note_column(coe_call *call, size_t run, const coe_column *column) {
    for (size_t i = 0; column->type == COE_COLUMN_TEXT && i < column->count; i++) {
        note(call, run + i, column->texts[i],
             column->texts[i] != NULL ? strlen(column->texts[i]) : 0);
    }
    note(call, run, column->numbers,
         column->type != COE_COLUMN_TEXT ? column->count * sizeof(double) : 0);
}

COE_PRINTF(3, 0)
static void note_sentence(coe_call *call, size_t run, const char *format, va_list arguments) {
    g_autofree char *sentence = g_strdup_vprintf(format, arguments);
    note(call, run, sentence, strlen(sentence));
}

static size_t run_of(coe_call *call, const coe_fit *fit) {
    return (size_t)((const recorded_fit *)fit - recorder_of(call)->fits);
}

static coe_status add_fit_column(coe_call *call, coe_fit *fit, const coe_column *column) {
    const coe_cohort *cohort = recorder_of(call)->cohort;
    if (cohort == NULL) {
        return recorder_breach(call, "it adds a column of peaks without COE_YIELDS_LINKS");
    }
    COE_TRY(column_check(call, column, cohort->runs[run_of(call, fit)]->count));
    note_column(call, run_of(call, fit), column);
    return COE_OK;
}

COE_PRINTF(3, 0)
static void doubt_fit(coe_call *call, coe_fit *fit, const char *format, va_list arguments) {
    note_sentence(call, run_of(call, fit), format, arguments);
}

static void keep_links(coe_call *call, coe_fit *fit) { note(call, run_of(call, fit), "links", 5); }

static bool may_add(coe_call *call, size_t run) {
    bool allowed = plugin_stage(call_of(call)->plugin) == STAGE_ANALYSER &&
                   (run < EXAMPLE_RUNS || run == COE_WHOLE_STUDY);
    if (!allowed) {
        recorder_note_breach(call, "only analysers may add to a result, and only to its runs");
    }
    return allowed;
}

static coe_status set_column(coe_call *call, const char *table, size_t run,
                             const coe_column *column) {
    recorder *self = recorder_of(call);
    size_t row_count = 0;
    if (!may_add(call, run)) {
        return COE_FAILED;
    }
    COE_TRY(table_row_count(call, self->result, table, run, &row_count));
    COE_TRY(column_check(call, column, row_count));
    note_column(call, run, column);
    GBytes *rows =
        column->rows != NULL ? g_bytes_new(column->rows, column->count * sizeof(uint32_t)) : NULL;
    g_autofree char *key = g_strdup_printf("%zu/%s", run, table);
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
    if (!g_hash_table_contains(self->tables, key)) {
        g_hash_table_insert(self->tables, g_strdup(key), columns_new());
    }
    /* First, so that it hides a namesake, which the plugin may still be reading. */
    g_ptr_array_insert(g_hash_table_lookup(self->tables, key), 0, column_copy(column, rows));
    return COE_OK;
}

static const coe_column *column_at(coe_call *call, const char *table, size_t run, size_t position) {
    recorder *self = recorder_of(call);
    g_autofree char *key = g_strdup_printf("%zu/%s", run, table);
    g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
    const GPtrArray *columns = g_hash_table_lookup(self->tables, key);
    return columns != NULL && position < columns->len ? columns->pdata[position] : NULL;
}

COE_PRINTF(3, 0)
static void doubt(coe_call *call, size_t run, const char *format, va_list arguments) {
    if (may_add(call, run)) {
        note_sentence(call, run, format, arguments);
    }
}

static void set_run_figure(coe_call *call, size_t run, coe_figure figure) {
    if (may_add(call, run)) {
        note(call, run, &figure.value, sizeof figure.value);
    }
}

void recorder_serve_findings(coe_host *services) {
    services->add_fit_column = add_fit_column;
    services->doubt_fit = doubt_fit;
    services->keep_links = keep_links;
    services->set_column = set_column;
    services->column_at = column_at;
    services->doubt = doubt;
    services->set_run_figure = set_run_figure;
}
