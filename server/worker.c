#include "server/worker.h"

#include "server/remote_archive.h"
#include "server/system.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define GRACE_SECONDS 2.0    /* for a job to stop by itself, after its timeout */
#define SILENCE_SECONDS 30.0 /* for a worker that is not computing to answer */

enum { LONGEST_TEXT = 512 << 20 };

Worker worker_new(int interrupt) {
    return (Worker){.link = {.socket = -1, .interrupt = interrupt}};
}

/* This process's variables, less courant's own, among which may be the token. */
static char **worker_environment(Arena *arena) {
    size_t count = 0;
    while (environ[count])
        count++;
    char **kept = ARENA_NEW(arena, char *, count + 1);
    for (size_t from = 0, to = 0; kept && from < count; from++)
        if (strncmp(environ[from], "COURANT_", strlen("COURANT_")) != 0)
            kept[to++] = environ[from];
    return kept;
}

/* /proc/self/exe is this very build, even if the file has been replaced since. A group of its own
 * keeps a terminal's Ctrl-C from the worker, where it would look like a crash. */
static int spawn(pid_t *pid, int socket) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;
    sigemptyset(&none);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, socket, WORKER_SOCKET);
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addclosefrom_np(&actions, WORKER_SOCKET + 1);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETPGROUP);
    char *arguments[] = {"courant", WORKER_COMMAND, NULL};
    Arena arena = {0};
    char **variables = worker_environment(&arena);
    int error =
        variables ? posix_spawn(pid, "/proc/self/exe", &actions, &attributes, arguments, variables)
                  : ENOMEM;
    arena_release(&arena);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

bool worker_start(Worker *worker) {
    int ends[2];
    if (worker->pid)
        return true;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return false;
    int error = spawn(&worker->pid, ends[1]);
    close(ends[1]);
    if (error) {
        close(ends[0]);
        worker->pid = 0;
        errno = error;
        return false;
    }
    worker->link.socket = ends[0];
    return true;
}

/* Returns the process's wait status. */
static int reap(Worker *worker) {
    int status = 0;
    close(worker->link.socket);
    waitpid(worker->pid, &status, 0);
    *worker = worker_new(worker->link.interrupt);
    return status;
}

static int kill_and_reap(Worker *worker) {
    kill(worker->pid, SIGKILL);
    return reap(worker);
}

void worker_stop(Worker *worker) {
    if (worker->pid)
        reap(worker);
}

static bool receive_acceptance(Link *link) {
    static atomic_flag has_warned = ATOMIC_FLAG_INIT;
    FrameHeader header;
    int sandbox_error = 0;
    if (!link_receive(link, &header, sizeof header) || header.kind != FRAME_ACCEPTED ||
        !link_receive(link, &sandbox_error, sizeof sandbox_error))
        return false;
    if (sandbox_error && !atomic_flag_test_and_set(&has_warned))
        log_line("workers run without a sandbox, since seccomp is unavailable: %s",
                 strerror(sandbox_error));
    return true;
}

static bool offer(Link *link, const Limits *limits, const Attempt *attempt) {
    Order order = {*limits, attempt->timeout};
    link->deadline = monitor_now() + SILENCE_SECONDS;
    return link_send(link, FRAME_ORDER, &order, sizeof order) &&
           link_send_text(link, FRAME_SPEC, attempt->spec) && receive_acceptance(link);
}

/* A process that died while idle is no fault of this job, so a second one is tried. */
static bool hand_over(Worker *worker, const Limits *limits, const Attempt *attempt) {
    if (worker->pid) {
        if (offer(&worker->link, limits, attempt))
            return true;
        if (worker->link.status != LINK_CLOSED)
            return false;
        kill_and_reap(worker);
    }
    return worker_start(worker) && offer(&worker->link, limits, attempt);
}

static bool receive_text(Link *link, size_t length, Arena *arena, const char **text) {
    char *bytes = length <= LONGEST_TEXT ? arena_alloc(arena, length + 1, 1) : NULL;
    *text = bytes;
    return bytes && link_receive(link, bytes, length);
}

