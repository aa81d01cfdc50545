#include "server/pool.h"

#include "server/system.h"
#include "server/worker.h"

#include <poll.h>
#include <sys/eventfd.h>

enum { RESTART_PAUSE_MILLISECONDS = 100 };

typedef struct {
    Pool *pool;
    pthread_t thread;
    int bell;                   /* rings once for each attempt, and once more to stop */
    int cancel;                 /* interrupts the worker */
    _Atomic(Attempt *) attempt; /* NULL while the seat is free; only the loop sets it */
    void (*done)(void *context);
    Task on_end;
} Seat;

struct Pool {
    Loop *loop;
    Limits limits;
    size_t size, busy;
    Seat seats[];
};

/* Replaces a worker that dies meanwhile, after a pause, in case every worker dies at once. */
static Attempt *await_attempt(Seat *seat, Worker *worker) {
    for (eventfd_t rings = 0; eventfd_read(seat->bell, &rings) != 0;) {
        worker_start(worker);
        struct pollfd watched[] = {{seat->bell, POLLIN, 0}, {worker->link.socket, POLLRDHUP, 0}};
        if (poll(watched, 2, -1) > 0 && watched[1].revents) {
            log_line("an idle worker ended; starting another");
            worker_stop(worker);
            poll(watched, 1, RESTART_PAUSE_MILLISECONDS);
        }
    }
    return seat->attempt;
}

static void *seat_main(void *context) {
    Seat *seat = context;
    Worker worker = worker_new(seat->cancel);
    for (Attempt *attempt = NULL; (attempt = await_attempt(seat, &worker));) {
        worker_run(&worker, &seat->pool->limits, attempt);
        loop_post(seat->pool->loop, &seat->on_end);
    }
    worker_stop(&worker);
    return NULL;
}

static void free_seat(void *context) {
    Seat *seat = context;
    Attempt *attempt = atomic_exchange(&seat->attempt, NULL);
    eventfd_t cancellations = 0;
    eventfd_read(seat->cancel, &cancellations);
    seat->pool->busy--;
    seat->done(attempt->context);
}

static void dismiss(void *context) {
    Seat *seat = context;
    eventfd_write(seat->bell, 1);
    pthread_join(seat->thread, NULL);
}

static bool add_seat(Arena *arena, Pool *pool) {
    Seat *seat = &pool->seats[pool->size++];
    seat->pool = pool;
    seat->bell = arena_own_descriptor(arena, eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    seat->cancel = arena_own_descriptor(arena, eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
    seat->on_end = (Task){.done = free_seat, .context = seat};
    return seat->bell >= 0 && seat->cancel >= 0 && thread_start(&seat->thread, seat_main, seat) &&
           arena_defer(arena, dismiss, seat);
}

Pool *pool_new(Arena *arena, Loop *loop, size_t size, const Limits *limits, Fault *fault) {
    Pool *pool = arena_alloc(arena, 1, sizeof(Pool) + size * sizeof(Seat));
    bool ok = pool != NULL;
    if (ok)
        *pool = (Pool){.loop = loop, .limits = *limits};
    while (ok && pool->size < size)
        ok = add_seat(arena, pool);
    if (!ok)
        fault_system(fault, "start the workers");
    return ok ? pool : NULL;
}

size_t pool_busy_count(const Pool *pool) {
    return pool->busy;
}

bool pool_has_room(const Pool *pool) {
    return pool->busy < pool->size;
}

/* The first free seat is the one most likely to be warm. */
void pool_start(Pool *pool, Attempt *attempt, void (*done)(void *context)) {
    Seat *seat = pool->seats;
    while (seat->attempt)
        seat++;
    pool->busy++;
    seat->done = done;
    seat->attempt = attempt;
    eventfd_write(seat->bell, 1);
}

void pool_cancel(Pool *pool, const Attempt *attempt) {
    for (Seat *seat = pool->seats; seat < pool->seats + pool->size; seat++)
        if (seat->attempt && (!attempt || seat->attempt == attempt))
            eventfd_write(seat->cancel, 1);
}
