#include "server/queue.h"

#include "server/sweeper.h"

#include <search.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_RUNNING_SWEEPS = 16, MOST_CRASHES = 2 };

typedef enum { ADMITTING, WAITING, RUNNING, ENDING } Stage;

struct LiveJob {
    Submission
        submission; /* first, as its id is the key of the index; texts only while admitting */
    Queue *queue;
    JobKey key;
    Stage stage;
    bool is_cancelled, is_claimed;
    size_t sponsors, crashes;
    const char *name; /* known once it runs */
    double queued_at, waited;
    Sweeper *sweeper; /* while a sweep runs */
    Attempt attempt;
    ChunkTally chunks;
    Hold hold; /* from its ending until its watchers have been told */
    Write write, write_running;
    LIST_HEAD(, Watcher) watchers;
    TAILQ_ENTRY(LiveJob) link;
};

typedef TAILQ_HEAD(, LiveJob) JobList;

struct Queue {
    QueueSetup setup;
    void *index; /* a tsearch() tree of every live job */
    JobList waiting, waiting_sweeps, running_sweeps;
    size_t live_count, waiting_count, running_sweep_count;
    StoreStatus loss;
    bool is_stopping;
};

static int compare_ids(const void *left, const void *right) {
    return strcmp(left, right);
}

LiveJob *queue_find(Queue *queue, const char *id) {
    LiveJob **found = tfind(id, &queue->index, compare_ids);
    return found ? *found : NULL;
}

static LiveJob *job_new(Queue *queue, const JobId *id, double timeout, JobRole role) {
    LiveJob *job = calloc(1, sizeof *job);
    if (!job)
        return NULL;
    job->queue = queue;
    job->submission = (Submission){.id = *id, .timeout = timeout, .role = role};
    if (!tsearch(job, &queue->index, compare_ids)) {
        free(job);
        return NULL;
    }
    queue->live_count++;
    return job;
}

static void job_free(void *context) {
    LiveJob *job = context;
    arena_release(&job->attempt.arena);
    free(job);
}

void queue_watch(LiveJob *job, Watcher *watcher) {
    watcher->is_watching = true;
    LIST_INSERT_HEAD(&job->watchers, watcher, link);
}

void queue_unwatch(Watcher *watcher) {
    if (watcher->is_watching)
        LIST_REMOVE(watcher, link);
    watcher->is_watching = false;
}

static void notify(LiveJob *job, Until event, StoreStatus status) {
    for (Watcher *watcher = LIST_FIRST(&job->watchers), *next = NULL; watcher; watcher = next) {
        next = LIST_NEXT(watcher, link);
        if (watcher->until > event)
            continue;
        queue_unwatch(watcher);
        watcher->was_notified = true;
        watcher->status = status;
        watcher->notify(watcher->context);
    }
}

static void forget(LiveJob *job, StoreStatus status) {
    tdelete(job, &job->queue->index, compare_ids);
    job->queue->live_count--;
    notify(job, UNTIL_ENDED, status);
    evictor_release(job->queue->setup.evictor, &job->hold);
    evictor_alert(job->queue->setup.evictor);
    job_free(job);
}

static void write_job(LiveJob *job, Write *write, StoreStatus (*apply)(Store *, void *),
                      void (*done)(void *)) {
    scribe_submit(job->queue->setup.scribe, write, apply, done, job);
}

/* Ending */

static StoreStatus apply_ending(Store *store, void *context) {
    const LiveJob *job = context;
    const JobState *state = &job->attempt.state;
    return store_update(store, job->key, state, state->arrays ? job->chunks.count : 0);
}

static void end(LiveJob *job, JobState state);
static void requeue(LiveJob *job);

static JobState state_unstored(LiveJob *job, StoreStatus status) {
    Fault fault;
    Trouble trouble = store_trouble(status, &fault);
    return job_state_failed(&job->attempt.arena, trouble, &fault, job->attempt.state.seconds);
}

/* If the result could not be stored, there may yet be room to say so. */
static void on_ending_written(void *context) {
    LiveJob *job = context;
    const JobState *state = &job->attempt.state;
    if (job->write.status != STORE_OK && state->arrays) {
        end(job, state_unstored(job, job->chunks.status ? job->chunks.status : job->write.status));
        return;
    }
    if (job->write.status == STORE_OK && !job_has_ended(state) && !job->queue->is_stopping) {
        requeue(job);
        return;
    }
    if (job->write.status != STORE_OK)
        job->queue->loss = job->write.status;
    if (job_has_ended(state))
        journal_add_job(job->queue->setup.journal, queue_id(job), job->name, state, job->waited);
    forget(job, job->write.status);
}