static bool receive_progress(Link *link, size_t length, Attempt *attempt) {
    double fraction = 0;
    if (length != sizeof fraction || !link_receive(link, &fraction, length))
        return false;
    attempt->progress = fmin(fraction, 1);
    if (attempt->show_progress)
        attempt->show_progress(attempt->display, fraction);
    return true;
}

static bool receive_chunk(Link *link, size_t length, const Attempt *attempt) {
    double numbers[CHUNK_NUMBERS];
    return length <= sizeof numbers && link_receive(link, numbers, length) &&
           attempt->sink(attempt->context, numbers, length / sizeof(double));
}

static bool receive_summary(Link *link, size_t length, JobState *state) {
    Summary summary;
    if (length != sizeof summary || !link_receive(link, &summary, length))
        return false;
    state->status = summary.failed ? JOB_FAILED : JOB_DONE;
    state->seconds = summary.seconds;
    state->passed = summary.passed;
    state->reusable = summary.reusable;
    return true;
}

static bool receive_frame(Link *link, Attempt *attempt) {
    JobState *state = &attempt->state;
    FrameHeader header;
    if (!link_receive(link, &header, sizeof header))
        return false;
    if (header.kind >= FRAME_RESULT)
        link->deadline = monitor_now() + SILENCE_SECONDS;
    switch (header.kind) {
    case FRAME_PROGRESS: return receive_progress(link, header.length, attempt);
    case FRAME_FIND:
    case FRAME_KEEP: return remote_archive_serve(link, header, attempt);
    case FRAME_RESULT: return receive_text(link, header.length, &attempt->arena, &state->result);
    case FRAME_ARRAYS: return receive_text(link, header.length, &attempt->arena, &state->arrays);
    case FRAME_VERDICT: return receive_text(link, header.length, &attempt->arena, &state->verdict);
    case FRAME_ERROR: return receive_text(link, header.length, &attempt->arena, &state->error);
    case FRAME_CHUNK: return receive_chunk(link, header.length, attempt);
    case FRAME_END: return receive_summary(link, header.length, state);
    default: return false;
    }
}

static bool collect(Link *link, Attempt *attempt) {
    link->deadline = monitor_now() + attempt->timeout + GRACE_SECONDS;
    attempt->state = (JobState){.status = JOB_RUNNING};
    while (!job_has_ended(&attempt->state))
        if (!receive_frame(link, attempt))
            return false;
    return true;
}

static void explain_death(int status, Fault *fault) {
    if (WIFSIGNALED(status))
        fault_set(fault, FAULT_CRASHED, "the worker was ended by signal %d (%s)", WTERMSIG(status),
                  strsignal(WTERMSIG(status)));
    else
        fault_set(fault, FAULT_CRASHED, "the worker exited with status %d", WEXITSTATUS(status));
    fault_hint(fault, "post the spec again to run it again");
    log_line("%s", fault->detail);
}

static void explain_failure(LinkStatus link, int status, double timeout, Fault *fault) {
    if (link == LINK_CLOSED) {
        explain_death(status, fault);
    } else if (link == LINK_LATE) {
        fault_set(fault, FAULT_TIMEOUT, "the job did not end within its timeout of %g s", timeout);
        fault_hint(fault, "raise `timeout`, or ask for less");
    } else {
        fault_set(fault, FAULT_OUT_OF_MEMORY, "the result is too large to receive");
    }
}

/* Kills the process, and says why the job came to nothing. */
static JobState give_up(Worker *worker, Attempt *attempt, double seconds) {
    Fault fault;
    if (worker->pid) {
        LinkStatus link = worker->link.status;
        int status = kill_and_reap(worker);
        if (link == LINK_INTERRUPTED)
            return job_state_cancelled(&attempt->arena, seconds);
        attempt->has_crashed = link == LINK_CLOSED;
        explain_failure(link, status, attempt->timeout, &fault);
    } else {
        fault_system(&fault, "start a worker");
    }
    return job_state_failed(&attempt->arena, TROUBLE_FAILED, &fault, seconds);
}

void worker_run(Worker *worker, const Limits *limits, Attempt *attempt) {
    double began = monitor_now();
    if (!hand_over(worker, limits, attempt) || !collect(&worker->link, attempt))
        attempt->state = give_up(worker, attempt, monitor_now() - began);
}
