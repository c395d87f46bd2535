/* From a pipeline file's tree to a pipeline; docs/pipelines.md describes the format. */
#include "base/places.h"
#include "base/words.h"
#include "pipeline/mistakes.h"
#include "pipeline/pipeline.h"
#include "pipeline/sheet.h"
#include "pipeline/tree.h"

#include <coelute/kit/number.h>
#include <coelute/kit/text.h>

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

enum { MOST_STEPS = 100, LONGEST_MARKED_LINE = 200 };

typedef struct {
    coe_call *call; /* the attempt of `found` */
    mistakes *found;
    pipeline *plan;
    const char *file;
    const char *folder;
    const GPtrArray *lines; /* where each starts */
} parser;

static char *place_of(const parser *self, const tree_node *node) {
    return g_strdup_printf("%s:%zu", self->file, node->line);
}

/* Passes on `status`; a failure gets the place of `node`. */
static coe_status at(const parser *self, const tree_node *node, coe_status status) {
    g_autofree char *place = status != COE_OK ? place_of(self, node) : NULL;
    return status == COE_OK ? COE_OK : call_fail_at(self->call, place);
}

static coe_status expect(const parser *self, const tree_node *node, node_type type,
                         const char *what) {
    if (node->type == type || (node->type == NODE_NULL && type != NODE_TEXT)) {
        return COE_OK;
    }
    const char *shape = type == NODE_TEXT ? "one value" : "pairs of `name: value`";
    return at(self, node, coe_fail(self->call, "%.200s needs %s", what, shape));
}

static coe_status find_word(const parser *self, const tree_node *node, const char *what,
                            const char *const *words, int *position) {
    COE_TRY(expect(self, node, NODE_TEXT, what));
    *position = words_find(words, node->text);
    return *position >= 0 ? COE_OK
                          : at(self, node, words_unknown(self->call, what, node->text, words));
}

/* Sorts a map's values into `values`, in the order of `keys`; those absent or empty stay NULL. */
static coe_status pick(const parser *self, const tree_node *map, const char *what,
                       const char *const *keys, const tree_node **values) {
    COE_TRY(expect(self, map, NODE_MAP, what));
    for (guint i = 0; i < map->children->len; i += 2) {
        const tree_node *key = node_child(map, i);
        const tree_node *value = node_child(map, i + 1);
        int position = 0;
        if (find_word(self, key, "key", keys, &position) != COE_OK) {
            mistakes_note(self->found, COE_FAILED);
            continue;
        }
        if (values[position] != NULL) {
            return at(self, key, coe_fail(self->call, "`%s` is given twice", keys[position]));
        }
        values[position] = value->type != NODE_NULL ? value : NULL;
    }
    return COE_OK;
}

static coe_status take_text(const parser *self, const tree_node *node, const char *what,
                            char **text) {
    if (node != NULL) {
        COE_TRY(expect(self, node, NODE_TEXT, what));
        *text = g_strdup(node->text);
    }
    return COE_OK;
}

static coe_status take_path(const parser *self, const tree_node *node, const char *what,
                            char **path) {
    g_autofree char *text = NULL;
    COE_TRY(take_text(self, node, what, &text));
    *path = text != NULL ? path_from(text, self->folder) : NULL;
    return COE_OK;
}

static bool is_marked_as_estimate(const parser *self, const tree_node *key) {
    const char *line = key->line - 1 < self->lines->len ? self->lines->pdata[key->line - 1] : "";
    size_t length = strnlen(line, LONGEST_MARKED_LINE);
    const char *end = memchr(line, '\n', length);
    return g_strstr_len(line, end != NULL ? end - line : (gssize)length, ESTIMATE_MARK) != NULL;
}

/* A list of values stands for those values between commas, as for csv's `columns`. */
static coe_status take_with(const parser *self, const tree_node *map, const char *prefix,
                            GPtrArray *list) {
    if (map == NULL) {
        return COE_OK;
    }
    COE_TRY(expect(self, map, NODE_MAP, "`with`"));
    for (guint i = 0; i < map->children->len; i += 2) {
        const tree_node *key = node_child(map, i);
        const tree_node *value = node_child(map, i + 1);
        g_autoptr(GString) text = g_string_new("");
        bool several = value->type == NODE_LIST;
        for (guint k = 0; k < (several ? value->children->len : 1); k++) {
            const tree_node *item = several ? node_child(value, k) : value;
            COE_TRY(expect(self, item, NODE_TEXT, key->text));
            g_string_append_printf(text, "%s%s", k > 0 ? "," : "", item->text);
        }
        g_autofree char *name = g_strconcat(prefix, key->text, NULL);
        g_autofree char *place = place_of(self, key);
        assignments_add(list, name, text->str, place, self->folder);
        ((assignment *)list->pdata[list->len - 1])->estimated = is_marked_as_estimate(self, key);
    }
    return COE_OK;
}

