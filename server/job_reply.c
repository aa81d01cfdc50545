#include "server/job_reply.h"

#include <inttypes.h>
#include <math.h>

StoreStatus job_reply_hold(Request *request, const char *id, bool with_spec, StoredJob *job) {
    Evictor *evictor = request->service->evictor;
    evictor_hold(evictor, &request->hold, id);
    return evictor_find(evictor, id, with_spec, &request->arena, job);
}

bool job_reply_find(Request *request, const char *id, bool with_spec, StoredJob *job) {
    StoreStatus status = job_reply_hold(request, id, with_spec, job);
    if (status == STORE_MISSING)
        return reply_trouble(request, TROUBLE_NOT_FOUND,
                             "GET /v1/jobs lists them; one that was evicted can be posted again",
                             "there is no job '%.100s'", id);
    return status == STORE_OK || reply_store_failure(request, status);
}

/* The same id may be run again with another outcome, so the tag names the run. */
bool job_reply_if_known(Request *request, const StoredJob *job, const char *form) {
    return request->is_reading && job_has_ended(&job->envelope.state) &&
           reply_if_known(request, "%" PRId64 "-%s%s", job->key, job->created, form);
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
