#include "engine/findings.h"

#include "base/words.h"
#include "engine/result.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Those about one run, or about the study. */
typedef struct {
    GHashTable *tables; /* a name to a list of columns */
    GPtrArray *doubts;
    guint settled; /* how many of the doubts */
} subject;

struct findings {
    const study *owner;
    pthread_mutex_t lock;
    subject *subjects;    /* each run's, then the study's */
    GHashTable *row_sets; /* GBytes: the runs' columns mostly have the same rows */
    GPtrArray *replaced;  /* columns that a plugin may still be reading */
};

static subject *subject_at(const findings *self, size_t run) {
    size_t count = self->owner->runs->len;
    return run == COE_WHOLE_STUDY ? &self->subjects[count]
           : run < count          ? &self->subjects[run]
                                  : NULL;
}

static GPtrArray *table_of(subject *about, const char *name) {
    GPtrArray *columns = g_hash_table_lookup(about->tables, name);
    if (columns == NULL) {
        columns = columns_new();
        g_hash_table_insert(about->tables, g_strdup(name), columns);
    }
    return columns;
}

static void add_run(subject *about, const study_run *run, bool linked) {
    const run_data *peaks = linked ? run->kept[COE_PEAKS] : NULL;
    for (size_t i = 0; peaks != NULL && i < peaks->run.column_count; i++) {
        columns_put(table_of(about, COE_TABLE_PEAKS), column_ref(peaks->run.columns[i]));
    }
    for (guint i = 0; i < run->link_columns->len; i++) {
        columns_put(table_of(about, COE_TABLE_PEAKS), column_ref(run->link_columns->pdata[i]));
    }
    for (guint i = 0; i < run->warp_doubts->len; i++) {
        g_ptr_array_add(about->doubts, g_strdup(run->warp_doubts->pdata[i]));
    }
}

static const char *extra_of(const study_run *run, const char *heading) {
    for (guint i = 0; i < run->extras->len; i++) {
        const assignment *extra = run->extras->pdata[i];
        if (strcmp(extra->name, heading) == 0) {
            return extra->value;
        }
    }
    return NULL;
}

static void add_sheet_columns(GPtrArray *columns, const study *owner) {
    g_autofree const char **texts = g_new(const char *, owner->runs->len + 1);
    for (guint r = 0; r < owner->runs->len; r++) {
        const GPtrArray *extras = study_run_at(owner, r)->extras;
        for (guint i = 0; i < extras->len; i++) {
            const char *heading = ((const assignment *)extras->pdata[i])->name;
            if (columns_find(columns, heading) != NULL) {
                continue;
            }
            for (guint k = 0; k < owner->runs->len; k++) {
                texts[k] = extra_of(study_run_at(owner, k), heading);
            }
            coe_column column = coe_texts(heading, texts, owner->runs->len);
            columns_put(columns, column_copy(&column, NULL));
        }
    }
}

findings *findings_new(const study *owner) {
    findings *self = g_new(findings, 1);
    *self = (findings){.owner = owner,
                       .subjects = g_new0(subject, owner->runs->len + 1),
                       .row_sets = g_hash_table_new_full(g_bytes_hash, g_bytes_equal,
                                                         (GDestroyNotify)g_bytes_unref, NULL),
                       .replaced = columns_new()};
    pthread_mutex_init(&self->lock, NULL);
    for (guint i = 0; i <= owner->runs->len; i++) {
        subject *about = &self->subjects[i];
        about->tables = g_hash_table_new_full(g_str_hash, g_str_equal, g_free,
                                              (GDestroyNotify)g_ptr_array_unref);
        about->doubts = g_ptr_array_new_with_free_func(g_free);
        if (i < owner->runs->len) {
            add_run(about, study_run_at(owner, i), owner->linked);
        } else {
            add_sheet_columns(table_of(about, COE_TABLE_RUNS), owner);
        }
    }
    findings_settle(self);
    return self;
}

void findings_free(findings *self) {
    if (self == NULL) {
        return;
    }
    for (guint i = 0; i <= self->owner->runs->len; i++) {
        g_hash_table_unref(self->subjects[i].tables);
        g_ptr_array_unref(self->subjects[i].doubts);
    }
    g_free(self->subjects);
    g_hash_table_unref(self->row_sets);
    g_ptr_array_unref(self->replaced);
    pthread_mutex_destroy(&self->lock);
    g_free(self);
}

