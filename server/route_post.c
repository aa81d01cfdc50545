/* POST /v1/run and POST /v1/jobs.
 *
 *   read -> decide -> validate -> decide -> conclude
 *
 * Only a spec that is neither live nor stored is validated. That takes time, in which a twin may
 * arrive, so the decision is then made again. */
#include "server/job_reply.h"
#include "server/routes.h"

#include <math.h>
#include <string.h>

/* A spec this short is read in microseconds, so its stored answer never waits for the crew. */
enum { READ_ON_LOOP_BYTES = 8192 };

typedef struct {
    Until until;
    JobAnswer *answer;
    bool inline_data;
    Submission submission;
    Fault fault;
    bool is_refused, is_validated, is_first; /* the first of its twins is the one that is run */
} Post;

static Step decide;

static void read_spec(Request *request) {
    Post *post = request->state;
    post->is_refused =
        !submission_read(&request->arena, request->body.text, request->body.length,
                         &request->service->options->limits, &post->submission, &post->fault);
}

static void validate(Request *request) {
    Post *post = request->state;
    Archive archive = vault_archive(request->service->vault);
    post->is_validated = true;
    post->is_refused = !submission_validate(&post->submission, &request->service->options->limits,
                                            &archive, &post->fault);
}

static void send_job(Request *request, const StoredJob *job) {
    const Post *post = request->state;
    unsigned status = job->envelope.state.passed ? MHD_HTTP_OK : trouble_status(TROUBLE_FAILED);
    if (post->until == UNTIL_ADMITTED)
        status = job->envelope.cached ? MHD_HTTP_OK : MHD_HTTP_ACCEPTED;
    job_reply_send(request, status, job, post->inline_data);
    if (post->until == UNTIL_ADMITTED)
        reply_header(request, MHD_HTTP_HEADER_LOCATION, "/v1/jobs/%s", job->envelope.id.hex);
}

/* Whether the job that was waited for was another's, and ran out of less time than this one has. */
static bool deserves_own_run(const Post *post, const StoredJob *job) {
    const JobState *state = &job->envelope.state;
    return !post->is_first && !state->reusable && state->status != JOB_CANCELLED &&
           job->timeout < post->submission.timeout;
}

static void answer_from_store(Request *request) {
    const Post *post = request->state;
    StoredJob job;
    if (!job_reply_find(request, post->submission.id.hex, false, &job))
        return;
    if (post->until == UNTIL_ENDED &&
        (!job_has_ended(&job.envelope.state) || deserves_own_run(post, &job))) {
        decide(request);
        return;
    }
    job.envelope.cached = !post->is_first && job.envelope.state.reusable;
    post->answer(request, &job);
}

static void conclude(Request *request) {
    if (!request->watcher.was_notified)
        reply_stopping(request);
    else if (request->watcher.status != STORE_OK)
        reply_store_failure(request, request->watcher.status);
    else
        answer_from_store(request);
}

static void await(Request *request, LiveJob *job) {
    const Post *post = request->state;
    if (post->until == UNTIL_ADMITTED && queue_has_admitted(job))
        answer_from_store(request);
    else
        request_watch(request, job, post->until, INFINITY, conclude);
}

static void submit(Request *request) {
    Post *post = request->state;
    Queue *queue = request->service->queue;
    if (request->service->is_stopping) {
        reply_stopping(request);
    } else if (queue_is_full(queue)) {
        reply_trouble(request, TROUBLE_BUSY, "try again when some jobs have ended",
                      "the queue is full");
    } else {
        LiveJob *job = queue_submit(queue, &post->submission);
        post->is_first = true;
        if (job)
            await(request, job);
        else
            reply_no_memory(request);
    }
}

static bool answer_if_stored(Request *request) {
    const Post *post = request->state;
    StoredJob job;
    if (job_reply_hold(request, post->submission.id.hex, false, &job) != STORE_OK ||
        !job.envelope.state.reusable)
        return false;
    request->service->journal.cache_hits++;
    job.envelope.cached = true;
    post->answer(request, &job);
    return true;
}

static void join(Request *request, LiveJob *twin) {
    request->service->journal.cache_hits++;
    queue_claim(twin);
    await(request, twin);
}

static void decide(Request *request) {
    const Post *post = request->state;
    request->spec_name = post->submission.name;
    if (post->is_refused) {
        reply_fault(request, trouble_of_refusal(&post->fault), &post->fault);
        return;
    }
    LiveJob *twin = queue_find(request->service->queue, post->submission.id.hex);
    if (twin)
        join(request, twin);
    else if (answer_if_stored(request))
        return;
    else if (post->is_validated)
        submit(request);
    else
        request_offload(request, validate, decide);
}

static void begin(Request *request, Until until, JobAnswer *answer) {
    Post *post = request_new_state(request, sizeof *post);
    if (!post || !request_read_switch(request, "inline", &post->inline_data))
        return;
    post->until = until;
    post->answer = answer;
    if (request->body.length > READ_ON_LOOP_BYTES) {
        request_offload(request, read_spec, decide);
    } else {
        read_spec(request);
        decide(request);
    }
}

void route_run(Request *request) {
    const char *format = request_option(request, "format");
    if (!format || strcmp(format, "json") == 0)
        begin(request, UNTIL_ENDED, send_job);
    else if (strcmp(format, "junit") == 0)
        begin(request, UNTIL_ENDED, junit_answer_run);
    else
        reply_bad_option(request, "format", "give json or junit");
}

void route_run_and(Request *request, JobAnswer *answer) {
    begin(request, UNTIL_ENDED, answer);
}

void route_submit(Request *request) {
    begin(request, UNTIL_ADMITTED, send_job);
}
