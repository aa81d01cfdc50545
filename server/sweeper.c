/* Every event only records what happened and asks for a turn; `advance` alone decides. While the
 * crew has a task, the sweep, the batch and the outcome are its own. */
#include "server/sweeper.h"

#include "api/json_reader.h"
#include "api/sweep.h"

#include <string.h>

enum { SLOTS_PER_WORKER = 4, BATCH_JOBS = 64, BATCH_BYTES = 1 << 20 };

typedef struct {
    Sweeper *sweeper;
    Watcher watcher;
    LiveJob *job; /* NULL while the slot is free */
    size_t index;
} Slot;

struct Sweeper {
    Queue *queue;
    const QueueSetup *setup;
    Attempt *attempt;
    void (*done)(void *context);
    double began;
    Task turn, errand;
    bool is_turn_due, is_on_errand, is_cancelled, has_outcome;

    Arena own; /* the sweep and the outcome */
    Sweep *sweep;
    JobState outcome;
    Arena batch_arena;
    Submission batch[BATCH_JOBS];
    size_t batch_first, batch_end; /* among the children */

    Arena results;
    SweepChild *children;
    size_t count, started, ended;
    size_t slot_count;
    Slot slots[];
};

static double seconds_taken(const Sweeper *self) {
    return monitor_now() - self->began;
}

static void ask_for_turn(Sweeper *self) {
    if (!self->is_turn_due)
        loop_post(self->setup->loop, &self->turn);
    self->is_turn_due = true;
}

/* On the crew */

static void fail(Sweeper *self, const Fault *fault) {
    self->outcome = job_state_failed(&self->own, TROUBLE_FAILED, fault, seconds_taken(self));
    self->has_outcome = true;
}

static bool write_batch(Sweeper *self) {
    arena_release(&self->batch_arena);
    self->batch_first = self->batch_end;
    size_t bytes = 0;
    for (size_t k = 0;
         k < BATCH_JOBS && bytes < BATCH_BYTES && self->batch_end < sweep_count(self->sweep); k++) {
        if (!sweep_child(self->sweep, self->batch_end++, &self->batch_arena, &self->batch[k]))
            return false;
        bytes += strlen(self->batch[k].spec);
    }
    return true;
}

static void prepare(void *context) {
    Sweeper *self = context;
    Archive archive = vault_archive(self->setup->vault);
    Fault fault;
    if (!self->sweep)
        self->sweep = sweep_read(&self->own, json_reread(&self->own, self->attempt->spec),
                                 self->setup->limits, &archive, &fault);
    if (!self->sweep || (!write_batch(self) && !fault_no_memory(&fault)))
        fail(self, &fault);
}

static void gather(void *context) {
    Sweeper *self = context;
    self->outcome = sweep_gather(self->sweep, self->children, seconds_taken(self), &self->own);
    self->has_outcome = true;
}

/* On the loop */

static void on_errand_done(void *context) {
    Sweeper *self = context;
    self->is_on_errand = false;
    ask_for_turn(self);
}

static void send_on_errand(Sweeper *self, void (*work)(void *)) {
    self->is_on_errand = true;
    self->errand = (Task){work, on_errand_done, self, NULL};
    crew_assign(self->setup->crew, &self->errand);
}

static void record(Sweeper *self, size_t index, StoreStatus status) {
    SweepChild *child = &self->children[index];
    StoredJob stored;
    if (status == STORE_OK)
        status = store_find(self->setup->store, child->id.hex, false, &self->results, &stored);
    Fault fault;
    child->state = status == STORE_OK
                       ? stored.envelope.state
                       : job_state_failed(&self->results, store_trouble(status, &fault), &fault, 0);
    self->ended++;
}

static void on_child_ended(void *context) {
    Slot *slot = context;
    slot->job = NULL;
    record(slot->sweeper, slot->index, slot->watcher.status);
    ask_for_turn(slot->sweeper);
}

static bool take_stored(Sweeper *self, SweepChild *child) {
    StoredJob stored;
    if (evictor_find(self->setup->evictor, child->id.hex, false, &self->results, &stored) !=
            STORE_OK ||
        !stored.envelope.state.reusable)
        return false;
    child->state = stored.envelope.state;
    self->ended++;
    return true;
}