const GPtrArray *findings_doubts(const findings *self, size_t run) {
    return subject_at(self, run)->doubts;
}

void findings_settle(findings *self) {
    for (guint i = 0; i <= self->owner->runs->len; i++) {
        subject *about = &self->subjects[i];
        if (about->settled < about->doubts->len) {
            qsort(about->doubts->pdata + about->settled, about->doubts->len - about->settled,
                  sizeof(char *), words_compare);
        }
        const char *name = i < self->owner->runs->len ? study_run_at(self->owner, i)->name : NULL;
        for (; about->settled < about->doubts->len; about->settled++) {
            const char *doubt = about->doubts->pdata[about->settled];
            g_autofree char *told =
                name != NULL ? g_strconcat(name, ": ", doubt, NULL) : g_strdup(doubt);
            notes_add(self->owner->warnings, NOTE_DOUBT, told, "", 0);
        }
    }
}

/* NULL unless the call is an analyser's, and `run` exists. */
static subject *open_subject(coe_call *call, size_t run) {
    const study *owner = call_of(call)->study;
    bool allowed = owner != NULL && plugin_stage(call_of(call)->plugin) == STAGE_ANALYSER;
    return allowed ? subject_at(owner->findings, run) : NULL;
}

static GBytes *share_rows(findings *self, const coe_column *column) {
    if (column->rows == NULL) {
        return NULL;
    }
    g_autoptr(GBytes) rows = g_bytes_new(column->rows, column->count * sizeof *column->rows);
    pthread_mutex_lock(&self->lock);
    GBytes *shared = g_hash_table_lookup(self->row_sets, rows);
    if (shared == NULL) {
        shared = g_bytes_ref(rows);
        g_hash_table_add(self->row_sets, shared);
    }
    pthread_mutex_unlock(&self->lock);
    return g_bytes_ref(shared);
}

coe_status findings_set_column(coe_call *call, const char *table, size_t run,
                               const coe_column *column) {
    subject *about = open_subject(call, run);
    if (about == NULL) {
        return coe_fail(call, "only analysers may set columns, and only for the result's runs");
    }
    findings *self = call_of(call)->study->findings;
    size_t row_count = 0;
    COE_TRY(table_row_count(call, result_as_it_is(self->owner), table, run, &row_count));
    COE_TRY(column_check(call, column, row_count));
    coe_column *own = column_copy(column, share_rows(self, column));
    pthread_mutex_lock(&self->lock);
    GPtrArray *columns = table_of(about, table);
    const coe_column *namesake = columns_find(columns, own->name);
    if (namesake != NULL) {
        g_ptr_array_add(self->replaced, column_ref(namesake));
    }
    columns_put(columns, own);
    pthread_mutex_unlock(&self->lock);
    return COE_OK;
}

const coe_column *findings_column_at(coe_call *call, const char *table, size_t run,
                                     size_t position) {
    findings *self = call_of(call)->study != NULL ? call_of(call)->study->findings : NULL;
    const subject *about = self != NULL ? subject_at(self, run) : NULL;
    if (about == NULL) {
        return NULL;
    }
    pthread_mutex_lock(&self->lock);
    const GPtrArray *columns = g_hash_table_lookup(about->tables, table);
    const coe_column *found =
        columns != NULL && position < columns->len ? columns->pdata[position] : NULL;
    pthread_mutex_unlock(&self->lock);
    return found;
}

void findings_doubt(coe_call *call, size_t run, const char *format, va_list arguments) {
    subject *about = open_subject(call, run);
    if (about == NULL) {
        call_warn(call, format, arguments); /* so that it is not lost */
        return;
    }
    findings *self = call_of(call)->study->findings;
    char *doubt = g_strdup_vprintf(format, arguments);
    pthread_mutex_lock(&self->lock);
    if (g_ptr_array_find_with_equal_func(about->doubts, doubt, g_str_equal, NULL)) {
        g_free(doubt);
    } else {
        g_ptr_array_add(about->doubts, doubt);
    }
    pthread_mutex_unlock(&self->lock);
}

void findings_set_run_figure(coe_call *call, size_t run, coe_figure figure) {
    if (run == COE_WHOLE_STUDY || figure.name == NULL || open_subject(call, run) == NULL) {
        coe_warn(call, "a figure is left out: only analysers may set one, with a name, for a run "
                       "of the result");
        return;
    }
    study *owner = call_of(call)->study;
    run_set_figure(owner, study_run_at(owner, run), figure);
}
