#include "pipeline/tree.h"

#include "base/words.h"

#include <string.h>
#include <yaml.h>

/* Five million nodes are enough for 100,000 inputs with all that can be said of them. */
enum { DEEPEST = 16, HEAVIEST = 5000000, TEXT_PER_NODE = 32 };

typedef struct {
    coe_call *call;
    const char *file;
    yaml_tree *tree;
    GHashTable *anchors;
    tree_node *open[DEEPEST];
    char *open_anchors[DEEPEST];
    size_t depth;
} builder;

static void free_node(void *pointer) {
    tree_node *node = pointer;
    g_free(node->text);
    g_ptr_array_unref(node->children);
    g_free(node);
}

static tree_node *new_node(builder *self, node_type type, const yaml_event_t *event) {
    const char *text = type == NODE_TEXT ? (const char *)event->data.scalar.value : "";
    tree_node *node = g_new(tree_node, 1);
    *node = (tree_node){type, event->start_mark.line + 1, g_strdup(text), g_ptr_array_new(),
                        1 + strlen(text) / TEXT_PER_NODE};
    g_ptr_array_add(self->tree->nodes, node);
    return node;
}

static bool is_null(const yaml_event_t *event) {
    static const char *const nulls[] = {"", "~", "null", NULL};
    return event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
           words_find(nulls, (const char *)event->data.scalar.value) >= 0;
}

/* Takes `anchor`, which may be NULL. */
static coe_status attach(builder *self, tree_node *node, char *anchor, size_t line) {
    if (anchor != NULL) {
        g_hash_table_insert(self->anchors, anchor, node);
    }
    if (self->depth == 0) {
        if (self->tree->root != NULL && node->type != NODE_NULL) {
            return coe_fail(self->call, "%s:%zu: a second document; a file holds one pipeline",
                            self->file, node->line);
        }
        self->tree->root = node->type != NODE_NULL ? node : self->tree->root;
        return COE_OK;
    }
    tree_node *parent = self->open[self->depth - 1];
    g_ptr_array_add(parent->children, node);
    parent->weight += node->weight;
    if (parent->weight > HEAVIEST || self->tree->nodes->len > HEAVIEST) {
        return coe_fail(self->call,
                        "%s:%zu: with its aliases expanded, the file passes the limit "
                        "of %d values",
                        self->file, line, HEAVIEST);
    }
    return COE_OK;
}

static void merge_map(GPtrArray *pairs, GHashTable *keys, const tree_node *from) {
    for (guint i = 0; from->type == NODE_MAP && i < from->children->len; i += 2) {
        if (g_hash_table_add(keys, node_child(from, i)->text)) {
            g_ptr_array_add(pairs, from->children->pdata[i]);
            g_ptr_array_add(pairs, from->children->pdata[i + 1]);
        }
    }
}

/* Refuses a key that stands twice, and replaces `<<` by the pairs that it brings. */
static coe_status settle_keys(builder *self, tree_node *map) {
    g_autoptr(GHashTable) keys = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GPtrArray) written = map->children;
    map->children = g_ptr_array_new();
    const tree_node *merged = NULL;
    for (guint i = 0; i < written->len; i += 2) {
        const tree_node *key = written->pdata[i];
        const tree_node *value = written->pdata[i + 1];
        if (key->type != NODE_TEXT || !g_hash_table_add(keys, key->text)) {
            return coe_fail(self->call, "%s:%zu: the key `%.200s` is %s", self->file, key->line,
                            key->text, key->type != NODE_TEXT ? "not a word" : "given twice");
        }
        if (strcmp(key->text, "<<") == 0 && value->type >= NODE_LIST) {
            merged = value;
        } else {
            g_ptr_array_add(map->children, written->pdata[i]);
            g_ptr_array_add(map->children, written->pdata[i + 1]);
        }
    }
    for (guint i = 0; merged != NULL && merged->type == NODE_LIST && i < merged->children->len;
         i++) {
        merge_map(map->children, keys, node_child(merged, i));
    }
    if (merged != NULL) {
        merge_map(map->children, keys, merged);
    }
    return COE_OK;
}

static coe_status open_node(builder *self, node_type type, const yaml_event_t *event,
                            const yaml_char_t *anchor) {
    if (self->depth == DEEPEST) {
        return coe_fail(self->call, "%s:%zu: nested deeper than the limit of %d levels", self->file,
                        event->start_mark.line + 1, DEEPEST);
    }
    self->open_anchors[self->depth] = g_strdup((const char *)anchor);
    self->open[self->depth++] = new_node(self, type, event);
    return COE_OK;
}

