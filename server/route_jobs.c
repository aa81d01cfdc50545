/* Getting, listing, cancelling and removing jobs. */
#include "server/job_reply.h"
#include "server/routes.h"

#include <inttypes.h>
#include <math.h>

enum { LONGEST_WAIT = 86400, DEFAULT_PAGE = 100, LONGEST_PAGE = 1000 };

static void send_job(Request *request) {
    bool inline_data = false;
    StoredJob job;
    if (request->watcher.status != STORE_OK)
        reply_store_failure(request, request->watcher.status);
    else if (request_read_switch(request, "inline", &inline_data) &&
             job_reply_find(request, request->parameters[0], true, &job) &&
             !job_reply_if_known(request, &job, ""))
        job_reply_send(request, MHD_HTTP_OK, &job, inline_data);
}

void route_wait_and(Request *request, Step *next) {
    double wait = 0;
    if (!request_read_number(request, "wait", 0, LONGEST_WAIT, &wait))
        return;
    LiveJob *live = queue_find(request->service->queue, request->parameters[0]);
    if (live && wait > 0)
        request_watch(request, live, UNTIL_ENDED, monitor_now() + wait, next);
    else
        next(request);
}

void route_get_job(Request *request) {
    route_wait_and(request, send_job);
}

typedef struct {
    Write write;
    JobKey key;
} Removal;

static StoreStatus apply_removal(Store *store, void *context) {
    const Removal *removal = ((const Request *)context)->state;
    return store_remove(store, removal->key);
}

static void confirm_removal(Request *request) {
    const Removal *removal = request->state;
    if (removal->write.status == STORE_OK)
        reply_text(request, MHD_HTTP_NO_CONTENT, NULL, "");
    else
        reply_store_failure(request, removal->write.status);
}

static void remove_job(Request *request) {
    StoredJob job;
    Removal *removal = request_new_state(request, sizeof *removal);
    if (!removal || !job_reply_find(request, request->parameters[0], false, &job))
        return;
    removal->key = job.key;
    request_suspend(request, confirm_removal);
    scribe_submit(request->service->scribe, &removal->write, apply_removal, request_resume,
                  request);
}

void route_delete_job(Request *request) {
    LiveJob *live = queue_find(request->service->queue, request->parameters[0]);
    if (live) {
        request_watch(request, live, UNTIL_ENDED, INFINITY, send_job);
        queue_cancel(live);
    } else {
        remove_job(request);
    }
}

static bool read_filter(Request *request, JobFilter *filter) {
    const char *status = request_option(request, "status");
    *filter =
        (JobFilter){status ? job_status_named(status) : JOB_STATUS_COUNT, INT64_MAX, DEFAULT_PAGE};
    if (status && filter->status == JOB_STATUS_COUNT)
        return reply_bad_option(request, "status",
                                "give queued, running, done, failed or cancelled");
    return request_read_integer(request, "limit", 1, LONGEST_PAGE, &filter->limit) &&
           request_read_integer(request, "cursor", 1, INT64_MAX, &filter->before);
}

static void send_page(Request *request, StoredJob *jobs, size_t count, bool has_more) {
    JsonWriter json = {0};
    json_object_begin(&json, NULL);
    json_list_begin(&json, "jobs");
    for (size_t k = 0; k < count; k++) {
        job_reply_add_progress(request, &jobs[k].envelope);
        json_object_begin(&json, NULL);
        envelope_put_summary(&json, &jobs[k].envelope);
        json_put_string(&json, "created", jobs[k].created);
        json_object_end(&json);
    }
    json_list_end(&json);
    char cursor[24];
    if (has_more)
        (void)snprintf(cursor, sizeof cursor, "%" PRId64, jobs[count - 1].key);
    json_put_string(&json, "next_cursor", has_more ? cursor : NULL);
    json_object_end(&json);
    reply_json(request, &json);
}

void route_list_jobs(Request *request) {
    JobFilter filter;
    if (!read_filter(request, &filter))
        return;
    size_t page = (size_t)filter.limit++; /* one more tells whether a page follows */
    StoredJob *jobs = NULL;
    size_t count = 0;
    StoreStatus status =
        store_list(request->service->store, filter, &request->arena, &jobs, &count);
    if (status == STORE_OK)
        send_page(request, jobs, count > page ? page : count, count > page);
    else
        reply_store_failure(request, status);
}
