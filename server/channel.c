#include "server/channel.h"

enum { STACK_BYTES = 8 << 20 };

void channel_put(Channel *channel, Task *task) {
    task->next = NULL;
    pthread_mutex_lock(&channel->lock);
    *(channel->first ? &channel->last->next : &channel->first) = task;
    channel->last = task;
    pthread_mutex_unlock(&channel->lock);
    pthread_cond_signal(&channel->changed);
}

Task *channel_take(Channel *channel, size_t most) {
    pthread_mutex_lock(&channel->lock);
    while (!channel->first && !channel->closed)
        pthread_cond_wait(&channel->changed, &channel->lock);
    Task *first = channel->first;
    if (first) {
        Task *last = first;
        while (--most && last->next)
            last = last->next;
        channel->first = last->next;
        last->next = NULL;
    }
    pthread_mutex_unlock(&channel->lock);
    return first;
}

void channel_close(Channel *channel) {
    pthread_mutex_lock(&channel->lock);
    channel->closed = true;
    pthread_mutex_unlock(&channel->lock);
    pthread_cond_broadcast(&channel->changed);
}

bool thread_start(pthread_t *thread, void *(*main)(void *), void *argument) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    int error = pthread_create(thread, &attributes, main, argument);
    pthread_attr_destroy(&attributes);
    return error == 0;
}