static void end(LiveJob *job, JobState state) {
    job->stage = ENDING;
    job->attempt.state = state;
    evictor_hold(job->queue->setup.evictor, &job->hold, queue_id(job));
    write_job(job, &job->write, apply_ending, on_ending_written);
}

/* Running */

/* On the worker's thread. */
static bool keep_chunk(void *context, const double *numbers, size_t count) {
    LiveJob *job = context;
    return scribe_put_chunk(job->queue->setup.scribe, &job->chunks, numbers, count);
}

/* This also drops the chunks of a run that an earlier server did not finish. */
static StoreStatus apply_running(Store *store, void *context) {
    const LiveJob *job = context;
    return store_update(store, job->key, &(JobState){.status = JOB_RUNNING}, 0);
}

static void dispatch(Queue *queue);

/* A crash may be no fault of the job: the kernel kills workers when memory is short. */
static void on_attempt_done(void *context) {
    LiveJob *job = context;
    Queue *queue = job->queue;
    if (job->sweeper) {
        TAILQ_REMOVE(&queue->running_sweeps, job, link);
        queue->running_sweep_count--;
        job->sweeper = NULL;
    }
    bool was_cut_off = queue->is_stopping && !job->is_cancelled && !job->attempt.state.result;
    bool has_crashed = job->attempt.has_crashed;
    queue->setup.journal->crashes += has_crashed;
    bool gets_another_run = has_crashed && ++job->crashes < MOST_CRASHES;
    end(job,
        was_cut_off || gets_another_run ? (JobState){.status = JOB_QUEUED} : job->attempt.state);
    dispatch(queue);
}

static void start_sweep(LiveJob *job) {
    Queue *queue = job->queue;
    job->sweeper = sweeper_start(queue, &queue->setup, &job->attempt, on_attempt_done);
    if (!job->sweeper) {
        end(job, state_unstored(job, STORE_BROKEN));
        return;
    }
    TAILQ_INSERT_TAIL(&queue->running_sweeps, job, link);
    queue->running_sweep_count++;
}

static void run(LiveJob *job) {
    Queue *queue = job->queue;
    Attempt *attempt = &job->attempt;
    StoredJob stored;
    StoreStatus status =
        store_find(queue->setup.store, job->submission.id.hex, true, &attempt->arena, &stored);
    if (status != STORE_OK) {
        end(job, state_unstored(job, status));
        return;
    }
    job->stage = RUNNING;
    job->name = stored.envelope.name;
    job->chunks.key = job->key;
    attempt->id = job->submission.id.hex;
    attempt->vault = queue->setup.vault;
    attempt->spec = stored.envelope.spec;
    attempt->timeout = job->submission.timeout;
    attempt->sink = keep_chunk;
    attempt->context = job;
    write_job(job, &job->write_running, apply_running, NULL);
    if (job->submission.role == ROLE_SWEEP)
        start_sweep(job);
    else
        pool_start(queue->setup.pool, attempt, on_attempt_done);
}

/* Waiting */

static JobList *line_of(const LiveJob *job) {
    return job->submission.role == ROLE_SWEEP ? &job->queue->waiting_sweeps : &job->queue->waiting;
}

static void dequeue(LiveJob *job) {
    TAILQ_REMOVE(line_of(job), job, link);
    job->queue->waiting_count--;
    job->waited += monitor_now() - job->queued_at;
}

static LiveJob *next_to_run(const Queue *queue) {
    if (!TAILQ_EMPTY(&queue->waiting_sweeps) && queue->running_sweep_count < MOST_RUNNING_SWEEPS)
        return TAILQ_FIRST(&queue->waiting_sweeps);
    return pool_has_room(queue->setup.pool) ? TAILQ_FIRST(&queue->waiting) : NULL;
}

static void dispatch(Queue *queue) {
    for (LiveJob *job = NULL; !queue->is_stopping && (job = next_to_run(queue));) {
        dequeue(job);
        run(job);
    }
}

static void enqueue(LiveJob *job) {
    job->stage = WAITING;
    job->queued_at = monitor_now();
    TAILQ_INSERT_TAIL(line_of(job), job, link);
    job->queue->waiting_count++;
}

void queue_cancel(LiveJob *job) {
    job->is_cancelled = true;
    if (job->sweeper)
        sweeper_cancel(job->sweeper);
    else if (job->stage == RUNNING)
        pool_cancel(job->queue->setup.pool, &job->attempt);
    if (job->stage == WAITING) {
        dequeue(job);
        end(job, job_state_cancelled(&job->attempt.arena, 0));
    }
}

