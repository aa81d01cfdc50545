/* Tasks, and the first-in first-out lists in which they pass between threads. */
#ifndef COURANT_SERVER_CHANNEL_H
#define COURANT_SERVER_CHANNEL_H

#include <pthread.h>
#include <stdbool.h>

typedef struct Task Task;

struct Task {
    void (*work)(void *context); /* on a helper thread */
    void (*done)(void *context); /* afterwards, on the event loop; may be NULL */
    void *context;
    Task *next;
};

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    Task *first, *last;
    bool closed;
} Channel;

#define CHANNEL_EMPTY                                                                              \
    ((Channel){.lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER})

void channel_put(Channel *channel, Task *task);

/* Waits for a task, and takes up to `most`, linked in order. NULL once closed and empty. */
Task *channel_take(Channel *channel, size_t most);

/* From now on, taking does not wait. */
void channel_close(Channel *channel);

/* Starts a thread with stack enough for the deepest spec. */
bool thread_start(pthread_t *thread, void *(*main)(void *), void *argument);

#endif