static void start_child(Sweeper *self, Slot *slot) {
    size_t index = self->started++;
    const Submission *submission = &self->batch[index - self->batch_first];
    self->children[index].id = submission->id;
    LiveJob *job = queue_find(self->queue, submission->id.hex);
    bool is_stored = !job && take_stored(self, &self->children[index]);
    self->setup->journal->cache_hits += job || is_stored;
    if (is_stored)
        return;
    job = job ? job : queue_submit(self->queue, submission);
    if (!job) {
        record(self, index, STORE_BROKEN);
        return;
    }
    *slot = (Slot){self, {UNTIL_ENDED, on_child_ended, .context = slot}, job, index};
    queue_sponsor(job);
    queue_watch(job, &slot->watcher);
}

static void start_children(Sweeper *self) {
    for (Slot *slot = self->slots; slot < self->slots + self->slot_count; slot++)
        while (!slot->job && self->started < self->batch_end)
            start_child(self, slot);
}

static bool make_room(Sweeper *self) {
    if (!self->children) {
        self->count = sweep_count(self->sweep);
        self->children = ARENA_NEW(&self->results, SweepChild, self->count);
    }
    Fault fault;
    if (!self->children && !fault_no_memory(&fault))
        fail(self, &fault);
    return self->children;
}

static bool is_watching(const Sweeper *self) {
    for (size_t k = 0; k < self->slot_count; k++)
        if (self->slots[k].job)
            return true;
    return false;
}

static void advance(void *context) {
    Sweeper *self = context;
    self->is_turn_due = false;
    if (self->is_on_errand)
        return;
    if (!self->is_cancelled && !self->has_outcome && make_room(self)) {
        start_children(self);
        if (self->ended == self->count)
            send_on_errand(self, gather);
        else if (self->started == self->batch_end && self->started < self->count)
            send_on_errand(self, prepare);
    } else if (!is_watching(self)) {
        self->attempt->state = self->has_outcome
                                   ? self->outcome
                                   : job_state_cancelled(&self->own, seconds_taken(self));
        self->done(self->attempt->context);
    }
}

static void let_go(Slot *slot) {
    queue_unwatch(&slot->watcher);
    slot->job = NULL;
}

/* It waits for the children that it cancels, so that none is still running when it has ended. */
void sweeper_cancel(Sweeper *sweeper) {
    for (Slot *slot = sweeper->slots; slot < sweeper->slots + sweeper->slot_count; slot++)
        if (slot->job && !sweeper->is_cancelled && !queue_disown(slot->job))
            let_go(slot);
    sweeper->is_cancelled = true;
    ask_for_turn(sweeper);
}

void sweeper_stop(Sweeper *sweeper) {
    for (size_t k = 0; k < sweeper->slot_count; k++)
        let_go(&sweeper->slots[k]);
    sweeper_cancel(sweeper);
}

double sweeper_progress(const Sweeper *sweeper) {
    double done = (double)sweeper->ended;
    for (size_t k = 0; k < sweeper->slot_count; k++)
        done += sweeper->slots[k].job ? queue_progress(sweeper->slots[k].job) : 0;
    return sweeper->count ? done / (double)sweeper->count : 0;
}

static void release(void *context) {
    Sweeper *self = context;
    arena_release(&self->own);
    arena_release(&self->batch_arena);
    arena_release(&self->results);
}

Sweeper *sweeper_start(Queue *queue, const QueueSetup *setup, Attempt *attempt,
                       void (*done)(void *context)) {
    size_t slots = SLOTS_PER_WORKER * setup->workers;
    Sweeper *self = arena_alloc(&attempt->arena, 1, sizeof *self + slots * sizeof(Slot));
    if (!self || !arena_defer(&attempt->arena, release, self))
        return NULL;
    *self = (Sweeper){queue, setup, attempt, done, monitor_now(), .slot_count = slots};
    self->turn = (Task){.done = advance, .context = self};
    send_on_errand(self, prepare);
    return self;
}
