#include "api/envelope.h"

#include "api/array_stream.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static const char *const STATUS_NAMES[JOB_STATUS_COUNT] = {
    [JOB_QUEUED] = "queued", [JOB_RUNNING] = "running",     [JOB_DONE] = "done",
    [JOB_FAILED] = "failed", [JOB_CANCELLED] = "cancelled",
};

const char *job_status_name(JobStatus status) {
    return STATUS_NAMES[status];
}

JobStatus job_status_named(const char *name) {
    JobStatus status = 0;
    while (status < JOB_STATUS_COUNT && strcmp(name, STATUS_NAMES[status]) != 0)
        status++;
    return status;
}

bool job_state_of_outcome(Outcome *outcome, double seconds, JobState *state) {
    FaultCode code = outcome->error.code;
    bool is_accident =
        code == FAULT_TIMEOUT || code == FAULT_OUT_OF_MEMORY || code == FAULT_INTERNAL;
    *state = (JobState){
        .status = code ? JOB_FAILED : JOB_DONE,
        .passed = !code && outcome->passed,
        .reusable = !outcome->cut_short && !is_accident,
        .seconds = seconds,
        .result = outcome->result,
        .arrays = array_directory_write(&outcome->arena, outcome->arrays, outcome->array_count),
        .verdict = outcome->verdict,
        .error = code ? problem_document(&outcome->arena, TROUBLE_FAILED, &outcome->error) : NULL,
    };
    return state->arrays && (!code || state->error);
}

JobState job_state_failed(Arena *arena, Trouble trouble, const Fault *fault, double seconds) {
    return (JobState){
        .status = JOB_FAILED, .seconds = seconds, .error = problem_document(arena, trouble, fault)};
}

JobState job_state_cancelled(Arena *arena, double seconds) {
    const Fault fault = {.detail = "the job was cancelled",
                         .hint = "post the spec again to run it again"};
    JobState state = job_state_failed(arena, TROUBLE_CANCELLED, &fault, seconds);
    state.status = JOB_CANCELLED;
    return state;
}

void envelope_put_summary(JsonWriter *json, const Envelope *envelope) {
    json_put_string(json, "id", envelope->id.hex);
    if (envelope->name)
        json_put_string(json, "name", envelope->name);
    json_put_string(json, "status", job_status_name(envelope->state.status));
    if (job_has_ended(&envelope->state))
        json_put_number(json, "seconds", round(1e6 * envelope->state.seconds) / 1e6);
    if (envelope->state.status == JOB_RUNNING)
        json_put_number(json, "progress", envelope->progress);
}

typedef struct {
    Stream stream;
    Envelope envelope;
    ArrayDirectory directory;
    bool begun;
    size_t arrays_written;
    bool amid_data;
    ArrayStream data;
} EnvelopeStream;

/* All that comes before the first array. What is short comes first, for people. */
static void put_head(JsonWriter *json, const Envelope *envelope) {
    json_object_begin(json, NULL);
    envelope_put_summary(json, envelope);
    json_put_bool(json, "cached", envelope->cached);
    if (envelope->state.error)
        json_put_raw(json, "error", envelope->state.error);
    if (envelope->state.verdict)
        json_put_raw(json, "verdict", envelope->state.verdict);
    if (envelope->spec)
        json_put_raw(json, "spec", envelope->spec);
    if (envelope->state.result) {
        json_object_begin(json, "result");
        json_put_members(json, envelope->state.result);
        json_object_begin(json, "arrays");
    }
}

static void put_tail(JsonWriter *json, const Envelope *envelope) {
    if (envelope->state.result) {
        json_object_end(json);
        json_object_end(json);
    }
    json_object_end(json);
    json_append(json, "\n", 1);
}

/* Percent-encoding leaves nothing that JSON would escape. */
static void put_url(JsonWriter *json, const JobId *id, const char *name) {
    char text[sizeof *id + 32];
    (void)snprintf(text, sizeof text, "\"/v1/jobs/%s/arrays/", id->hex);
    json_put_raw(json, "url", text);
    for (const unsigned char *byte = (const unsigned char *)name; *byte; byte++) {
        bool is_plain = *byte < 0x80 && (isalnum(*byte) || strchr("-_.~", *byte));
        json_append(json, text, (size_t)sprintf(text, is_plain ? "%c" : "%%%02X", *byte));
    }
    json_append(json, "\"", 1);
}

static void begin_array(EnvelopeStream *self, JsonWriter *json) {
    const ArrayView *view = &self->directory.views[self->arrays_written];
    json_object_begin(json, view->array.name);
    array_put_layout(json, &view->array);
    if (self->envelope.has_urls)
        put_url(json, &self->envelope.id, view->array.name);
    if (self->envelope.data) {
        json_put_raw(json, "data", "");
        self->data = array_stream(view, &ARRAY_FORMAT_DATA, self->envelope.data);
        self->amid_data = true;
    }
}

static StreamState next_piece(Stream *stream, JsonWriter *json) {
    EnvelopeStream *self = (EnvelopeStream *)stream;
    if (!self->begun)
        put_head(json, &self->envelope);
    self->begun = true;
    while (self->arrays_written < self->directory.count) {
        if (!self->amid_data)
            begin_array(self, json);
        StreamState state =
            self->amid_data ? self->data.stream.next(&self->data.stream, json) : STREAM_END;
        if (state != STREAM_END)
            return state;
        json_object_end(json);
        self->amid_data = false;
        self->arrays_written++;
    }
    put_tail(json, &self->envelope);
    return json->failed ? STREAM_BROKEN : STREAM_END;
}

Stream *envelope_stream(Arena *arena, const Envelope *envelope) {
    EnvelopeStream *self = ARENA_NEW(arena, EnvelopeStream, 1);
    const char *directory = envelope->state.result ? envelope->state.arrays : NULL;
    if (!self || !array_directory_read(arena, directory, &self->directory))
        return NULL;
    self->stream.next = next_piece;
    self->envelope = *envelope;
    return &self->stream;
}