static coe_status take_input(const parser *self, const tree_node *node) {
    enum { PATH, NAME, ROLE, BATCH, ORDER, RAW, WITH, KEY_COUNT };
    static const char *const keys[] = {"path", "name", "role", "batch", "injection-order",
                                       "raw",  "with", NULL};
    const tree_node *values[KEY_COUNT] = {node->type == NODE_TEXT ? node : NULL};
    if (node->type != NODE_TEXT) {
        COE_TRY(pick(self, node, "an input", keys, values));
    }
    if (values[PATH] == NULL || *values[PATH]->text == '\0') {
        return at(self, node, coe_fail(self->call, "an input needs a `path`"));
    }
    g_autofree char *place = place_of(self, node);
    pipeline_input *input =
        pipeline_add_input(self->plan->inputs, values[PATH]->text, self->folder, place);
    COE_TRY(take_text(self, values[NAME], "`name`", &input->name));
    COE_TRY(take_text(self, values[BATCH], "`batch`", &input->batch));
    g_autofree char *raw = NULL;
    COE_TRY(take_path(self, values[RAW], "`raw`", &raw));
    input->raw = raw != NULL ? path_absolute(raw) : NULL;
    if (values[ROLE] != NULL) {
        mistakes_note(self->found, at(self, values[ROLE],
                                      role_parse(self->call, values[ROLE]->text, &input->role)));
    }
    const tree_node *order = values[ORDER];
    if (order != NULL &&
        !coe_parse_number(order->text, strlen(order->text), &input->injection_order)) {
        return at(self, order, coe_fail(self->call, "`injection-order` needs a number"));
    }
    return take_with(self, values[WITH], "", input->with);
}

static coe_status take_step(const parser *self, const tree_node *node) {
    enum { USE, ID, WHEN, WITH, KEY_COUNT };
    static const char *const keys[] = {"use", "id", "when", "with", NULL};
    const tree_node *values[KEY_COUNT] = {node->type == NODE_TEXT ? node : NULL};
    if (node->type != NODE_TEXT) {
        COE_TRY(pick(self, node, "a step", keys, values));
    }
    if (values[USE] == NULL || values[USE]->type != NODE_TEXT) {
        return at(self, node, coe_fail(self->call, "a step needs `use: PLUGIN`"));
    }
    if (self->plan->steps->len == MOST_STEPS) {
        return at(self, node, coe_fail(self->call, "more than the limit of %d steps", MOST_STEPS));
    }
    g_autofree char *place = place_of(self, values[USE]);
    pipeline_step *step = pipeline_add_step(self->plan, values[USE]->text, place);
    int when = WHEN_ALWAYS;
    if (values[WHEN] != NULL) {
        mistakes_note(self->found, find_word(self, values[WHEN], "`when`", timing_words, &when));
    }
    step->when = (step_timing)MAX(when, WHEN_ALWAYS);
    COE_TRY(take_text(self, values[ID], "`id`", &step->id));
    return take_with(self, values[WITH], "", step->with);
}

/* One item may stand in place of a list. */
static coe_status take_each(const parser *self, const tree_node *node,
                            coe_status (*take)(const parser *, const tree_node *)) {
    if (node != NULL && node->type != NODE_LIST) {
        return take(self, node);
    }
    for (guint i = 0; node != NULL && i < node->children->len; i++) {
        mistakes_note(self->found, take(self, node_child(node, i)));
    }
    return COE_OK;
}

static coe_status take_readers(const parser *self, const tree_node *map) {
    COE_TRY(expect(self, map, NODE_MAP, "`readers`"));
    for (guint i = 0; i < map->children->len; i += 2) {
        g_autofree char *prefix = g_strconcat(node_child(map, i)->text, ".", NULL);
        COE_TRY(take_with(self, node_child(map, i + 1), prefix, self->plan->readers));
    }
    return COE_OK;
}

/* Before the other keys, since a later version may have keys that this one does not know. */
static coe_status check_version(const parser *self, const tree_node *root) {
    for (guint i = 0; root->type == NODE_MAP && i < root->children->len; i += 2) {
        const tree_node *value = node_child(root, i + 1);
        double version = 0;
        if (words_match(node_child(root, i)->text, "version") &&
            (!coe_parse_number(value->text, strlen(value->text), &version) ||
             version != PIPELINE_VERSION)) {
            return at(self, value,
                      coe_fail(self->call,
                               "version `%.20s` is not known; this program reads "
                               "version %d",
                               value->text, PIPELINE_VERSION));
        }
    }
    return COE_OK;
}

