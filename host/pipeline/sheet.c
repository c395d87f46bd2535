#include "pipeline/sheet.h"

#include "base/places.h"
#include "base/words.h"
#include "io/names.h"
#include "pipeline/tree.h"

#include <coelute/internal/tables.h>

#include <string.h>

/* With the sample types of Xcalibur, MassHunter, MassLynx, Analyst and Chromeleon. -1 if none. */
static int role_of(const char *text) {
    static const char *const other_words[][16] = {
        [COE_ROLE_SAMPLE] = {"samples", "unknown", "study-sample", "subject", "analyte", "spiked",
                             "unspiked", "matrixspike", NULL},
        [COE_ROLE_QC] = {"qcs", "pool", "pooled", "pooled-qc", "qc-pool", "quality-control",
                         "qualitycontrol", NULL},
        [COE_ROLE_BLANK] = {"blanks", "blk", "solvent", "solvent-blank", "extraction-blank",
                            "process-blank", "method-blank", "double-blank", "doubleblank",
                            "matrix-blank", "matrixblank", NULL},
        [COE_ROLE_STANDARD] = {"standards", "std", "calibrant", "calibration", "cal", "std-bracket",
                               "std-clear", "std-update", "start-bracket", "end-bracket",
                               "calibration-standard", "check-standard", NULL},
    };
    for (int role = 0; role_words[role] != NULL; role++) {
        if (words_match(role_words[role], text) || words_find(other_words[role], text) >= 0) {
            return role;
        }
    }
    return NO_ROLE;
}

coe_status role_parse(coe_call *call, const char *text, int *role) {
    *role = role_of(text);
    return *role != NO_ROLE ? COE_OK : words_unknown(call, "role", text, role_words);
}

enum {
    FILE_COLUMN,
    NAME_COLUMN,
    ROLE_COLUMN,
    BATCH_COLUMN,
    ORDER_COLUMN,
    RAW_COLUMN,
    COLUMN_COUNT
};
#define FILE_HEADINGS "file|file name|path|file path|data file|raw file"
#define NAME_HEADINGS "name|run|sample name|sample|sample id"
static const char *const headings[COLUMN_COUNT + 1] = {
    FILE_HEADINGS,
    NAME_HEADINGS,
    "role|sample type|type|file type",
    "batch|batch id|batch number|batch no",
    "injection order|order|injection|run order|analytical order|acquisition order|inj order",
    "raw"};
static const char *const class_keys[] = {"class",       "classid",  "group",     "sampleclass",
                                         "samplegroup", "category", "condition", NULL};

typedef struct {
    coe_call *call;
    pipeline *plan;
    coe_table *table;
    size_t columns[COLUMN_COUNT];
    GPtrArray *extra_names; /* of each column; NULL for one that is no extra */
    bool doubted_class;
} sheet_reading;

static void sheet_reading_clear(sheet_reading *self) {
    g_clear_pointer(&self->table, coe_table_free);
    g_ptr_array_unref(self->extra_names);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(sheet_reading, sheet_reading_clear)

static coe_status find_columns(sheet_reading *self) {
    g_autofree char *known = g_strjoinv("|", (char **)headings);
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        self->columns[i] = coe_table_column(self->table, headings[i]);
        coe_table_check_spelling(self->table, headings[i], known);
    }
    g_autoptr(GHashTable) uses = g_hash_table_new(g_str_hash, g_str_equal);
    for (size_t i = 0; i < coe_table_column_count(self->table); i++) {
        const char *name = coe_table_name(self->table, i);
        guint use = GPOINTER_TO_UINT(g_hash_table_lookup(uses, name)) + 1;
        g_hash_table_insert(uses, (void *)name, GUINT_TO_POINTER(use));
        bool extra = name[0] != '\0';
        for (size_t k = 0; k < COLUMN_COUNT; k++) {
            extra = extra && self->columns[k] != i;
            if (self->columns[k] < i &&
                strcmp(coe_table_heading(self->table, self->columns[k]), name) == 0) {
                return coe_table_fail(self->table, i, "two columns have this heading; rename one");
            }
        }
        g_ptr_array_add(self->extra_names, !extra    ? NULL
                                           : use > 1 ? g_strdup_printf("%s %u", name, use)
                                                     : g_strdup(name));
    }
    return COE_OK;
}

static char *optional_text(const sheet_reading *self, size_t which) {
    const char *text = coe_table_text(self->table, self->columns[which]);
    return *text != '\0' ? g_strdup(text) : NULL;
}

static char *optional_path(const sheet_reading *self, size_t which) {
    char *path = optional_text(self, which);
    bool as_written = path == NULL || g_file_test(path, G_FILE_TEST_EXISTS);
    return as_written ? path : g_strdelimit(path, "\\", '/'); /* as Windows writes paths */
}

/* Many sheets list the QCs and blanks among the study's groups, perhaps numbered. `Standard` and
 * `solvent` are as likely to be a diet or a treatment there. */
