#include "server/job_process.h"

#include "api/envelope.h"
#include "api/json_reader.h"
#include "server/remote_archive.h"
#include "server/sandbox.h"

#include <lapacke.h>
#include <malloc.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#define PROGRESS_STEP 0.001
#define PROGRESS_SECONDS 0.05

/* Keep freed memory, so that the next job does not fault the same pages in again. */
static void tune_allocator(void) {
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
    mallopt(M_TOP_PAD, 1 << 20);
}

/* OpenBLAS maps its work space at first use, and retries for ever if a limit refuses it. */
static void reserve_blas_space(void) {
    double matrix = 1;
    lapack_int pivot = 0;
    LAPACKE_dgetrf(LAPACK_COL_MAJOR, 1, 1, &matrix, 1, &pivot);
}

static size_t address_space_in_use(void) {
    char pages[32] = "0";
    FILE *file = fopen("/proc/self/statm", "re");
    if (file) {
        if (!fgets(pages, sizeof pages, file))
            *pages = '\0';
        (void)fclose(file);
    }
    return strtoul(pages, NULL, 10) * (size_t)sysconf(_SC_PAGESIZE);
}

static void limit_address_space(size_t bytes) {
    struct rlimit limit;
    if (IS_SANITIZED || getrlimit(RLIMIT_AS, &limit) != 0)
        return;
    limit.rlim_cur = bytes < limit.rlim_max ? bytes : limit.rlim_max;
    setrlimit(RLIMIT_AS, &limit);
}

typedef struct {
    Link *link;
    double next_look; /* the fraction beyond which to look at the clock again */
    double last_sent;
} Reporter;

/* Called at every step, so the usual case is one comparison. The first looks come sooner, so that
 * even a very long job is seen to move. */
static void report_progress(void *context, double fraction) {
    Reporter *reporter = context;
    if (!(fraction > reporter->next_look))
        return;
    reporter->next_look = fraction + fmin(fraction / 4, PROGRESS_STEP);
    double now = monitor_now();
    if (now >= reporter->last_sent + PROGRESS_SECONDS) {
        reporter->last_sent = now;
        link_send(reporter->link, FRAME_PROGRESS, &fraction, sizeof fraction);
    }
}

static bool send_chunk(void *link, const double *numbers, size_t count) {
    return link_send(link, FRAME_CHUNK, numbers, count * sizeof *numbers);
}

static bool send_outcome(Link *link, Outcome *outcome, double seconds) {
    JobState state;
    if (!job_state_of_outcome(outcome, seconds, &state))
        return false;
    Summary summary = {seconds, state.status == JOB_FAILED, state.passed, state.reusable};
    return link_send_text(link, FRAME_RESULT, state.result) &&
           link_send_text(link, FRAME_ARRAYS, state.arrays) &&
           link_send_text(link, FRAME_VERDICT, state.verdict) &&
           link_send_text(link, FRAME_ERROR, state.error) &&
           chunks_send(outcome->arrays, outcome->array_count, send_chunk, link) &&
           link_send(link, FRAME_END, &summary, sizeof summary);
}

/* The limit is lifted afterwards, so that even a job that used it all can say so. */
static bool run_job(Link *link, const Order *order, const char *text, size_t idle_bytes) {
    Arena arena = {0};
    Outcome outcome = {0};
    double began = monitor_now();
    Reporter reporter = {link, 0, began};
    Monitor monitor = {began + order->timeout, report_progress, &reporter};
    Archive archive = remote_archive(link);
    limit_address_space(idle_bytes + order->limits.job_memory);
    const cJSON *spec = json_reread(&arena, text);
    if (spec)
        job_run(spec, &order->limits, &archive, &monitor, &outcome);
    else
        fault_no_memory(&outcome.error);
    limit_address_space(RLIM_INFINITY);
    bool sent = send_outcome(link, &outcome, monitor_now() - began);
    arena_release(&outcome.arena);
    arena_release(&arena);
    return sent;
}

static const void *receive(Link *link, Arena *arena) {
    FrameHeader header;
    void *body =
        link_receive(link, &header, sizeof header) ? arena_alloc(arena, header.length, 1) : NULL;
    return body && link_receive(link, body, header.length) ? body : NULL;
}

int job_process_main(void) {
    /* A parent that died before this line is noticed at the socket. */
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    prctl(PR_SET_NAME, "courant-worker");
    tune_allocator();
    reserve_blas_space();
    size_t idle_bytes = address_space_in_use();
    int sandbox_error = sandbox_enter();
    Link link = {.socket = WORKER_SOCKET, .interrupt = -1, .deadline = INFINITY};
    for (bool ok = true; ok;) {
        Arena arena = {0};
        const Order *order = receive(&link, &arena);
        const char *spec = order ? receive(&link, &arena) : NULL;
        ok = spec && link_send(&link, FRAME_ACCEPTED, &sandbox_error, sizeof sandbox_error) &&
             run_job(&link, order, spec, idle_bytes);
        arena_release(&arena);
    }
    return link.status == LINK_CLOSED ? EXIT_SUCCESS : EXIT_FAILURE;
}
