#include "base/progress.h"

#include <glib.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

enum { BAR_WIDTH = 30, REDRAW_MICROSECONDS = 50000 };

static struct {
    pthread_mutex_t lock;
    bool enabled;
    const char *label;
    size_t done, total;
    gint64 drawn_at;
} bar = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void draw(void) {
    bar.drawn_at = g_get_monotonic_time();
    if (bar.total == 0) {
        fprintf(stderr, "\r\033[K%-12s ...", bar.label);
        return;
    }
    char cells[BAR_WIDTH + 1] = "";
    for (size_t i = 0; i < BAR_WIDTH; i++) {
        cells[i] = i * bar.total < bar.done * BAR_WIDTH ? '#' : '.';
    }
    fprintf(stderr, "\r\033[K%-12s [%s] %zu/%zu", bar.label, cells, bar.done, bar.total);
}

void progress_enable(void) {
    bar.enabled = isatty(STDERR_FILENO) && g_strcmp0(g_getenv("TERM"), "dumb") != 0;
}

void progress_begin(const char *label, size_t total) {
    if (bar.enabled) {
        bar.label = label;
        bar.done = 0;
        bar.total = total;
        draw();
    }
}

void progress_advance(void) {
    if (bar.enabled) {
        pthread_mutex_lock(&bar.lock);
        bar.done = MIN(bar.done + 1, bar.total);
        if (g_get_monotonic_time() - bar.drawn_at > REDRAW_MICROSECONDS) {
            draw();
        }
        pthread_mutex_unlock(&bar.lock);
    }
}

void progress_set(G_GNUC_UNUSED coe_call *call, size_t done, size_t total) {
    if (bar.enabled) {
        pthread_mutex_lock(&bar.lock);
        bar.done = MIN(done, total);
        bar.total = total;
        draw();
        pthread_mutex_unlock(&bar.lock);
    }
}

void progress_end(void) {
    if (bar.enabled) {
        fputs("\r\033[K", stderr);
    }
}
