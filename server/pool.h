/* The workers of this machine, each minded by a thread, as the event loop sees them. */
#ifndef COURANT_SERVER_POOL_H
#define COURANT_SERVER_POOL_H

#include "server/attempt.h"
#include "server/loop.h"

typedef struct Pool Pool;

/* Releasing the arena ends the workers, which must be idle. */
Pool *pool_new(Arena *arena, Loop *loop, size_t size, const Limits *limits, Fault *fault);

size_t pool_busy_count(const Pool *pool);
bool pool_has_room(const Pool *pool);

/* Calls `done` on the loop, with attempt->context, once attempt->state is filled. Until then the
 * attempt's sink is called on another thread. */
void pool_start(Pool *pool, Attempt *attempt, void (*done)(void *context));

/* Kills the attempt's worker, unless it has just finished. NULL cancels every attempt. */
void pool_cancel(Pool *pool, const Attempt *attempt);

#endif