static coe_status take_root(const parser *self, const tree_node *root) {
    enum {
        VERSION,
        INPUTS,
        READERS,
        SAMPLES,
        REFERENCE,
        FIT_ON,
        EXTEND,
        EXTEND_REVISION,
        KEEP_GOING,
        STEPS,
        OUTPUT,
        KEY_COUNT
    };
    static const char *const keys[] = {"version",    "inputs", "readers", "samples",
                                       "reference",  "fit-on", "extend",  "extend-revision",
                                       "keep-going", "steps",  "output",  NULL};
    const tree_node *values[KEY_COUNT] = {NULL};
    pipeline *plan = self->plan;
    COE_TRY(check_version(self, root));
    COE_TRY(pick(self, root, "a pipeline", keys, values));
    COE_TRY(take_each(self, values[INPUTS], take_input));
    COE_TRY(take_each(self, values[STEPS], take_step));
    if (plan->steps->len == 0 && plan->mistakes->len == 0) {
        return at(self, root, coe_fail(self->call, "a pipeline needs `steps`"));
    }
    if (values[READERS] != NULL) {
        mistakes_note(self->found, take_readers(self, values[READERS]));
    }
    if (values[FIT_ON] != NULL) {
        mistakes_note(self->found, at(self, values[FIT_ON],
                                      role_parse(self->call, values[FIT_ON]->text, &plan->fit_on)));
    }
    if (values[KEEP_GOING] != NULL) {
        const coe_param flag = {.type = COE_PARAM_FLAG};
        param_value value;
        mistakes_note(self->found,
                      at(self, values[KEEP_GOING],
                         param_parse(self->call, &flag, values[KEEP_GOING]->text, &value)));
        plan->keep_going = value.flag;
    }
    if (values[EXTEND_REVISION] != NULL) {
        const coe_param revision = {.type = COE_PARAM_INTEGER, .min = 1, .max = 1e6};
        param_value value;
        COE_TRY(at(self, values[EXTEND_REVISION],
                   param_parse(self->call, &revision, values[EXTEND_REVISION]->text, &value)));
        plan->extend_revision = (guint)value.integer;
    }
    COE_TRY(take_text(self, values[REFERENCE], "`reference`", &plan->reference));
    COE_TRY(take_path(self, values[SAMPLES], "`samples`", &plan->samples));
    COE_TRY(take_path(self, values[EXTEND], "`extend`", &plan->extend));
    return take_path(self, values[OUTPUT], "`output`", &plan->output);
}

coe_status pipeline_parse(coe_call *call, pipeline *self, const char *file, const char *bytes,
                          size_t length) {
    g_autofree char *text = NULL;
    g_autofree char *folder = g_path_get_dirname(file);
    g_auto(yaml_tree) tree = {NULL, NULL};
    self->file = g_strdup(file);
    coe_status status = coe_text_decode(call, bytes, length, &text) == COE_OK
                            ? tree_parse(call, file, text, &tree)
                            : call_fail_at(call, file);
    if (status == COE_OK && memchr(bytes, 0, length) == NULL &&
        !g_utf8_validate_len(bytes, length, NULL)) {
        coe_warn(call, "%s is not UTF-8, and was read as Windows-1252", file);
    }
    if (status == COE_OK && tree.root == NULL) {
        status = coe_fail(call, "%s:1: the file is empty", file);
    }
    if (status == COE_OK) {
        g_autoptr(GPtrArray) lines = g_ptr_array_new();
        for (char *line = text; line != NULL; line = strchr(line, '\n')) {
            line += lines->len > 0;
            g_ptr_array_add(lines, line);
        }
        g_auto(mistakes) found = mistakes_begin(call, self->mistakes);
        coe_status taken =
            take_root(&(parser){&found.attempt.api, &found, self, file, folder, lines}, tree.root);
        mistakes_note(&found, taken);
        status = taken == COE_OK ? COE_OK : mistakes_tell(call, self->mistakes);
    }
    call_of(call)->misuse = status != COE_OK;
    return status;
}

coe_status pipeline_load(coe_call *call, pipeline *self, const char *file) {
    struct stat facts;
    if (stat(file, &facts) != 0) {
        return call_misuse(call, "%s: %s", file, g_strerror(errno));
    }
    if (facts.st_size > (off_t)COE_MAX_LINE || S_ISCHR(facts.st_mode)) {
        return call_misuse(call, "%s: larger than the limit of %zu MiB for a pipeline", file,
                           COE_MAX_LINE >> 20);
    }
    g_autofree char *bytes = NULL;
    size_t length = 0;
    g_autoptr(GError) error = NULL;
    if (!g_file_get_contents(file, &bytes, &length, &error)) {
        return call_misuse(call, "%s", error->message);
    }
    return pipeline_parse(call, self, file, bytes, length);
}