static coe_status take_event(builder *self, const yaml_event_t *event) {
    size_t line = event->start_mark.line + 1;
    tree_node *node = NULL;
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        node = new_node(self, is_null(event) ? NODE_NULL : NODE_TEXT, event);
        return attach(self, node, g_strdup((const char *)event->data.scalar.anchor), line);
    case YAML_ALIAS_EVENT:
        node = g_hash_table_lookup(self->anchors, event->data.alias.anchor);
        return node != NULL ? attach(self, node, NULL, line)
                            : coe_fail(self->call,
                                       "%s:%zu: unknown alias *%.200s; put a pattern "
                                       "that starts with * in quotes",
                                       self->file, line, (const char *)event->data.alias.anchor);
    case YAML_SEQUENCE_START_EVENT:
        return open_node(self, NODE_LIST, event, event->data.sequence_start.anchor);
    case YAML_MAPPING_START_EVENT:
        return open_node(self, NODE_MAP, event, event->data.mapping_start.anchor);
    case YAML_MAPPING_END_EVENT:
    case YAML_SEQUENCE_END_EVENT:
        g_assert(self->depth > 0);
        node = self->open[--self->depth];
        COE_TRY(attach(self, node, g_steal_pointer(&self->open_anchors[self->depth]), line));
        return node->type == NODE_MAP ? settle_keys(self, node) : COE_OK;
    default:
        return COE_OK;
    }
}

static coe_status fail_syntax(const builder *self, const yaml_parser_t *parser, const char *text) {
    size_t line = parser->problem_mark.line + 1;
    if (parser->error == YAML_READER_ERROR) { /* it has only an offset */
        line = 1;
        for (size_t i = 0; i < parser->problem_offset && text[i] != '\0'; i++) {
            line += text[i] == '\n';
        }
    }
    const char *hint = "";
    if (parser->context != NULL && strstr(parser->context, "alias") != NULL) {
        hint = "; put a pattern that starts with * in quotes";
    }
    return coe_fail(self->call, "%s:%zu: not valid YAML: %s%s%s%s", self->file, line,
                    parser->problem != NULL ? parser->problem : "out of memory",
                    parser->context != NULL ? " " : "",
                    parser->context != NULL ? parser->context : "", hint);
}

/* YAML forbids tabs for indenting, but editors insert them. Each counts as one level: two spaces,
 * the width of a list's "- ". Text that was copied from a web page has no-break spaces. */
static char *with_plain_spaces(const char *text) {
    GString *plain = g_string_new("");
    for (bool leading = true; *text != '\0'; text++) {
        bool after_mark = plain->len > 0 && strchr(":-, ", plain->str[plain->len - 1]) != NULL;
        if ((leading || after_mark) && text[0] == '\xc2' && text[1] == '\xa0') {
            g_string_append_c(plain, ' ');
            text++;
        } else if (leading && *text == '\t') {
            g_string_append(plain, "  ");
        } else {
            g_string_append_c(plain, *text);
            leading = *text == '\n' || *text == '\r' || (leading && *text == ' ');
        }
    }
    return g_string_free(plain, FALSE);
}

coe_status tree_parse(coe_call *call, const char *file, const char *written, yaml_tree *tree) {
    g_autofree char *text = with_plain_spaces(written);
    *tree = (yaml_tree){g_ptr_array_new_with_free_func(free_node), NULL};
    g_autoptr(GHashTable) anchors = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    builder self = {.call = call, .file = file, .tree = tree, .anchors = anchors};
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser)) {
        return coe_fail(call, "out of memory");
    }
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    coe_status status = COE_OK;
    for (bool ended = false; !ended && status == COE_OK;) {
        yaml_event_t event;
        if (!yaml_parser_parse(&parser, &event)) {
            status = fail_syntax(&self, &parser, text);
            break;
        }
        ended = event.type == YAML_STREAM_END_EVENT;
        status = take_event(&self, &event);
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    for (size_t i = 0; i < self.depth; i++) {
        g_free(self.open_anchors[i]);
    }
    return status;
}

void tree_clear(yaml_tree *tree) {
    if (tree->nodes != NULL) {
        g_ptr_array_unref(tree->nodes);
    }
}
