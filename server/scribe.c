#include "server/scribe.h"

#include "server/system.h"

#include <semaphore.h>
#include <stdlib.h>
#include <string.h>

enum { WRITES_PER_COMMIT = 256, CHUNKS_IN_FLIGHT = 64 };

struct Scribe {
    Loop *loop;
    Store *store;
    Channel writes;
    sem_t chunk_credits;
    pthread_t thread;
};

/* Applies the writes from `first` up to `end` as one. */
static StoreStatus transact(Store *store, Task *first, const Task *end) {
    StoreStatus status = store_begin(store);
    for (Task *task = first; task != end && status == STORE_OK; task = task->next)
        status = ((Write *)task)->apply(store, task->context);
    return store_finish(store, status);
}

static void *scribe_main(void *context) {
    Scribe *scribe = context;
    for (Task *group = NULL; (group = channel_take(&scribe->writes, WRITES_PER_COMMIT));) {
        StoreStatus status = transact(scribe->store, group, NULL);
        bool retry_singly = status != STORE_OK && group->next; /* so that one failure is only one */
        for (Task *task = group, *next = NULL; task; task = next) {
            next = task->next;
            ((Write *)task)->status = retry_singly ? transact(scribe->store, task, next) : status;
            loop_post(scribe->loop, task);
        }
    }
    return NULL;
}

static void dismiss(void *context) {
    Scribe *scribe = context;
    channel_close(&scribe->writes);
    pthread_join(scribe->thread, NULL);
}

Scribe *scribe_new(Arena *arena, Loop *loop, const char *path, Fault *fault) {
    Store *store = store_open(arena, path, fault);
    if (!store)
        return NULL;
    Scribe *scribe = ARENA_NEW(arena, Scribe, 1);
    if (scribe) {
        *scribe = (Scribe){.loop = loop, .store = store, .writes = CHANNEL_EMPTY};
        sem_init(&scribe->chunk_credits, 0, CHUNKS_IN_FLIGHT);
        if (thread_start(&scribe->thread, scribe_main, scribe) &&
            arena_defer(arena, dismiss, scribe))
            return scribe;
    }
    fault_system(fault, "start a thread");
    return NULL;
}

void scribe_submit(Scribe *scribe, Write *write, StoreStatus (*apply)(Store *, void *),
                   void (*done)(void *), void *context) {
    *write = (Write){.task = {.done = done, .context = context}, .apply = apply};
    channel_put(&scribe->writes, &write->task);
}

typedef struct {
    StoreStatus (*apply)(Store *, void *);
    void *context;
    sem_t written;
} Errand;

static StoreStatus apply_errand(Store *store, void *context) {
    const Errand *errand = context;
    return errand->apply(store, errand->context);
}

static void on_errand_written(void *context) {
    sem_post(&((Errand *)context)->written);
}

StoreStatus scribe_write(Scribe *scribe, StoreStatus (*apply)(Store *, void *), void *context) {
    Errand errand = {apply, .context = context};
    Write write;
    sem_init(&errand.written, 0, 0);
    scribe_submit(scribe, &write, apply_errand, on_errand_written, &errand);
    while (sem_wait(&errand.written) != 0)
        continue;
    sem_destroy(&errand.written);
    return write.status;
}

typedef struct {
    Write write;
    Scribe *scribe;
    ChunkTally *tally;
    size_t chunk, count;
    double numbers[];
} ChunkWrite;

static StoreStatus apply_chunk(Store *store, void *context) {
    const ChunkWrite *self = context;
    return store_put_chunk(store, self->tally->key, self->chunk, self->numbers, self->count);
}

static void on_chunk_written(void *context) {
    ChunkWrite *self = context;
    if (self->tally->status == STORE_OK)
        self->tally->status = self->write.status;
    sem_post(&self->scribe->chunk_credits);
    free(self);
}

bool scribe_put_chunk(Scribe *scribe, ChunkTally *tally, const double *numbers, size_t count) {
    ChunkWrite *self = malloc(sizeof *self + count * sizeof *numbers);
    if (!self)
        return false;
    *self = (ChunkWrite){.scribe = scribe, .tally = tally, .chunk = tally->count++, .count = count};
    memcpy(self->numbers, numbers, count * sizeof *numbers);
    while (sem_wait(&scribe->chunk_credits) != 0)
        continue;
    scribe_submit(scribe, &self->write, apply_chunk, on_chunk_written, self);
    return true;
}
