/* The event loop. One thread runs it, and owns every request and every live job, so those need no
 * locks. It never waits for anything else: other threads take the slow work and post tasks back. */
#ifndef COURANT_SERVER_LOOP_H
#define COURANT_SERVER_LOOP_H

#include "server/channel.h"
#include "solvers/base/arena.h"
#include "solvers/base/fault.h"

#include <stdint.h>

typedef struct Loop Loop;

Loop *loop_new(Arena *arena, Fault *fault);

/* Calls task->done whenever the descriptor has one of the epoll events. */
bool loop_watch(Loop *loop, int descriptor, uint32_t events, Task *task);
void loop_unwatch(Loop *loop, int descriptor);

/* Calls task->done once, on the loop. Safe on any thread; keeps the order of each thread's posts.
 */
void loop_post(Loop *loop, Task *task);

/* Waits for events, at most until the given time, and handles them. */
void loop_turn(Loop *loop, double until);

#endif
