/* The one thread that writes to the store. Writes are applied, and reported, in the order given.
 * Those that are waiting together share a commit, and each is on disk before it is reported. */
#ifndef COURANT_SERVER_SCRIBE_H
#define COURANT_SERVER_SCRIBE_H

#include "server/loop.h"
#include "server/store.h"

typedef struct Scribe Scribe;

typedef struct {
    Task task; /* `done` is called on the loop; `work` is not used */
    StoreStatus (*apply)(Store *store, void *context); /* may run twice, after a rollback */
    StoreStatus status;
} Write;

/* Releasing the arena finishes the writes at hand and joins the thread. */
Scribe *scribe_new(Arena *arena, Loop *loop, const char *path, Fault *fault);

/* Safe on any thread. `done` may be NULL. */
void scribe_submit(Scribe *scribe, Write *write, StoreStatus (*apply)(Store *, void *),
                   void (*done)(void *), void *context);

/* Submits a write and waits for it, so it is not for the loop. */
StoreStatus scribe_write(Scribe *scribe, StoreStatus (*apply)(Store *, void *), void *context);

/* The chunks of one run. It must last until a write submitted after them has been reported. */
typedef struct {
    JobKey key;
    size_t count;
    StoreStatus status; /* the first failure; set on the loop */
} ChunkTally;

/* Submits a copy of the next chunk. It waits while the disk is far behind, so it is not for the
 * loop. False if memory is out. */
bool scribe_put_chunk(Scribe *scribe, ChunkTally *tally, const double *numbers, size_t count);

#endif
