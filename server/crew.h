/* Threads for work that is too slow for the event loop. */
#ifndef COURANT_SERVER_CREW_H
#define COURANT_SERVER_CREW_H

#include "server/loop.h"

typedef struct Crew Crew;

/* Releasing the arena finishes the tasks at hand and joins the threads. */
Crew *crew_new(Arena *arena, Loop *loop, size_t size, Fault *fault);

/* Runs task->work on one of the threads, and then posts the task to the loop. */
void crew_assign(Crew *crew, Task *task);

#endif
