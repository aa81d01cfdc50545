/* The jobs that have not ended, on the event loop.
 *
 *   admitting -> waiting -> running -> ending
 *                   ^---------------------'  once, after a crash
 *
 * An id is live at most once, so the same spec is never computed twice at a time. A job runs only
 * after it is on disk, and is forgotten only after its ending is. Its status and results are read
 * from the store, never from here. A sweep waits in a line of its own, and runs without a worker.
 */
#ifndef COURANT_SERVER_QUEUE_H
#define COURANT_SERVER_QUEUE_H

#include "server/crew.h"
#include "server/evictor.h"
#include "server/journal.h"
#include "server/pool.h"

#include <sys/queue.h>

typedef struct Queue Queue;
typedef struct LiveJob LiveJob;

typedef enum { UNTIL_ADMITTED, UNTIL_ENDED } Until;

typedef struct Watcher {
    Until until;
    void (*notify)(void *context);
    void *context;
    bool is_watching, was_notified;
    StoreStatus status; /* once notified: whether the event was stored */
    LIST_ENTRY(Watcher) link;
} Watcher;

typedef struct {
    Store *store;
    Scribe *scribe;
    Evictor *evictor;
    Vault *vault;
    Pool *pool;
    Loop *loop;
    Crew *crew;
    Journal *journal;
    const Limits *limits;
    size_t workers;
    size_t capacity; /* of jobs, running ones included */
} QueueSetup;

/* Takes up the jobs that an earlier server left unfinished. */
Queue *queue_new(Arena *arena, const QueueSetup *setup, Fault *fault);

/* A LiveJob is good until the loop's next turn. */
LiveJob *queue_find(Queue *queue, const char *id);
bool queue_is_full(const Queue *queue);

typedef struct {
    size_t waiting, running_sweeps, busy_workers;
} QueueCensus;

QueueCensus queue_census(const Queue *queue);

/* The id must not be live. NULL if memory is out. */
LiveJob *queue_submit(Queue *queue, const Submission *submission);
void queue_cancel(LiveJob *job);

/* A sweep sponsors each child that it waits for. When the last sponsor disowns one, it is
 * cancelled, and the call returns true; unless a client has posted it too, and so claimed it. */
void queue_sponsor(LiveJob *job);
bool queue_disown(LiveJob *job);
void queue_claim(LiveJob *job);

/* Why a stored job that has not ended is not live either: the latest failure to store an ending.
 * STORE_OK if there has been none. */
StoreStatus queue_loss(const Queue *queue);

const char *queue_id(const LiveJob *job);
bool queue_has_admitted(const LiveJob *job);
double queue_progress(const LiveJob *job);

/* A watcher is notified once, in a later turn of the loop. */
void queue_watch(LiveJob *job, Watcher *watcher);
void queue_unwatch(Watcher *watcher);

/* Starts no more jobs and kills the running ones, which stay in the store for the next server.
 * The arena may be released once the queue is quiet. */
void queue_stop(Queue *queue);
bool queue_is_quiet(const Queue *queue);

#endif
