#include "harness.h"

#include "base/call.h"
#include "base/pool.h"

#include <sched.h>
#include <stdatomic.h>

enum { OUTER = 40, INNER = 25, THREADS = 4 };

typedef struct {
    atomic_int visits[OUTER][INNER];
    atomic_int open, most_open;
} nesting;

static coe_status visit(G_GNUC_UNUSED coe_call *call, void *row, size_t index) {
    ((atomic_int *)row)[index]++;
    sched_yield();
    return COE_OK;
}

static coe_status visit_row(coe_call *call, void *context, size_t index) {
    nesting *state = context;
    int open = ++state->open;
    for (int most = state->most_open; most < open;) {
        atomic_compare_exchange_weak(&state->most_open, &most, open);
    }
    coe_status status = coe_parallel_for(call, INNER, visit, state->visits[index]);
    state->open--;
    return status;
}

TEST(pool, nested_loops_visit_all_once_with_one_outer_task_a_thread) {
    g_autofree nesting *state = g_new0(nesting, 1);
    g_auto(host_call) call = call_new(NULL);
    pool_start(THREADS);
    CHECK(coe_parallel_for(&call.api, OUTER, visit_row, state) == COE_OK);
    pool_stop();
    CHECK(state->most_open <= THREADS);
    for (size_t i = 0; i < (size_t)OUTER * INNER; i++) {
        CHECK(state->visits[i / INNER][i % INNER] == 1);
    }
}

static coe_status fail_from_seven(coe_call *call, G_GNUC_UNUSED void *context, size_t index) {
    g_usleep(index == 7 ? 2000 : 0); /* so that a later one fails first */
    return index >= 7 ? coe_fail(call, "task %zu", index) : COE_OK;
}

TEST(pool, reports_the_failure_with_the_lowest_index) {
    g_auto(host_call) call = call_new(NULL);
    pool_start(THREADS);
    CHECK(coe_parallel_for(&call.api, 1000, fail_from_seven, NULL) == COE_FAILED);
    pool_stop();
    CHECK_TEXT(call.failure, "task 7");
}
