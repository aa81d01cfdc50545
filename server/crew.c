#include "server/crew.h"

#include "server/system.h"

struct Crew {
    Loop *loop;
    Channel tasks;
    size_t size;
    pthread_t threads[];
};

static void *member_main(void *context) {
    Crew *crew = context;
    for (Task *task = NULL; (task = channel_take(&crew->tasks, 1));) {
        task->work(task->context);
        loop_post(crew->loop, task);
    }
    return NULL;
}

static void dismiss(void *context) {
    Crew *crew = context;
    channel_close(&crew->tasks);
    for (size_t k = 0; k < crew->size; k++)
        pthread_join(crew->threads[k], NULL);
}

Crew *crew_new(Arena *arena, Loop *loop, size_t size, Fault *fault) {
    Crew *crew = arena_alloc(arena, 1, sizeof(Crew) + size * sizeof(pthread_t));
    if (crew) {
        *crew = (Crew){.loop = loop, .tasks = CHANNEL_EMPTY};
        while (crew->size < size && thread_start(&crew->threads[crew->size], member_main, crew))
            crew->size++;
        if (arena_defer(arena, dismiss, crew) && crew->size == size)
            return crew;
    }
    fault_system(fault, "start a thread");
    return NULL;
}

void crew_assign(Crew *crew, Task *task) {
    channel_put(&crew->tasks, task);
}