static void take_role_from_class(sheet_reading *self, size_t column, pipeline_input *row) {
    g_autofree char *word = g_strdup(coe_table_text(self->table, column));
    for (size_t end = strlen(word); end > 0 && strchr("0123456789 _-", word[end - 1]); end--) {
        word[end - 1] = '\0';
    }
    int role = role_of(word);
    if (role == COE_ROLE_QC || (role == COE_ROLE_BLANK && !words_match(word, "solvent"))) {
        row->role = role;
    } else if (role != NO_ROLE && role != COE_ROLE_SAMPLE && !self->doubted_class) {
        coe_table_warn(self->table,
                       "`%s` under `%s` is taken for a group of samples; if those runs are %ss, "
                       "say so in a column `role`",
                       word, coe_table_heading(self->table, column), role_words[role]);
        self->doubted_class = true;
    }
}

static coe_status take_row(sheet_reading *self) {
    coe_table *table = self->table;
    const char *sheet = self->plan->samples;
    g_autofree char *folder = g_path_get_dirname(sheet);
    g_autofree char *place = g_strdup_printf("%s: line %zu", sheet, coe_table_line(table));
    g_autofree char *file = optional_path(self, FILE_COLUMN);
    g_autofree char *raw = optional_path(self, RAW_COLUMN);
    g_autofree char *raw_path = raw != NULL ? path_from(raw, folder) : NULL;
    pipeline_input *row = pipeline_add_input(self->plan->sheet, file, folder, place);
    row->name = optional_text(self, NAME_COLUMN);
    row->batch = optional_text(self, BATCH_COLUMN);
    row->raw = raw_path != NULL ? path_absolute(raw_path) : NULL;
    if (file == NULL && row->name == NULL) {
        return coe_table_fail(table, COE_NO_COLUMN, "a row needs a file or a name");
    }
    const char *role = coe_table_text(table, self->columns[ROLE_COLUMN]);
    if (*role != '\0' && role_parse(self->call, role, &row->role) != COE_OK) {
        return call_fail_at(self->call, place);
    }
    for (guint i = 0; i < MIN(self->extra_names->len, coe_table_row_width(table)); i++) {
        const char *name = self->extra_names->pdata[i];
        if (name != NULL) {
            assignments_add(row->extras, name, coe_table_text(table, i), NULL, NULL);
        }
        if (row->role == NO_ROLE && g_strv_contains(class_keys, coe_table_key(table, i))) {
            take_role_from_class(self, i, row);
        }
    }
    return coe_table_optional_number(table, self->columns[ORDER_COLUMN], &row->injection_order);
}

static const pipeline_input *first_repeat(const GPtrArray *rows) {
    g_autoptr(GHashTable) seen = names_table_new(NULL);
    for (guint i = 0; i < rows->len; i++) {
        const pipeline_input *row = rows->pdata[i];
        if (!g_hash_table_add(seen, g_strdup(row->name != NULL ? row->name : row->absolute))) {
            return row;
        }
    }
    return NULL;
}

/* A sample may be injected many times, and its name is then no run's. */
static coe_status check_repeats(const sheet_reading *self) {
    const GPtrArray *rows = self->plan->sheet;
    const pipeline_input *repeat = first_repeat(rows);
    size_t names = self->columns[NAME_COLUMN];
    bool of_samples = repeat != NULL && repeat->name != NULL &&
                      g_str_has_prefix(coe_table_key(self->table, names), "sample");
    for (guint i = 0; i < rows->len; i++) {
        of_samples = of_samples && ((const pipeline_input *)rows->pdata[i])->path != NULL;
    }
    if (of_samples) {
        const char *heading = coe_table_heading(self->table, names);
        coe_table_warn(self->table, "`%s` repeats under `%s`, so runs are named after their files",
                       repeat->name, heading);
        for (guint i = 0; i < rows->len; i++) {
            pipeline_input *row = rows->pdata[i];
            assignments_add(row->extras, heading, row->name != NULL ? row->name : "", NULL, NULL);
            g_clear_pointer(&row->name, g_free);
        }
        repeat = first_repeat(rows);
    }
    return repeat == NULL ? COE_OK
                          : coe_fail(self->call, "%s: `%s` is listed twice", repeat->place,
                                     repeat->name != NULL ? repeat->name : repeat->path);
}

