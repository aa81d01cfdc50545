#include "server/job_reply.h"

#include <inttypes.h>
#include <math.h>

/* A job whose ending could not be stored would seem to run for ever. */
static void fail_if_lost(Request *request, Envelope *job) {
    Queue *queue = request->service->queue;
    if (queue_loss(queue) == STORE_OK || job_has_ended(&job->state) ||
        queue_find(queue, job->id.hex))
        return;
    Fault fault;
    job->state =
        job_state_failed(&request->arena, store_trouble(queue_loss(queue), &fault), &fault, 0);
}

StoreStatus job_reply_hold(Request *request, const char *id, bool with_spec, StoredJob *job) {
    Evictor *evictor = request->service->evictor;
    evictor_hold(evictor, &request->hold, id);
    StoreStatus status = evictor_find(evictor, id, with_spec, &request->arena, job);
    if (status == STORE_OK)
        fail_if_lost(request, &job->envelope);
    return status;
}

bool job_reply_find(Request *request, const char *id, bool with_spec, StoredJob *job) {
    StoreStatus status = job_reply_hold(request, id, with_spec, job);
    if (status == STORE_MISSING)
        return reply_trouble(request, TROUBLE_NOT_FOUND,
                             "GET /v1/jobs lists them; one that was evicted can be posted again",
                             "there is no job '%.100s'", id);
    return status == STORE_OK || reply_store_failure(request, status);
}

/* The same id may be run again with another outcome, so the tag names the run; and a lost run may
 * yet be finished by the next server. */
bool job_reply_if_known(Request *request, const StoredJob *job, const char *form) {
    return request->is_reading && job_has_ended(&job->envelope.state) &&
           reply_if_known(request, "%" PRId64 "-%s-%d%s", job->key, job->created,
                          job->envelope.state.reusable, form);
}

typedef struct {
    Store *store;
    JobKey key;
} StoredNumbers;

static size_t fetch_chunk(void *context, size_t chunk, double numbers[CHUNK_NUMBERS]) {
    const StoredNumbers *stored = context;
    return store_read_chunk(stored->store, stored->key, chunk, numbers);
}

ChunkReader *job_numbers(Arena *arena, Store *store, JobKey key) {
    StoredNumbers stored = {store, key};
    void *context = arena_copy(arena, &stored, 1, sizeof stored);
    return context ? chunk_reader_new(arena, fetch_chunk, context) : NULL;
}

ChunkReader *job_reply_numbers(Request *request, JobKey key) {
    return job_numbers(&request->arena, request->service->store, key);
}

void job_reply_add_progress(const Request *request, Envelope *envelope) {
    const LiveJob *live = queue_find(request->service->queue, envelope->id.hex);
    envelope->progress = live ? ceil(1e6 * queue_progress(live)) / 1e6 : 0;
}

void job_reply_send(Request *request, unsigned status, const StoredJob *job, bool inline_data) {
    Envelope envelope = job->envelope;
    envelope.has_urls = true;
    envelope.data = inline_data ? job_reply_numbers(request, job->key) : NULL;
    job_reply_add_progress(request, &envelope);
    Stream *stream = request->arena.failed ? NULL : envelope_stream(&request->arena, &envelope);
    reply_stream(request, status, MEDIA_JSON, (Body){stream, 0, MHD_SIZE_UNKNOWN});
}
