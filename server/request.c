#include "server/request.h"

#include "server/reply.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>

const char *request_header(const Request *request, const char *name) {
    return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

const char *request_option(const Request *request, const char *name) {
    const char *value = NULL;
    if (!MHD_lookup_connection_value_n(request->connection, MHD_GET_ARGUMENT_KIND, name,
                                       strlen(name), &value, NULL))
        return NULL;
    return value ? value : "";
}

bool request_read_switch(Request *request, const char *name, bool *value) {
    const char *text = request_option(request, name);
    if (!text)
        return true;
    *value = !*text || strcasecmp(text, "true") == 0 || strcmp(text, "1") == 0;
    return *value || strcasecmp(text, "false") == 0 || strcmp(text, "0") == 0 ||
           reply_bad_option(request, name, "give true or false");
}

bool request_read_number(Request *request, const char *name, double least, double most,
                         double *value) {
    const char *text = request_option(request, name);
    if (!text)
        return true;
    char *end = NULL;
    *value = strtod(text, &end);
    return (*text && !*end && *value >= least && *value <= most) ||
           reply_bad_option(request, name, "give a number from %g to %g", least, most);
}

bool request_read_integer(Request *request, const char *name, int64_t least, int64_t most,
                          int64_t *value) {
    const char *text = request_option(request, name);
    if (!text)
        return true;
    char *end = NULL;
    *value = strtoll(text, &end, 10);
    return (*text && !*end && *value >= least && *value <= most) ||
           reply_bad_option(request, name, "give a whole number from %" PRId64 " to %" PRId64,
                            least, most);
}

void *request_new_state(Request *request, size_t size) {
    request->state = arena_alloc(&request->arena, 1, size);
    if (!request->state)
        reply_no_memory(request);
    return request->state;
}

void request_suspend(Request *request, Step *next) {
    request->step = next;
    request->is_suspended = true;
    request->service->suspended_requests++;
    MHD_suspend_connection(request->connection);
}

void request_resume(void *request) {
    Request *self = request;
    self->is_suspended = false;
    self->service->suspended_requests--;
    MHD_resume_connection(self->connection);
}

static void work_unless_stopping(void *context) {
    Request *request = context;
    if (request->service->is_stopping)
        request->step = reply_stopping;
    else
        request->work(request);
}

void request_offload(Request *request, Step *work, Step *next) {
    request->work = work;
    request->task = (Task){work_unless_stopping, request_resume, request, NULL};
    request_suspend(request, next);
    crew_assign(request->service->crew, &request->task);
}

static int socket_of(const Request *request) {
    return MHD_get_connection_info(request->connection, MHD_CONNECTION_INFO_CONNECTION_FD)
        ->connect_fd;
}

static void stop_watching(void *context) {
    Request *request = context;
    queue_unwatch(&request->watcher);
    LIST_REMOVE(request, link);
    loop_unwatch(request->service->loop, socket_of(request));
    request->task.done = NULL; /* a hang-up may already be among this turn's events */
    request_resume(request);
}

static void hang_up(Request *request) {
    (void)request;
}

static void on_client_gone(void *context) {
    Request *request = context;
    request->step = hang_up;
    stop_watching(request);
}

/* libmicrohttpd neither times a suspended connection nor sees it close, so the loop does both. */
void request_watch(Request *request, LiveJob *job, Until until, double deadline, Step *next) {
    Service *service = request->service;
    request->watcher = (Watcher){.until = until, .notify = stop_watching, .context = request};
    request->task = (Task){.done = on_client_gone, .context = request};
    request->deadline = service->is_stopping ? 0 : deadline;
    service->next_deadline = fmin(service->next_deadline, request->deadline);
    request_suspend(request, next);
    evictor_hold(service->evictor, &request->hold, queue_id(job));
    queue_watch(job, &request->watcher);
    LIST_INSERT_HEAD(&service->watching, request, link);
    loop_watch(service->loop, socket_of(request), EPOLLRDHUP, &request->task);
}

void requests_expire(Service *service, double time) {
    if (time < service->next_deadline)
        return;
    service->next_deadline = INFINITY;
    for (Request *request = LIST_FIRST(&service->watching), *next = NULL; request; request = next) {
        next = LIST_NEXT(request, link);
        if (request->deadline <= time)
            stop_watching(request);
        else
            service->next_deadline = fmin(service->next_deadline, request->deadline);
    }
}
