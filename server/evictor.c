/* Uses are noted in memory and written in batches, so that a cache hit costs no commit. They are
 * always written before victims are chosen. */
#include "server/evictor.h"

#include <stdio.h>
#include <string.h>

enum { MOST_USES = 1024, USES_WORTH_A_WRITE = 256, MOST_VICTIMS = 64 };

typedef struct {
    JobUse items[MOST_USES];
    size_t count;
} Uses;

struct Evictor {
    Store *store;
    Scribe *scribe;
    size_t limit, removed;
    LIST_HEAD(, Hold) holds;
    Uses noted;
    bool is_due;   /* to look at the size */
    size_t excess; /* bytes beyond the limit at the last look, less those of its victims */

    bool is_writing; /* then the scribe reads what follows */
    Write write;
    Uses written;
    JobKey victims[MOST_VICTIMS];
    size_t victim_count;
};

Evictor *evictor_new(Arena *arena, Store *store, Scribe *scribe, size_t limit) {
    Evictor *self = ARENA_NEW(arena, Evictor, 1);
    if (self)
        *self = (Evictor){store, scribe, limit, .is_due = true};
    return self;
}

void evictor_hold(Evictor *evictor, Hold *hold, const char *id) {
    if (!hold->link.le_prev)
        LIST_INSERT_HEAD(&evictor->holds, hold, link);
    (void)snprintf(hold->id.hex, sizeof hold->id.hex, "%s", id);
}

void evictor_release(Evictor *evictor, Hold *hold) {
    if (!hold->link.le_prev)
        return;
    LIST_REMOVE(hold, link);
    *hold = (Hold){0};
    evictor->is_due |= evictor->excess > 0;
}

static bool is_held(const Evictor *self, const char *id) {
    for (const Hold *hold = LIST_FIRST(&self->holds); hold; hold = LIST_NEXT(hold, link))
        if (strcmp(hold->id.hex, id) == 0)
            return true;
    return false;
}

/* uses->count if the job is not among them. */
static size_t place_of(const Uses *uses, JobKey key) {
    size_t place = 0;
    while (place < uses->count && uses->items[place].key != key)
        place++;
    return place;
}

static void note_use(Uses *uses, JobKey key) {
    size_t place = place_of(uses, key);
    if (place < MOST_USES) {
        uses->items[place] = store_use_now(key);
        uses->count += place == uses->count;
    }
}

StoreStatus evictor_find(Evictor *evictor, const char *id, bool with_spec, Arena *arena,
                         StoredJob *job) {
    StoreStatus status = store_find(evictor->store, id, with_spec, arena, job);
    for (size_t k = 0; status == STORE_OK && k < evictor->victim_count; k++)
        if (evictor->victims[k] == job->key)
            status = STORE_MISSING;
    if (status == STORE_OK && job_has_ended(&job->envelope.state))
        note_use(&evictor->noted, job->key);
    return status;
}

static bool consider(void *context, JobKey key, const char *id, size_t bytes) {
    Evictor *self = context;
    if (!is_held(self, id) && place_of(&self->noted, key) == self->noted.count) {
        self->victims[self->victim_count++] = key;
        self->excess -= bytes < self->excess ? bytes : self->excess;
    }
    return self->excess > 0 && self->victim_count < MOST_VICTIMS;
}

static StoreStatus apply(Store *store, void *context) {
    const Evictor *self = context;
    StoreStatus status = STORE_OK;
    for (size_t k = 0; k < self->written.count && status == STORE_OK; k++)
        status = store_put_use(store, self->written.items[k]);
    for (size_t k = 0; k < self->victim_count && status == STORE_OK; k++)
        status = store_remove(store, self->victims[k]);
    return status;
}

static void on_written(void *context);

static void begin_write(Evictor *self) {
    self->is_writing = true;
    scribe_submit(self->scribe, &self->write, apply, on_written, self);
}

static bool is_over_limit(Evictor *self) {
    size_t bytes = self->limit ? store_size(self->store) : 0;
    self->excess = bytes > self->limit ? bytes - self->limit : 0;
    self->is_due = false;
    return self->excess > 0;
}

static void evict(Evictor *self) {
    store_visit_least_used(self->store, consider, self);
    if (self->victim_count > 0)
        begin_write(self);
}

/* A removal that failed is tried again at the next occasion, not at once. */
static void on_written(void *context) {
    Evictor *self = context;
    size_t removed = self->write.status == STORE_OK ? self->victim_count : 0;
    bool was_preparing = self->written.count > 0 && self->excess > 0;
    self->removed += removed;
    self->is_due |= removed > 0;
    self->is_writing = false;
    self->written.count = self->victim_count = 0;
    if (was_preparing && is_over_limit(self))
        evict(self);
}

void evictor_alert(Evictor *evictor) {
    evictor->is_due = true;
}

bool evictor_turn(Evictor *evictor, bool is_stopping) {
    if (evictor->is_writing)
        return true;
    bool must_evict = evictor->is_due && !is_stopping && is_over_limit(evictor);
    if (evictor->noted.count >= (must_evict || is_stopping ? 1 : USES_WORTH_A_WRITE)) {
        evictor->written = evictor->noted;
        evictor->noted.count = 0;
        begin_write(evictor);
    } else if (must_evict) {
        evict(evictor);
    }
    return evictor->is_writing;
}

size_t evictor_count(const Evictor *evictor) {
    return evictor->removed;
}
