/* A running sweep, on the event loop. It holds no worker: it keeps a few of its children in the
 * queue at a time, so that other jobs get their turn, and gathers their results on the crew.
 * Nothing of its progress is stored but the children, so after a restart it begins again and finds
 * them done. */
#ifndef COURANT_SERVER_SWEEPER_H
#define COURANT_SERVER_SWEEPER_H

#include "server/queue.h"

typedef struct Sweeper Sweeper;

/* Calls `done` in a later turn of the loop, with attempt->context, once attempt->state is filled.
 * The attempt's arena owns the sweeper. NULL if memory is out. */
Sweeper *sweeper_start(Queue *queue, const QueueSetup *setup, Attempt *attempt,
                       void (*done)(void *context));

/* Ends as cancelled, with those children that nobody else wants. */
void sweeper_cancel(Sweeper *sweeper);

/* The same, but leaves every child as it is. */
void sweeper_stop(Sweeper *sweeper);

double sweeper_progress(const Sweeper *sweeper);

#endif
