/* GET /v1/jobs/{id}/events: server-sent events. `status` comes first and at each change, `progress`
 * as it moves, and `end` holds the job.
 *
 * With nothing to say, the stream suspends its connection until the job ends or it is time to look
 * again, so a slow client gets the latest state and never a backlog. */
#include "server/job_reply.h"
#include "server/routes.h"

#include <stdlib.h>
#include <string.h>

#define LOOK_SECONDS 0.1
#define QUEUED_LOOK_SECONDS 0.25
#define HEARTBEAT_SECONDS 15.0 /* keeps proxies from hanging up */

typedef struct {
    JobStatus status; /* as last told; JOB_STATUS_COUNT at first */
    double progress, told_at;
    JsonWriter text;
    size_t sent;
    bool is_over;
} Feed;

static void put_text(Feed *feed, const char *text) {
    json_append(&feed->text, text, strlen(text));
    feed->text.needs_comma = false;
}

static void put_event(Feed *feed, const char *event, const Envelope *envelope) {
    put_text(feed, "event: ");
    put_text(feed, event);
    put_text(feed, "\ndata: ");
    json_object_begin(&feed->text, NULL);
    envelope_put_summary(&feed->text, envelope);
    json_object_end(&feed->text);
    put_text(feed, "\n\n");
}

static void put_end(Feed *feed, Arena *arena, Envelope *envelope) {
    envelope->has_urls = true;
    Stream *job = envelope_stream(arena, envelope);
    put_text(feed, "event: end\ndata: ");
    feed->text.failed |= !job || job->next(job, &feed->text) != STREAM_END;
    put_text(feed, "\n");
}

static void put_news(Request *request, Feed *feed, Arena *arena, Envelope *envelope) {
    JobStatus status = envelope->state.status;
    job_reply_add_progress(request, envelope);
    if (status != feed->status)
        put_event(feed, "status", envelope);
    if (status == JOB_RUNNING && envelope->progress != feed->progress)
        put_event(feed, "progress", envelope);
    if (job_has_ended(&envelope->state))
        put_end(feed, arena, envelope);
    if (feed->text.length == 0 && monitor_now() > feed->told_at + HEARTBEAT_SECONDS)
        put_text(feed, ":\n\n");
    feed->status = status;
    feed->progress = envelope->progress;
}

/* Leaves in feed->text whatever there is to tell. */
static void look(Request *request, Feed *feed) {
    Arena scratch = {0};
    StoredJob job;
    feed->sent = feed->text.length = 0;
    feed->is_over = store_find(request->service->store, request->parameters[0], false, &scratch,
                               &job) != STORE_OK;
    if (!feed->is_over) {
        put_news(request, feed, &scratch, &job.envelope);
        feed->is_over = job_has_ended(&job.envelope.state);
    }
    if (feed->text.length)
        feed->told_at = monitor_now();
    arena_release(&scratch);
}

/* Never taken: that it is still the next step shows that the client is still there. */
static void go_on(Request *request) {
    (void)request;
}

static ssize_t read_feed(void *context, uint64_t position, char *buffer, size_t room) {
    (void)position;
    Request *request = context;
    Feed *feed = request->state;
    if (feed->sent == feed->text.length && !feed->is_over)
        look(request, feed);
    if (feed->text.failed || request->step != go_on)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    size_t count = feed->text.length - feed->sent < room ? feed->text.length - feed->sent : room;
    if (count) {
        memcpy(buffer, feed->text.text + feed->sent, count);
        feed->sent += count;
        return (ssize_t)count;
    }
    LiveJob *live = queue_find(request->service->queue, request->parameters[0]);
    if (feed->is_over || !live || request->service->is_stopping)
        return MHD_CONTENT_READER_END_OF_STREAM;
    double pause = feed->status == JOB_QUEUED ? QUEUED_LOOK_SECONDS : LOOK_SECONDS;
    request_watch(request, live, UNTIL_ENDED, monitor_now() + pause, go_on);
    return 0;
}

static void free_feed(void *feed) {
    free(((Feed *)feed)->text.text);
}

void route_get_events(Request *request) {
    StoredJob job;
    Feed *feed = request_new_state(request, sizeof *feed);
    if (!feed || !job_reply_find(request, request->parameters[0], false, &job))
        return;
    if (!arena_defer(&request->arena, free_feed, feed)) {
        reply_no_memory(request);
        return;
    }
    feed->status = JOB_STATUS_COUNT;
    request->step = go_on;
    reply_respond(
        request, MHD_HTTP_OK, "text/event-stream",
        MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, 4096, read_feed, request, NULL));
    reply_header(request, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    reply_header(request, "X-Accel-Buffering", "no");
}