static void admit(LiveJob *job) {
    enqueue(job);
    notify(job, UNTIL_ADMITTED, STORE_OK);
    if (job->is_cancelled)
        queue_cancel(job);
    dispatch(job->queue);
}

static void requeue(LiveJob *job) {
    arena_release(&job->attempt.arena);
    job->attempt = (Attempt){0};
    job->chunks = (ChunkTally){0};
    job->name = NULL;
    admit(job);
}

void queue_sponsor(LiveJob *job) {
    job->sponsors++;
}

bool queue_disown(LiveJob *job) {
    bool is_orphan = --job->sponsors == 0 && job->submission.role == ROLE_CHILD && !job->is_claimed;
    if (is_orphan)
        queue_cancel(job);
    return is_orphan;
}

void queue_claim(LiveJob *job) {
    job->is_claimed = true;
}

/* Admitting */

static StoreStatus apply_admission(Store *store, void *context) {
    LiveJob *job = context;
    return store_insert(store, &job->submission, &job->key);
}

static void on_admitted(void *context) {
    LiveJob *job = context;
    if (job->write.status != STORE_OK) {
        forget(job, job->write.status);
        return;
    }
    job->submission.name = job->submission.spec = NULL;
    arena_release(&job->attempt.arena);
    admit(job);
}

LiveJob *queue_submit(Queue *queue, const Submission *submission) {
    LiveJob *job = job_new(queue, &submission->id, submission->timeout, submission->role);
    if (!job)
        return NULL;
    Arena *arena = &job->attempt.arena;
    job->submission.spec = arena_format(arena, "%s", submission->spec);
    job->submission.name = submission->name ? arena_format(arena, "%s", submission->name) : NULL;
    if (arena->failed) {
        forget(job, STORE_BROKEN);
        return NULL;
    }
    queue->setup.journal->cache_misses++;
    write_job(job, &job->write, apply_admission, on_admitted);
    return job;
}

bool queue_is_full(const Queue *queue) {
    return queue->live_count >= queue->setup.capacity;
}

QueueCensus queue_census(const Queue *queue) {
    return (QueueCensus){queue->waiting_count, queue->running_sweep_count,
                         pool_busy_count(queue->setup.pool)};
}

StoreStatus queue_loss(const Queue *queue) {
    return queue->loss;
}

const char *queue_id(const LiveJob *job) {
    return job->submission.id.hex;
}

bool queue_has_admitted(const LiveJob *job) {
    return job->stage != ADMITTING;
}

double queue_progress(const LiveJob *job) {
    return job->sweeper ? sweeper_progress(job->sweeper) : job->attempt.progress;
}

/* Starting and stopping */

static bool take_up_unfinished(Queue *queue) {
    Arena scratch = {0};
    StoredJob *stored = NULL;
    size_t count = 0;
    JobFilter queued = {JOB_QUEUED, INT64_MAX, -1};
    bool ok = store_list(queue->setup.store, queued, &scratch, &stored, &count) == STORE_OK;
    while (ok && count--) {
        LiveJob *job =
            job_new(queue, &stored[count].envelope.id, stored[count].timeout, stored[count].role);
        ok = job != NULL;
        if (ok) {
            job->key = stored[count].key;
            enqueue(job);
        }
    }
    arena_release(&scratch);
    return ok;
}

static void queue_free(void *context) {
    Queue *queue = context;
    tdestroy(queue->index, job_free);
}

Queue *queue_new(Arena *arena, const QueueSetup *setup, Fault *fault) {
    Queue *queue = ARENA_NEW(arena, Queue, 1);
    if (queue) {
        queue->setup = *setup;
        TAILQ_INIT(&queue->waiting);
        TAILQ_INIT(&queue->waiting_sweeps);
        TAILQ_INIT(&queue->running_sweeps);
        if (arena_defer(arena, queue_free, queue) && take_up_unfinished(queue)) {
            dispatch(queue);
            return queue;
        }
    }
    fault_set(fault, FAULT_INTERNAL, "cannot load the queue from the database");
    return NULL;
}

void queue_stop(Queue *queue) {
    queue->is_stopping = true;
    for (LiveJob *job = TAILQ_FIRST(&queue->running_sweeps); job; job = TAILQ_NEXT(job, link))
        sweeper_stop(job->sweeper);
    pool_cancel(queue->setup.pool, NULL);
}

bool queue_is_quiet(const Queue *queue) {
    return queue->live_count == queue->waiting_count;
}
