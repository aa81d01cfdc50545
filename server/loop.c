#include "server/loop.h"

#include "server/system.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>

enum { EVENTS_PER_TURN = 64 };

struct Loop {
    int epoll, bell;
    Channel posted;
    Task on_bell;
};

static void finish(const Task *task) {
    if (task->done)
        task->done(task->context);
}

static void finish_posted(void *context) {
    Loop *loop = context;
    eventfd_t rings = 0;
    eventfd_read(loop->bell, &rings);
    for (Task *task = channel_take(&loop->posted, SIZE_MAX), *next = NULL; task; task = next) {
        next = task->next;
        finish(task);
    }
}

Loop *loop_new(Arena *arena, Fault *fault) {
    Loop *loop = ARENA_NEW(arena, Loop, 1);
    if (loop) {
        loop->epoll = arena_own_descriptor(arena, epoll_create1(EPOLL_CLOEXEC));
        loop->bell = arena_own_descriptor(arena, eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
        loop->posted = CHANNEL_EMPTY;
        loop->on_bell = (Task){.done = finish_posted, .context = loop};
        channel_close(&loop->posted);
        if (loop_watch(loop, loop->bell, EPOLLIN, &loop->on_bell))
            return loop;
    }
    fault_system(fault, "start the event loop");
    return NULL;
}

bool loop_watch(Loop *loop, int descriptor, uint32_t events, Task *task) {
    struct epoll_event event = {.events = events, .data.ptr = task};
    return epoll_ctl(loop->epoll, EPOLL_CTL_ADD, descriptor, &event) == 0;
}

void loop_unwatch(Loop *loop, int descriptor) {
    epoll_ctl(loop->epoll, EPOLL_CTL_DEL, descriptor, NULL);
}

void loop_post(Loop *loop, Task *task) {
    channel_put(&loop->posted, task);
    eventfd_write(loop->bell, 1);
}

void loop_turn(Loop *loop, double until) {
    struct epoll_event events[EVENTS_PER_TURN];
    int count = epoll_wait(loop->epoll, events, EVENTS_PER_TURN, milliseconds_until(until));
    for (int k = 0; k < count; k++)
        finish(events[k].data.ptr);
}
