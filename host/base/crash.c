#include "base/crash.h"

#include "base/memory.h"
#include "base/signals.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

static _Thread_local struct { const char *step, *subject; } context;

void crash_context(const char *step, const char *subject) {
    context.step = step;
    context.subject = subject;
}

/* From here on nothing may allocate. */
static void say(const char *text) {
    ssize_t ignored = write(STDERR_FILENO, text, strlen(text));
    (void)ignored;
}

/* Of several threads in trouble, the first speaks and ends the process. */
static void say_where(void) {
    static atomic_flag speaking = ATOMIC_FLAG_INIT;
    while (atomic_flag_test_and_set(&speaking)) {
        pause();
    }
    say("coelute: error: ");
    const char *const places[] = {context.step, context.subject};
    for (size_t i = 0; i < G_N_ELEMENTS(places); i++) {
        if (places[i] != NULL) {
            say(places[i]);
            say(": ");
        }
    }
}

static _Noreturn void end_for_memory(void) {
    say_where();
    say("not enough memory; " MEMORY_ADVICE "\n");
    signals_abandon();
    _exit(1);
}

/* GLib has no other way to report that an allocation has failed. */
static void on_glib_error(const char *domain, GLogLevelFlags level, const char *message,
                          void *unused) {
    if (strstr(message, "allocat") != NULL) {
        end_for_memory();
    }
    g_log_default_handler(domain, level, message, unused);
}

static void on_crash(int number) {
    /* Code that finds no memory even for its message aborts, or follows a null pointer. */
    if (errno == ENOMEM && (number == SIGABRT || number == SIGTRAP || memory_is_capped())) {
        end_for_memory();
    }
    say_where();
    say(number == SIGSEGV || number == SIGBUS
            ? "it crashed, on reaching for memory that is not its own"
            : "it crashed");
    say(". This is a fault of the program or of a plugin; an earlier result is left as it was\n");
    signal(number, SIG_DFL);
    raise(number);
}

void crash_prepare(void) {
    g_log_set_handler("GLib", G_LOG_LEVEL_ERROR | G_LOG_FLAG_FATAL | G_LOG_FLAG_RECURSION,
                      on_glib_error, NULL);
    const int numbers[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
    static char spare_stack[1 << 16]; /* for a plugin that has used up the main thread's */
    stack_t present_stack;
    if (sigaltstack(NULL, &present_stack) == 0 && (present_stack.ss_flags & SS_DISABLE) != 0) {
        sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
        struct sigaction present;
        /* A sanitizer's own report tells more. */
        if (sigaction(numbers[i], NULL, &present) == 0 && present.sa_handler == SIG_DFL) {
            sigaction(numbers[i],
                      &(struct sigaction){.sa_handler = on_crash, .sa_flags = SA_ONSTACK}, NULL);
        }
    }
}
