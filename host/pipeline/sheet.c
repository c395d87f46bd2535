#include "pipeline/sheet.h"

#include "base/words.h"
#include "io/names.h"
#include "pipeline/tree.h"

#include <coelute/kit/table.h>

#include <string.h>

coe_status role_parse(coe_call *call, const char *text, int *role) {
    static const char *const other_words[][8] = {
        [COE_ROLE_SAMPLE] = {"samples", "unknown", "study-sample", "subject", NULL},
        [COE_ROLE_QC] = {"qcs", "pool", "pooled", "pooled-qc", "qc-pool", "quality-control", NULL},
        [COE_ROLE_BLANK] = {"blanks", "blk", "solvent", "solvent-blank", "extraction-blank",
                            "process-blank", "method-blank", NULL},
        [COE_ROLE_STANDARD] = {"standards", "std", "calibrant", "calibration", NULL},
    };
    for (*role = 0; role_words[*role] != NULL; ++*role) {
        if (words_match(role_words[*role], text) || words_find(other_words[*role], text) >= 0) {
            return COE_OK;
        }
    }
    return words_unknown(call, "role", text, role_words);
}

enum { FILE_COLUMN, NAME_COLUMN, ROLE_COLUMN, BATCH_COLUMN, ORDER_COLUMN, COLUMN_COUNT };
#define FILE_HEADINGS "file|filename|path|filepath|datafile|rawfile"
#define NAME_HEADINGS "name|run|samplename|sample|sampleid"
static const char *const headings[COLUMN_COUNT] = {
    FILE_HEADINGS, NAME_HEADINGS, "role|sampletype|type|filetype", "batch|batchid",
    "injectionorder|order|injection|runorder|analyticalorder|acquisitionorder"};

static char *optional_text(coe_table *table, size_t column) {
    const char *text = coe_table_text(table, column);
    return *text != '\0' ? g_strdup(text) : NULL;
}

static coe_status take_row(coe_call *call, pipeline *plan, coe_table *table,
                           const size_t *columns) {
    g_autofree char *folder = g_path_get_dirname(plan->samples);
    g_autofree char *place = g_strdup_printf("%s: line %zu", plan->samples, coe_table_line(table));
    g_autofree char *file = optional_text(table, columns[FILE_COLUMN]);
    if (file != NULL && !g_file_test(file, G_FILE_TEST_EXISTS)) {
        g_strdelimit(file, "\\", '/'); /* as Windows writes paths */
    }
    pipeline_input *row = pipeline_add_input(plan->sheet, file, folder, place);
    row->name = optional_text(table, columns[NAME_COLUMN]);
    row->batch = optional_text(table, columns[BATCH_COLUMN]);
    if (file == NULL && row->name == NULL) {
        return coe_table_fail(table, COE_NO_COLUMN, "a row needs a file or a name");
    }
    const char *role = coe_table_text(table, columns[ROLE_COLUMN]);
    if (*role != '\0' && role_parse(call, role, &row->role) != COE_OK) {
        return call_fail_at(call, place);
    }
    return coe_table_optional_number(table, columns[ORDER_COLUMN], &row->injection_order);
}

static coe_status read_rows(coe_call *call, pipeline *plan) {
    const coe_table_spec spec = {
        .required = {FILE_HEADINGS "|" NAME_HEADINGS},
        .header_advice =
            "a sample sheet has the columns file, name, role, batch and injection order",
        .hash_is_text = true};
    g_autoptr(coe_table) table = NULL;
    COE_TRY(coe_table_open(call, plan->samples, &spec, &table));
    size_t columns[COLUMN_COUNT];
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        columns[i] = coe_table_column(table, headings[i]);
    }
    g_autoptr(GHashTable) seen = names_table_new(NULL);
    while (coe_table_next(table)) {
        COE_TRY(take_row(call, plan, table, columns));
        const pipeline_input *row = plan->sheet->pdata[plan->sheet->len - 1];
        if (!g_hash_table_add(seen, g_strdup(row->name != NULL ? row->name : row->absolute))) {
            return coe_table_fail(table, COE_NO_COLUMN, "`%s` is listed twice",
                                  row->name != NULL ? row->name : row->path);
        }
    }
    return coe_table_finish(table);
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
