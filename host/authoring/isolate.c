#include "authoring/isolate.h"

#include "base/call.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL_MICROSECONDS = 2000, PRINTED_LENGTH = 200 };

/* Memory that both processes see. */
typedef struct {
    bool returned;
    coe_status status;
    char text[16384]; /* the answer, or the failure */
} mailbox;

static _Noreturn void be_child(coe_call *call, isolated_job job, const void *context, mailbox *box,
                               int printed) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    dup2(printed, STDOUT_FILENO);
    dup2(printed, STDERR_FILENO);
    GString *answer = g_string_new("");
    box->status = job(call, context, answer);
    const char *failure = call_of(call)->failure;
    failure = failure != NULL ? failure : "it failed without a reason; return coe_fail(...)";
    g_strlcpy(box->text, box->status == COE_OK ? answer->str : failure, sizeof box->text);
    fflush(NULL);
    box->returned = true;
    _exit(0);
}

/* Keeps the first of what was printed, and drains the rest so that the child never blocks. */
static void collect(int printed, GString *kept) {
    static const size_t most = PRINTED_LENGTH;
    char block[65536];
    ssize_t length = read(printed, block, sizeof block);
    if (length > 0) {
        g_string_append_len(kept, block, (gssize)MIN((size_t)length, most - kept->len));
    }
}

/* Returns false if it had to kill the child. */
static bool await(pid_t child, double timeout, int printed, GString *kept, int *ending) {
    gint64 start = g_get_monotonic_time();
    while (waitpid(child, ending, WNOHANG) == 0) {
        if ((double)(g_get_monotonic_time() - start) > timeout * G_USEC_PER_SEC) {
            kill(child, SIGKILL);
            waitpid(child, ending, 0);
            return false;
        }
        collect(printed, kept);
        g_usleep(POLL_MICROSECONDS);
    }
    collect(printed, kept);
    return true;
}

static coe_status judge(coe_call *call, mailbox *box, int ending, GString *kept, GString *answer) {
    g_autofree char *printed = g_utf8_make_valid(kept->str, (gssize)kept->len);
    g_strstrip(g_strdelimit(printed, "\r\n\t\033", ' '));
    const char *lead = kept->len > 0 ? ", after printing: " : "";
    if (WIFSIGNALED(ending)) {
        return coe_fail(call, "it crashed with signal %d (%s)%s%s", WTERMSIG(ending),
                        g_strsignal(WTERMSIG(ending)), lead, printed);
    }
    if (!box->returned) {
        return coe_fail(call, "it ended the process with status %d%s%s", WEXITSTATUS(ending), lead,
                        printed);
    }
    box->text[sizeof box->text - 1] = '\0';
    if (box->status != COE_OK) {
        return coe_fail(call, "%s", box->text);
    }
    if (kept->len > 0) {
        return coe_fail(call, "it printed, where it should use coe_warn: %s", printed);
    }
    g_string_assign(answer, box->text);
    return COE_OK;
}

static coe_status supervise(coe_call *call, isolated_job job, const void *context, double timeout,
                            mailbox *box, const int pipe_ends[2], GString *answer) {
    fflush(NULL);
    fcntl(pipe_ends[0], F_SETFL, O_NONBLOCK);
    pid_t child = fork();
    if (child == 0) {
        be_child(call, job, context, box, pipe_ends[1]);
    }
    if (child < 0) {
        return coe_fail(call, "cannot start a process: %s", g_strerror(errno));
    }
    int ending = 0;
    g_autoptr(GString) kept = g_string_new("");
    if (!await(child, timeout, pipe_ends[0], kept, &ending)) {
        return coe_fail(call, "it hung, or took more than %g s (see --timeout)", timeout);
    }
    return judge(call, box, ending, kept, answer);
}

coe_status isolate(coe_call *call, isolated_job job, const void *context, double timeout,
                   GString *answer) {
    mailbox *box =
        mmap(NULL, sizeof *box, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (box == MAP_FAILED) {
        return coe_fail(call, "cannot share memory: %s", g_strerror(errno));
    }
    int pipe_ends[2];
    coe_status status = COE_OK;
    if (pipe(pipe_ends) != 0) {
        status = coe_fail(call, "cannot make a pipe: %s", g_strerror(errno));
    } else {
        status = supervise(call, job, context, timeout, box, pipe_ends, answer);
        close(pipe_ends[0]);
        close(pipe_ends[1]);
    }
    munmap(box, sizeof *box);
    return status;
}