static coe_status read_rows(coe_call *call, pipeline *plan) {
    const coe_table_spec spec = {
        .required = {FILE_HEADINGS "|" NAME_HEADINGS},
        .header_advice =
            "a sample sheet has the columns file, name, role, batch and injection order",
        .hash_is_text = true};
    g_auto(sheet_reading) self = {call, plan,
                                  .extra_names = g_ptr_array_new_with_free_func(g_free)};
    COE_TRY(coe_table_open(call, plan->samples, &spec, &self.table));
    COE_TRY(find_columns(&self));
    while (coe_table_next(self.table)) {
        bool no_file = coe_table_cell(self.table, self.columns[FILE_COLUMN]).length == 0 &&
                       self.columns[FILE_COLUMN] != COE_NO_COLUMN;
        if (coe_table_is_total(self.table, no_file ? 0 : self.columns[FILE_COLUMN])) {
            coe_table_warn(self.table, "line %zu is taken for totals, and not for a run",
                           coe_table_line(self.table));
        } else {
            COE_TRY(take_row(&self));
        }
    }
    COE_TRY(coe_table_finish(self.table));
    return check_repeats(&self);
}

void sheet_warn_of_unused(coe_call *call, const pipeline *plan, GHashTable *used) {
    const pipeline_input *first = NULL;
    guint count = 0;
    for (guint i = 0; plan->samples != NULL && i < plan->sheet->len; i++) {
        if (!g_hash_table_contains(used, plan->sheet->pdata[i]) && count++ == 0) {
            first = plan->sheet->pdata[i];
        }
    }
    if (first != NULL) {
        g_autofree char *more =
            count > 1 ? g_strdup_printf(", nor are those of %u more", count - 1) : g_strdup("");
        coe_warn(call, "%s: the run of this row, `%s`, is not among the inputs%s", first->place,
                 first->path != NULL ? first->path : first->name, more);
    }
}

coe_status sheet_read(coe_call *call, pipeline *plan) {
    coe_status status = read_rows(call, plan);
    call_of(call)->misuse = status != COE_OK;
    return status;
}

static const tree_node *member(const tree_node *map, const char *key, node_type type) {
    for (guint i = 0; map != NULL && map->type == NODE_MAP && i < map->children->len; i += 2) {
        if (strcmp(node_child(map, i)->text, key) == 0 && node_child(map, i + 1)->type == type) {
            return node_child(map, i + 1);
        }
    }
    return NULL;
}

void sheet_recall(pipeline *plan, const char *path) {
    g_autofree char *text = NULL;
    g_auto(host_call) trial = call_new(NULL);
    g_auto(yaml_tree) tree = {NULL, NULL}; /* JSON is YAML */
    if (!g_file_get_contents(path, &text, NULL, NULL) ||
        tree_parse(&trial.api, path, text, &tree) != COE_OK) {
        return;
    }
    const tree_node *runs = member(tree.root, "runs", NODE_LIST);
    for (guint i = 0; runs != NULL && i < runs->children->len; i++) {
        const tree_node *file = member(node_child(runs, i), "file", NODE_TEXT);
        const tree_node *name = member(node_child(runs, i), "name", NODE_TEXT);
        if (file != NULL && name != NULL) {
            pipeline_add_input(plan->sheet, file->text, NULL, NULL)->name = g_strdup(name->text);
        }
    }
}

/* Sheets are often made on another machine, or before the files were converted. So a file is looked
 * for by its path, then by its name alone, then by that without its extension. */
enum { BY_PATH, BY_FILE_NAME, BY_STEM, BY_NAME, KEY_COUNT };

struct sheet_index {
    GHashTable *rows[KEY_COUNT]; /* NULL under a key that several rows share */
};

static char *key_for(int by, const char *absolute, const char *name) {
    if (by == BY_NAME || absolute == NULL) {
        return by == BY_NAME ? g_strdup(name) : NULL;
    }
    return by == BY_PATH        ? g_strdup(absolute)
           : by == BY_FILE_NAME ? g_path_get_basename(absolute)
                                : name_from_path(absolute);
}

sheet_index *sheet_index_new(const GPtrArray *rows) {
    sheet_index *self = g_new(sheet_index, 1);
    for (int by = 0; by < KEY_COUNT; by++) {
        self->rows[by] = names_table_new(NULL);
        for (guint i = 0; i < rows->len; i++) {
            pipeline_input *row = rows->pdata[i];
            char *key = key_for(by, row->absolute, row->name);
            if (key != NULL) {
                bool shared = g_hash_table_contains(self->rows[by], key);
                g_hash_table_insert(self->rows[by], key, shared ? NULL : row);
            }
        }
    }
    return self;
}

void sheet_index_free(sheet_index *self) {
    for (int by = 0; by < KEY_COUNT; by++) {
        g_hash_table_unref(self->rows[by]);
    }
    g_free(self);
}

const pipeline_input *sheet_find(const sheet_index *self, const char *absolute_path,
                                 const char *own_name) {
    g_autofree char *stem = name_from_path(absolute_path);
    for (int by = own_name != NULL ? BY_NAME : 0; by < KEY_COUNT; by++) {
        g_autofree char *key = key_for(by, absolute_path, own_name != NULL ? own_name : stem);
        const pipeline_input *row = g_hash_table_lookup(self->rows[by], key);
        if (row != NULL) {
            return row;
        }
    }
    return NULL;
}
