/* Keeps the stored results within their size, by removing the jobs that were used longest ago. The
 * latest one stays whatever its size, and so does any that is held. It belongs to the event loop,
 * where jobs are also looked up, so a job is either held in time or already missing. */
#ifndef COURANT_SERVER_EVICTOR_H
#define COURANT_SERVER_EVICTOR_H

#include "server/scribe.h"

#include <sys/queue.h>

typedef struct Evictor Evictor;

/* Zeroed, it holds nothing. */
typedef struct Hold {
    JobId id;
    LIST_ENTRY(Hold) link;
} Hold;

/* A limit of 0 keeps all. NULL if memory is out. */
Evictor *evictor_new(Arena *arena, Store *store, Scribe *scribe, size_t limit);

/* Keeps whatever is or will be stored under the id, in place of what the hold kept before. */
void evictor_hold(Evictor *evictor, Hold *hold, const char *id);
void evictor_release(Evictor *evictor, Hold *hold);

/* As store_find, but it counts as a use, and a job that is being removed is missing. */
StoreStatus evictor_find(Evictor *evictor, const char *id, bool with_spec, Arena *arena,
                         StoredJob *job);

/* Says that a result has been stored. */
void evictor_alert(Evictor *evictor);

/* Starts the write that is due, if any. Returns whether one is under way, during which the arena
 * must not be released. */
bool evictor_turn(Evictor *evictor, bool is_stopping);

size_t evictor_count(const Evictor *evictor); /* of the jobs that it has removed */

#endif
