#include "base/signals.h"

#include "base/progress.h"

#include <glib.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <unistd.h>

static struct {
    pthread_mutex_t lock;
    sigset_t signals;
    bool started;
    void (*tidy)(void *context);
    void *context;
} watch = {.lock = PTHREAD_MUTEX_INITIALIZER};

static void *await_signal(G_GNUC_UNUSED void *unused) {
    int number = 0;
    sigwait(&watch.signals, &number);
    pthread_mutex_lock(&watch.lock);
    if (watch.tidy != NULL) {
        watch.tidy(watch.context);
    }
    progress_end();
    /* Die of the signal itself, which is how a shell learns to stop its script too. */
    pthread_sigmask(SIG_UNBLOCK, &watch.signals, NULL);
    raise(number);
    return NULL;
}

static void start(void) {
    const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    sigemptyset(&watch.signals);
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
        struct sigaction present;
        if (sigaction(numbers[i], NULL, &present) == 0 && present.sa_handler != SIG_IGN) {
            sigaddset(&watch.signals, numbers[i]); /* what nohup ignores stays ignored */
        }
    }
    pthread_t thread;
    pthread_sigmask(SIG_BLOCK, &watch.signals, NULL);
    if (pthread_create(&thread, NULL, await_signal, NULL) == 0) {
        pthread_detach(thread);
    } else {
        pthread_sigmask(SIG_UNBLOCK, &watch.signals, NULL);
    }
}

void signals_watch(void (*tidy)(void *context), void *context) {
    pthread_mutex_lock(&watch.lock);
    watch.tidy = tidy;
    watch.context = context;
    if (!watch.started && tidy != NULL) {
        watch.started = true;
        start();
    }
    pthread_mutex_unlock(&watch.lock);
}

void signals_abandon(void) {
    alarm(2); /* `tidy` may wait for a lock that this very thread holds */
    if (pthread_mutex_trylock(&watch.lock) == 0 && watch.tidy != NULL) {
        watch.tidy(watch.context);
    }
}
