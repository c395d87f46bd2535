/* An idle worker takes the oldest loop's next index. A thread that waits for its own loop helps
 * only with loops nested inside that one: were it to start another outer task, it would hold two
 * runs in memory at once. */
#include "base/pool.h"

#include "base/call.h"
#include "base/crash.h"
#include "base/memory.h"

#include <pthread.h>
#include <sched.h>

typedef struct loop {
    struct loop *parent; /* the loop whose task started this one */
    struct loop *newer;
    coe_call *call;
    coe_task task;
    void *context;
    size_t count, next, running;
    size_t failed_at; /* `count` if none has */
    host_call failed;
} loop;

static struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    loop *oldest;
    pthread_t *workers;
    size_t threads, worker_count;
    bool stopping;
} pool = {.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER, .threads = 1};

static _Thread_local loop *current_loop;

static bool has_work(const loop *self) {
    return self->next < self->count && self->failed_at == self->count;
}

/* A loop with work that is `within` or lies inside it; any loop, if that is NULL. */
static loop *find_work(const loop *within) {
    for (loop *candidate = pool.oldest; candidate != NULL; candidate = candidate->newer) {
        const loop *ancestor = candidate;
        while (ancestor != NULL && ancestor != within) {
            ancestor = ancestor->parent;
        }
        if (ancestor == within && has_work(candidate)) {
            return candidate;
        }
    }
    return NULL;
}

/* Entered and left with the lock held. */
static void run_one(loop *self) {
    size_t index = self->next++;
    self->running++;
    pthread_mutex_unlock(&pool.lock);
    loop *outer = current_loop;
    current_loop = self;
    host_call call = call_within(self->call);
    coe_status status = self->task(&call.api, self->context, index);
    crash_context(NULL, NULL);
    current_loop = outer;
    pthread_mutex_lock(&pool.lock);
    if (status != COE_OK && index < self->failed_at) {
        call_clear(&self->failed);
        self->failed = call;
        self->failed_at = index;
    } else {
        call_clear(&call);
    }
    if (--self->running == 0 && !has_work(self)) {
        pthread_cond_broadcast(&pool.changed);
    }
}

static void work_or_wait(const loop *within) {
    loop *work = find_work(within);
    if (work != NULL) {
        run_one(work);
    } else {
        pthread_cond_wait(&pool.changed, &pool.lock);
    }
}

static void *serve(G_GNUC_UNUSED void *unused) {
    memory_prepare_thread();
    pthread_mutex_lock(&pool.lock);
    while (!pool.stopping) {
        work_or_wait(NULL);
    }
    pthread_mutex_unlock(&pool.lock);
    return NULL;
}

/* If the system refuses a thread, those that exist do the work: results do not depend on it. */
static void start_workers(void) {
    pool.workers = g_new(pthread_t, pool.threads);
    while (pool.worker_count + 1 < pool.threads &&
           pthread_create(&pool.workers[pool.worker_count], NULL, serve, NULL) == 0) {
        pool.worker_count++;
    }
}

void pool_start(size_t threads) {
    cpu_set_t allowed; /* a cluster's job may use fewer processors than the machine has */
    bool known = sched_getaffinity(0, sizeof allowed, &allowed) == 0;
    size_t processors = known ? (size_t)CPU_COUNT(&allowed) : g_get_num_processors();
    pool.threads = threads != 0 ? threads : processors;
}

void pool_stop(void) {
    pthread_mutex_lock(&pool.lock);
    pool.stopping = true;
    pthread_cond_broadcast(&pool.changed);
    pthread_mutex_unlock(&pool.lock);
    for (; pool.worker_count > 0; pool.worker_count--) {
        pthread_join(pool.workers[pool.worker_count - 1], NULL);
    }
    g_free(g_steal_pointer(&pool.workers));
    pool.stopping = false;
    pool.threads = 1;
}

size_t pool_thread_count(G_GNUC_UNUSED coe_call *call) { return pool.threads; }

/* The pointer in the list that leads to `self`; the list's end for NULL. */
static loop **link_to(const loop *self) {
    loop **link = &pool.oldest;
    while (*link != self) {
        link = &(*link)->newer;
    }
    return link;
}

coe_status pool_parallel_for(coe_call *call, size_t count, coe_task task, void *context) {
    loop self = {.parent = current_loop,
                 .call = call,
                 .task = task,
                 .context = context,
                 .count = count,
                 .failed_at = count};
    pthread_mutex_lock(&pool.lock);
    *link_to(NULL) = &self;
    if (count > 1) {
        if (pool.workers == NULL) {
            start_workers();
        }
        pthread_cond_broadcast(&pool.changed);
    }
    while (has_work(&self) || self.running > 0) {
        work_or_wait(&self);
    }
    *link_to(&self) = self.newer;
    pthread_mutex_unlock(&pool.lock);
    return call_return(call, &self.failed, self.failed_at == count ? COE_OK : COE_FAILED);
}
