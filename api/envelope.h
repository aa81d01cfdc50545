/* The JSON in which every kind of job answers, from the server and from the command line. */
#ifndef COURANT_API_ENVELOPE_H
#define COURANT_API_ENVELOPE_H

#include "api/chunks.h"
#include "api/job_id.h"
#include "api/problem_document.h"
#include "api/stream.h"

typedef enum {
    JOB_QUEUED,
    JOB_RUNNING,
    JOB_DONE,
    JOB_FAILED,
    JOB_CANCELLED,
    JOB_STATUS_COUNT
} JobStatus;

const char *job_status_name(JobStatus status);
JobStatus job_status_named(const char *name); /* JOB_STATUS_COUNT if there is none */

/* How far a job has come, and what came of it, less the numbers of its arrays. */
typedef struct {
    JobStatus status;
    bool passed;   /* done, and no expectation failed */
    bool reusable; /* running it again would give the same */
    double seconds;
    const char *result, *arrays, *verdict,
        *error; /* JSON objects, or NULL; `arrays` is a directory */
} JobState;

static inline bool job_has_ended(const JobState *state) {
    return state->status >= JOB_DONE;
}

/* The state of a job that ran, whose texts go in the outcome's arena. False if memory is out. */
bool job_state_of_outcome(Outcome *outcome, double seconds, JobState *state);

/* The states of a job that was stopped from outside. */
JobState job_state_failed(Arena *arena, Trouble trouble, const Fault *fault, double seconds);
JobState job_state_cancelled(Arena *arena, double seconds);

typedef struct {
    JobId id;
    const char *name; /* may be NULL */
    const char *spec; /* NULL leaves it out */
    JobState state;
    bool cached;
    double progress;
    bool has_urls;     /* the arrays can be fetched */
    ChunkReader *data; /* if not NULL, the arrays are written in place */
} Envelope;

/* NULL if memory is out. The envelope is copied, but not its texts. */
Stream *envelope_stream(Arena *arena, const Envelope *envelope);

/* The members that also stand in a list of jobs. */
void envelope_put_summary(JsonWriter *json, const Envelope *envelope);

#endif
