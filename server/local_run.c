#include "server/local_run.h"

#include "api/json_reader.h"
#include "api/sweep.h"
#include "server/channel.h"
#include "server/worker.h"

typedef struct {
    const Limits *limits;
    const Attempt *whole;
    pthread_t shower; /* the one thread that shows the progress */
    const Sweep *sweep;
    SweepChild *children;
    Arena *arenas; /* of each child's state */
    atomic_size_t next;
} Shift;

static bool drop_chunk(void *context, const double *numbers, size_t count) {
    (void)context;
    (void)numbers;
    (void)count;
    return true;
}

static void run_child(Shift *shift, Worker *worker, size_t index) {
    Arena scratch = {0};
    Submission submission = {0};
    Attempt attempt = {.vault = shift->whole->vault, .sink = drop_chunk};
    Fault fault;
    if (sweep_child(shift->sweep, index, &scratch, &submission)) {
        attempt.spec = submission.spec;
        attempt.timeout = submission.timeout;
        worker_run(worker, shift->limits, &attempt);
    } else {
        fault_no_memory(&fault);
        attempt.state = job_state_failed(&attempt.arena, TROUBLE_FAILED, &fault, 0);
    }
    shift->children[index] = (SweepChild){submission.id, attempt.state};
    shift->arenas[index] = attempt.arena;
    arena_release(&scratch);
}

static void *work_shift(void *context) {
    Shift *shift = context;
    Worker worker = worker_new(-1);
    for (size_t index = 0; (index = shift->next++) < sweep_count(shift->sweep);) {
        if (shift->whole->show_progress && pthread_equal(pthread_self(), shift->shower))
            shift->whole->show_progress(shift->whole->display,
                                        (double)index / (double)sweep_count(shift->sweep));
        run_child(shift, &worker, index);
    }
    worker_stop(&worker);
    return NULL;
}

/* This thread minds a worker too, so the sweep ends even if no other can be started. */
static bool run_children(Arena *arena, Shift *shift, size_t workers) {
    size_t count = sweep_count(shift->sweep);
    pthread_t *threads = ARENA_NEW(arena, pthread_t, workers);
    shift->children = ARENA_NEW(arena, SweepChild, count);
    shift->arenas = ARENA_NEW(arena, Arena, count);
    if (!threads || !shift->children || !shift->arenas)
        return false;
    size_t started = 0;
    while (started + 1 < workers && started + 1 < count &&
           thread_start(&threads[started], work_shift, shift))
        started++;
    work_shift(shift);
    while (started--)
        pthread_join(threads[started], NULL);
    return true;
}

void local_run_sweep(const Options *options, Attempt *attempt) {
    Arena arena = {0};
    Archive archive = vault_archive(attempt->vault);
    Shift shift = {&options->limits, attempt, .shower = pthread_self()};
    double began = monitor_now();
    Fault fault;
    shift.sweep =
        sweep_read(&arena, json_reread(&arena, attempt->spec), shift.limits, &archive, &fault);
    if (shift.sweep &&
        (run_children(&arena, &shift, (size_t)options->workers) || fault_no_memory(&fault))) {
        attempt->state =
            sweep_gather(shift.sweep, shift.children, monitor_now() - began, &attempt->arena);
        for (size_t c = 0; c < sweep_count(shift.sweep); c++)
            arena_release(&shift.arenas[c]);
    } else {
        attempt->state = job_state_failed(&attempt->arena, TROUBLE_FAILED, &fault, 0);
    }
    arena_release(&arena);
}
