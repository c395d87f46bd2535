/* A YAML document as a tree with line numbers, within limits of depth and size. */
#ifndef HOST_TREE_H
#define HOST_TREE_H

#include <coelute/plugin.h>

#include <glib.h>

typedef enum { NODE_NULL, NODE_TEXT, NODE_LIST, NODE_MAP } node_type;

typedef struct {
    node_type type;
    size_t line;         /* from 1 */
    char *text;          /* of a text; "" otherwise */
    GPtrArray *children; /* a list's items; a map's keys and values in turn, merges (<<) done */
    size_t weight;       /* its nodes and text, with aliases counted each time */
} tree_node;

typedef struct {
    GPtrArray *nodes;      /* owns them all: aliases share nodes */
    const tree_node *root; /* NULL if the text holds no document */
} yaml_tree;

/* Failures start with "`file`:LINE". */
COE_MUST_USE coe_status tree_parse(coe_call *call, const char *file, const char *written,
                                   yaml_tree *tree);
void tree_clear(yaml_tree *tree);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(yaml_tree, tree_clear)

static inline const tree_node *node_child(const tree_node *node, guint index) {
    return g_ptr_array_index(node->children, index);
}

#endif
