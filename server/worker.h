/* A worker process, from the outside. Its calls block, and belong on one thread, which the process
 * does not outlive. */
#ifndef COURANT_SERVER_WORKER_H
#define COURANT_SERVER_WORKER_H

#include "server/attempt.h"
#include "server/frame.h"

#include <sys/types.h>

typedef struct {
    pid_t pid; /* 0 while there is no process */
    Link link;
} Worker;

/* When `interrupt`, unless it is -1, becomes readable, the job in hand is cancelled. */
Worker worker_new(int interrupt);

/* Starts a process, unless there is one. */
bool worker_start(Worker *worker);

/* Always fills attempt->state. A process that overruns, is cancelled or misbehaves is killed. */
void worker_run(Worker *worker, const Limits *limits, Attempt *attempt);

/* Ends an idle process, or reaps a dead one. */
void worker_stop(Worker *worker);

#endif
