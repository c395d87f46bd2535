/* Rows are printed in chunks, in parallel, while the chunks before them are written. */
#include "tables.h"

#include <coelute/kit/print.h>

#include <string.h>

enum { CHUNKS = 16, CHUNK_COST = 2048 };

typedef struct {
    const table_source *source;
    table_layout layout;
    size_t bounds[CHUNKS + 1];
    GString **printing, **writing; /* CHUNKS each */
    coe_output *output;
} printer;

/* Task 0 writes, and each of the others prints a chunk. */
static coe_status advance(coe_call *call, void *context, size_t task) {
    const printer *self = context;
    for (size_t chunk = 0; task == 0 && chunk < CHUNKS; chunk++) {
        COE_TRY(coe_flush(call, self->output, self->writing[chunk]));
    }
    for (size_t number = task > 0 ? self->bounds[task - 1] : SIZE_MAX; number < self->bounds[task];
         number++) {
        self->layout.print_group(self->printing[task - 1], self->source, self->layout.context,
                                 number);
    }
    return COE_OK;
}

static void free_text(void *text) { g_string_free(text, TRUE); }

coe_status write_by_group(coe_call *call, const table_source *source, table_layout layout) {
    const coe_result *result = source->result;
    g_autoptr(GPtrArray) texts = g_ptr_array_new_with_free_func(free_text);
    for (size_t chunk = 0; chunk < 2 * (size_t)CHUNKS; chunk++) {
        g_ptr_array_add(texts, g_string_new(""));
    }
    printer self = {.source = source, .layout = layout, .printing = (GString **)texts->pdata};
    self.writing = self.printing + CHUNKS;
    COE_TRY(coe_create_output(call, layout.name, &self.output));
    COE_TRY(coe_write(call, self.output, layout.header, strlen(layout.header)));
    for (size_t next = 0; next < result->group_count;) {
        self.bounds[0] = next;
        for (size_t chunk = 0; chunk < CHUNKS; chunk++) {
            for (size_t cost = 0; cost < CHUNK_COST && next < result->group_count; next++) {
                cost += layout.cost + result->groups[next].count;
            }
            self.bounds[chunk + 1] = next;
        }
        COE_TRY(coe_parallel_for(call, 1 + CHUNKS, advance, &self));
        GString **printed = self.printing;
        self.printing = self.writing;
        self.writing = printed;
    }
    COE_TRY(advance(call, &self, 0));
    return coe_finish_output(call, self.output);
}
